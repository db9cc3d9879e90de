/*
 * Questions about a packet's whole way. The analyzer has no account of that way of its own. It runs
 * an example through engine/path.h on empty tables, and widens the record of that run, step by
 * step, to the packets that take the same steps.
 *
 * Where inbound NAT has a choice of targets, one packet has several fates. So a question is asked
 * lane by lane, of the packets as the filter sees them, and the answer is traced back.
 */
#ifndef ANALYZER_QUERY_PATHS_H
#define ANALYZER_QUERY_PATHS_H

#include "analyzer/query/handling.h"
#include "analyzer/query/nat_lanes.h"
#include "analyzer/query/partition.h"
#include "analyzer/query/scans.h"
#include "engine/path.h"

/* One firewall, ready for such questions. Most of it is made at the first need. Must not move. */
struct paths {
    const struct firewall *firewall;
    struct set_store *store;
    struct scans *scans; /* borrowed */
    struct nat_sets *nat;
    bool has_routers; /* some rule has `to` or `fastroute` */

    struct engine *engine;

    struct symbols scratch_symbols;
    struct partition partition;

    struct handling *rule_handling; /* by rule id */
    /* The rules that can match last without deciding; and by id, whether one can do so after it. */
    VECTOR(const struct rule *) followers;
    enum answer *is_followed;
};

struct paths paths_open(const struct firewall *firewall, struct set_store *store,
                        struct scans *scans);
/* Numbers each rule's handling. Firewalls that are compared must share the table. */
void paths_learn_handling(struct paths *paths, struct handling_table *table);
void paths_close(struct paths *paths);

/* Where an inbound packet is taken to go next. Starts as {0}: it ends at the firewall. */
struct forwarding_route {
    bool crosses;

    uint32_t via;
    const char *segment; /* NULL, or words for what no field holds but state minds: " seq=1" */
    bool is_by_rule; /* without `crosses`: it goes `via` only if `fastroute` or the like sends it */
};

/* One example's way. A plain value, which may be used for as long as the store. */
struct path_result {
    struct example example; /* as it arrives */
    struct example seen;    /* as the rules first see it */
    struct nat_lane lane;   /* by which it came to them; without its packets */
    struct forwarding_route route;
    struct nat_history history; /* that gives the lane its turn */
    bool is_later_choice;       /* NAT had a choice, and the very first flow would get another */

    bool is_later_map; /* the same after the rules */

    struct path_record record;
    struct scan_result scan; /* of the first rules that it meets; it blocks where it meets none */
    /* In the end. One that crosses passes if it leaves by `via`, and any other if it is sent on. */
    enum verdict verdict;
    bool is_modelled; /* false where the engine did not do what the lane says */
};

/* What the engine does with the very first flow. */
struct path_result path_run(struct paths *paths, const struct example *example,
                            struct forwarding_route route);
/*
 * The same, but NAT sends it by this lane, and chooses so that the filter sees one of `seen`. If
 * `map` is not NULL, it is that outbound entry's turn.
 */
struct path_result path_run_lane(struct paths *paths, const struct example *example,
                                 const struct nat_lane *lane, struct packet_set seen,
                                 struct forwarding_route route, const struct nat_entry *map);
/* The same for whichever packet of the lane the filter sees as this one. */
struct path_result path_run_seen(struct paths *paths, const struct example *seen,
                                 const struct nat_lane *lane, struct forwarding_route route);

/* The same three without the run, for a caller that is to play more than one packet. */
struct path_result path_start(struct paths *paths, const struct example *example);
struct path_result path_start_lane(struct paths *paths, const struct example *example,
                                   const struct nat_lane *lane, struct packet_set seen);
struct path_result path_start_seen(struct paths *paths, const struct example *seen,
                                   const struct nat_lane *lane);
/* What the engine must suppose to take the run's lane. The result points to `oracles`. */
struct path_assumptions path_assumptions_of(const struct path_result *run,
                                            struct oracle oracles[2]);
/* Made at the first need. */
struct engine *paths_engine(struct paths *paths);
/* Whether the result blocks a packet, and yet sends it on with `to` or `fastroute`. */
bool scan_sends_though_blocked(const struct scan_result *result);
/* Whether the result routes to a destination list that may name another interface than this. */
bool scan_may_leave_elsewhere(const struct paths *paths, const struct scan_result *result,
                              uint32_t exit);

/* The step at which the packet meets NAT after the rules, or NULL. */
const struct path_step *run_outbound_nat(const struct path_result *run);
/* The address that NAT gives the packet before the filter sees it, if that is not known here. */
const char *run_unknown_target(const struct path_result *run);

/* What the packets of a class have in common beside their verdict. Starts as {0}: nothing. */
struct path_detail {
    bool by_rule;          /* the deciding rule and its handling */
    nat_lane_vector *maps; /* if not NULL, what outbound NAT may do, which is appended here */
};

/* A large part of `seen`, which lies in the run's lane, that ends as the run does. */
struct packet_set path_widen(struct paths *paths, const struct path_result *run,
                             struct packet_set seen, struct path_detail detail);
/*
 * As `widen`, where the test also looks at the handling, which the
 * last match has a part in.
 */
struct packet_set path_widen_scan(struct paths *paths, struct packet_set within,
                                  const struct witness *witness, struct scan_test test,
                                  scan_widener *widen);

/* Whether a packet takes the same steps after either result. */
bool paths_lead_alike(struct paths *paths, const struct scan_result *a,
                      const struct scan_result *b);

enum breadth {
    BREADTH_ONE_RULE, /* those that the witness's rule decides */
    BREADTH_NEAR,     /* those that come cheaply */
    BREADTH_WIDE,     /* as scan_shared_widely() */
};

/* The packets that the rules treat as they did the witness, in all that bears on later steps. */
struct packet_set path_widen_rules(struct paths *paths, struct packet_set packets,
                                   const struct witness *witness, enum breadth breadth);
/* Those, and as many as come cheaply of the packets whose result is `moot` to the caller. */
struct packet_set path_widen_rules_or(struct paths *paths, struct packet_set packets,
                                      const struct witness *witness, enum breadth breadth,
                                      struct scan_test moot);
/* Whether some later match can take over the handling of this rule, or with NULL of the default. */
bool rule_is_followed(struct paths *paths, const struct rule *decider);
/* Whether this rule can do that to any other. */
bool rule_follows_any(struct paths *paths, const struct rule *rule);

/* The packets once they have made the move; and all that could make it and so become these. */
struct packet_set set_moved(struct packet_set packets, struct path_move move);
struct packet_set set_before_move(struct packet_set moved, struct path_move move);

struct path_goal {
    enum verdict verdict;
    bool negated; /* any other verdict */
    struct forwarding_route route;
};

/*
 * Finds a possible packet in `within`, ordinary if it can, that reaches the goal for some value of
 * the unknowns and some choice by NAT; or proves that there is none.
 */
enum answer path_find(struct paths *paths, struct packet_set within, struct path_goal goal,
                      struct path_result *found);

#endif
