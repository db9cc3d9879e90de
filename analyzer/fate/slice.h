/* The few rules that bear on the packets around one witness. For this folder only. */
#ifndef ANALYZER_FATE_SLICE_H
#define ANALYZER_FATE_SLICE_H

#include "analyzer/fate.h"
#include "analyzer/overlap.h"

struct fates {
    const struct firewall *firewall;
    struct set_store *store;
    struct arena arena;
    const struct rule_index *index;
    /* Made at the first need. Ids run through each list in turn, in the order of the scan. */
    struct overlap_index *overlaps;
    const struct rule **rule_of_id;
    uint32_t *first_id; /* by list id, with one more for the end */
};

/* Which packets a search is after: those that match `rule` on their way, or else pass `test`. */
struct goal {
    const struct rule *rule;
    struct fate_test test;
};

/* Starts as {0} but for its first five members, and may be aimed at one witness after another. */
struct slice {
    struct fates *fates;
    struct packet_set within;
    struct extent extent; /* of `within` */
    struct goal goal;
    struct budget *budget;

    struct witness witness;
    scan_path path;
    bool meets_goal;

    /* The heads that led to the deciding rule, then that rule. */
    const struct rule *chain[GROUP_DEPTH_LIMIT];
    size_t chain_length;
    bool ends_at_chain;        /* the witness's scan went no further */
    bool state_fails;          /* for all of `packets`, wherever a candidate asks for state */
    struct packet_set packets; /* of `within`, that match the chain */
    id_vector candidates;      /* the rules that may match some of them */
};

/* Runs the example, and sets `witness`, `path` and `meets_goal`. */
void slice_run(struct slice *slice, const struct example *example);
/* Sets the rest, for the witness last run. */
void slice_narrow(struct slice *slice);
void slice_free(struct slice *slice);

/* The result of a scan that ends with this rule held; NULL for the default. */
struct scan_result slice_result_of(const struct slice *slice, const struct rule *rule);
/* Packets of the narrowed slice that meet the goal just if the witness does, the witness included.
 */
struct packet_set slice_alike(const struct slice *slice);

#endif
