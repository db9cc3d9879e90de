/* One class of changed connections in words. For connection_report.c, which picks the classes. */
#ifndef ANALYZER_DIFF_CONNECTION_TELLING_H
#define ANALYZER_DIFF_CONNECTION_TELLING_H

#include "analyzer/diff/connection_changes.h"
#include "analyzer/sets/classes.h"

struct connection_telling {
    struct connection_changes *changes;
    struct comparison *comparison;
    struct arena *arena;
    struct packet_set contexts[3]; /* what a reader takes for granted, the likelier first */
    const struct connection_change *change;
    struct packet_class traffic;
    struct connection_run runs[SIDE_COUNT];
    struct hashmap repeats; /* how many changes of a kind each finding about packets stands for */
    struct hashmap remarks; /* and how many of those it names */
    struct edit_placement placement;
    struct span from[SIDE_COUNT]; /* the file of each side whose name goes without saying */
};

/* The class, and the same service between link-local addresses, which needs no finding more. */
struct packet_set telling_with_link_local(const struct connection_telling *telling);
/*
 * ", to the firewall itself or via em0,", where the site leaves the way open. Takes the class out
 * of the changes on the other ways, so that it is told once.
 */
const char *telling_take_ways(const struct connection_telling *telling);

NEVER_NULL struct finding *telling_add_finding(struct connection_telling *telling, const char *ways,
                                               bool has_more);
/* Makes such a finding say that there is more, if it does not yet. */
void finding_admit_more(struct finding *finding);

#endif
