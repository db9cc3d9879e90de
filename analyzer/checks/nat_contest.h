/* Which NAT entry gets a packet that several match, and whether each entry ever gets one. */
#ifndef ANALYZER_CHECKS_NAT_CONTEST_H
#define ANALYZER_CHECKS_NAT_CONTEST_H

#include "analyzer/checks/analysis.h"
#include "analyzer/query/overlap.h"
#include "engine/load/nat_table.h"

typedef VECTOR(const struct nat_entry *) nat_entry_vector;

struct nat_standing {
    enum decides decides;
    struct fields witness;   /* of DECIDES_YES and DECIDES_ODD */
    nat_entry_vector takers; /* of a dead entry: those that take its ordinary packets */
};

struct nat_contest {
    struct analysis *analysis;
    const struct nat_table *table;
    struct nat_standing *standings; /* by entry id */
    /* Ids in these are places in nat_table.order. */
    struct overlap_index *claims[DIRECTION_COUNT];
    struct overlap_index *inbound_results; /* of the packets once they are translated */
};

/* Works out the standing of every entry. */
void nat_contest_open(struct nat_contest *contest, struct analysis *analysis);
void nat_contest_close(struct nat_contest *contest);

bool nat_standing_is_dead(const struct nat_standing *standing);
/* The packets in `among` that the entry matches, in its direction. */
struct packet_set nat_entry_packets(const struct nat_entry *entry, struct packet_set among);

/* Finds a packet in `among` that the entry gets, if need be when its round-robin turn comes. */
enum answer nat_contest_find(struct nat_contest *contest, const struct nat_entry *entry,
                             struct packet_set among, struct example *found);
/* The same, where each earlier entry that can meet a clash does, and so hands over. */
enum answer nat_contest_find_after_clash(struct nat_contest *contest, const struct nat_entry *entry,
                                         struct packet_set among, struct example *found);
/* Replaces `rivals` with the entries that are tried before this one and may share its packets. */
void nat_contest_rivals(const struct nat_contest *contest, const struct nat_entry *entry,
                        nat_entry_vector *rivals);
/* Whether `earlier` is round-robin, and gives way to `later` once it has been used. */
bool nat_contest_yields(const struct nat_contest *contest, const struct nat_entry *earlier,
                        const struct nat_entry *later);

#endif
