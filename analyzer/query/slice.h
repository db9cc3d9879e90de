/* The few rules that bear on the packets around one witness. For this folder only. */
#ifndef ANALYZER_QUERY_SLICE_H
#define ANALYZER_QUERY_SLICE_H

#include "analyzer/query/overlap.h"
#include "analyzer/query/scans.h"

struct list_index {
    struct overlap_index *overlaps; /* made at the first need; an id is a position */
    uint64_t round;                 /* of narrowing, in which the two below were set */
    size_t first_candidate;
    size_t candidate_count;
};

struct scans {
    const struct firewall *firewall;
    struct set_store *store;
    struct arena arena;
    const struct rule_index *index;
    struct list_index *lists;       /* by list id */
    struct overlap_index *stateful; /* of the rules that keep state; NULL until it is needed */
    uint64_t *matched_in;           /* by rule id: the latest round whose witness matched it */
    uint64_t round;
    bool is_rationed;
};

/* Which packets a search is after: those that match `rule` on their way, or else pass `test`. */
struct goal {
    const struct rule *rule;
    struct scan_test test;
    /*
     * Where only one rule can meet the goal, and nobody asks who is to blame: that rule. The chain
     * then ends where it leaves the way to this rule, and a whole group is set aside at once.
     */
    const struct rule *focus;
};

/* The one rule that can meet the goal. NULL where others may. */
const struct rule *goal_sole_rule(struct goal goal);

/* Whether the verdict alone tells if the goal is met. */
bool goal_is_of_verdict(struct goal goal);

/* Starts as {0} but for its first five members, and may be aimed at one witness after another. */
struct slice {
    struct scans *scans;
    struct packet_set within;
    struct ternary_mask bound; /* of `within` */
    struct goal goal;
    struct budget *budget;

    bool stays_near; /* to the witness in any large pool, which spares building all of it */

    bool is_whole; /* it leaves the witness's rules for all others that give the same answer */

    bool is_loose; /* it leaves them too, but only as far as comes for free */

    struct witness witness;
    scan_path path;
    bool meets_goal;

    /* The heads that led to the deciding rule, then that rule. */
    const struct rule *chain[GROUP_DEPTH_LIMIT];
    size_t chain_length;
    bool ends_at_chain;        /* the witness's scan went no further */
    bool state_fails;          /* for all of `packets`, wherever a candidate asks for state */
    struct packet_set packets; /* of `within`, that match the chain */
    /* The rules that some of them may come to and match. Those of one list are in order. */
    VECTOR(const struct rule *) candidates;
};

/* Runs the example, and sets `witness`, `path` and `meets_goal`. */
void slice_run(struct slice *slice, const struct example *example);
/* Sets the rest, for the witness last run. It holds until any slice is next narrowed. */
void slice_narrow(struct slice *slice);
void slice_free(struct slice *slice);

const struct rule_list *slice_main_list(const struct slice *slice);
/* The way that a group map sends the example; NULL for none, and for any other kind of rule. */
const struct group_branch *example_branch(const struct example *example, const struct rule *call);
/* The result of a scan that ends with this rule held; NULL for the default. */
struct scan_result slice_result_of(const struct slice *slice, const struct rule *rule);
/*
 * Packets of the narrowed slice that meet the goal just if the witness does, the witness included.
 */
struct packet_set slice_alike(const struct slice *slice);

#endif
