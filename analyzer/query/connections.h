/*
 * Questions about whole connections. A connection is named by its opening packet, so a set of those
 * packets is a set of connections. An example is played on engine/connection.h, and the record of
 * all its packets is widened to the connections that take the same steps.
 *
 * One fact makes that cheap. NAT comes before the rules on the way in and after them on the way
 * out, so on every leg the rules see the same two ends: the opening packet's after `rdr`, or for a
 * reply their mirror. The work is done on the packets as the rules see them, lane by lane as in
 * paths.h. A reply that NAT takes for a flow of its own loses those ends, and with them its client.
 */
#ifndef ANALYZER_QUERY_CONNECTIONS_H
#define ANALYZER_QUERY_CONNECTIONS_H

#include "analyzer/query/paths.h"
#include "analyzer/query/places.h"
#include "engine/connection.h"

/* One firewall, ready for such questions. Must not move. */
struct connections {
    struct paths *paths;
    struct places places;
    struct partition partition; /* made at the first need */
    bool tests_ttl;             /* some rule does */
    bool tests_flags;
    bool tests_large_pool;
    bool is_uniform[DIRECTION_COUNT][2]; /* by FIELD_FAMILY: as `pass out all` alone, or no rule */
    bool has_rewrites;     /* some entry changes an inbound source or an outbound destination */
    bool has_lacked_route; /* a run has ended at the firewall for want of one; the caller clears it
                            */
};

/* Call it once all rules and policy lines are lowered, and before the set store is made. */
void connections_prepare(const struct firewall *firewall);
void connections_open(struct connections *connections, struct paths *paths);
void connections_close(struct connections *connections);

/*
 * How far the connections in a set are narrowed to those that happen. Each includes those before.
 */
enum likelihood {
    CONNECTIONS_POSSIBLE, /* TCP with SYN, UDP and pings, ordinary and for one host */
    /* Of normal packets between two hosts, whose way leads through the firewall. */
    CONNECTIONS_NORMAL,
    /* On an interface that the site has, from a client that lies behind it. */
    CONNECTIONS_EXPECTED,
};

/* The opening packets in `packets` of such connections. */
struct packet_set connections_among(const struct connections *connections,
                                    struct packet_set packets, enum likelihood likelihood);
/* The same, but a step that would leave none is not taken, since they ask for something else. */
struct packet_set connections_meant_by(const struct connections *connections,
                                       struct packet_set packets, enum likelihood likelihood);

/*
 * The ways that a connection may take, since the site's addresses and routes leave it open. The
 * first is WAY_UNSTATED. Each other is for places_open_to() that way, and for inbound openers.
 */
typedef VECTOR(struct way) way_vector;
way_vector connections_ways(const struct connections *connections);
/* Of openers as the rules see them, those for which the way is worth a question of its own. */
struct packet_set connections_on_way(const struct connections *connections, struct packet_set seen,
                                     struct way way);

/* The same, without supposing that both hosts lie behind one interface, and yet need the firewall.
 */
struct packet_set connections_onward(const struct connections *connections, struct packet_set seen,
                                     struct way way);

/* Visits a set of openers in pieces that few rules bear on, replies included. */
void connections_walk(struct connections *connections, struct packet_set seen, piece_visitor *visit,
                      void *context);
/* As nat_sets_split(), but what an entry leaves as it was has a lane of its own. */
void connections_split(const struct connections *connections, struct packet_set within,
                       nat_lane_vector *lanes);

/* One example's exchange. Large, so it is filled in place. */
struct connection_run {
    struct path_result start; /* the opener's examples and lane, and in `scan` its first rules */
    struct way way;
    struct exchange exchange;
};

static inline bool connection_works(const struct connection_run *run)
{
    return run->exchange.ending == ENDING_WORKS;
}

/*
 * Whether the rules see one address at both ends. State and NAT may then take a reply for its own
 * question, so such a run is widened to no other hosts. No diagram can leave these out of a class.
 */
static inline bool connection_is_to_itself(const struct connection_run *run)
{
    return bits_equal(run->start.seen.fields.src, run->start.seen.fields.dst);
}

/* `start` is from path_start() or path_start_seen(). */
void connection_run(struct connections *connections, const struct path_result *start,
                    struct way way, struct connection_run *run);

/* A scan of the rules, at which a class must be narrowed to what paths_lead_alike(). */
struct scan_request {
    const struct path_step *step;
    bool is_reply;
    bool by_rule; /* and to the same deciding rule */
};

/*
 * What the connections of a class have in common beyond how, at which packet and on which
 * interfaces they end, and which entries translate them. Starts as {0}.
 */
struct connection_detail {
    bool by_opening_rules; /* the rules that decide the opening packet, on each of its legs */
    bool by_culprit;       /* the rule that blocks the last packet */
    bool is_wide;          /* few and large classes, at the price of scan_shared_widely() */
    /*
     * NULL, or a rule that keeps no state. No connection is sought whose opener is blocked before
     * it comes to this rule's direction, or is decided there by another rule. So a class may hold
     * any such. Of the rest, it has in common whether this rule decides the opener.
     */
    const struct rule *subject;
    /* If not NULL, each scan is left to the caller, and the class is wider by as much. */
    void (*leave_scan)(void *context, struct scan_request request);
    void *context;
};

/* A large part of `seen`, which lies in the run's lane, that fares as the run does. */
struct packet_set connection_widen(struct connections *connections,
                                   const struct connection_run *run, struct packet_set seen,
                                   struct connection_detail detail);
/*
 * The connections in `seen`, which are like the run's, whose packet is in `packets` at this step.
 */
struct packet_set connection_step_within(const struct connections *connections,
                                         const struct connection_run *run, struct packet_set seen,
                                         const struct exchange_packet *packet,
                                         const struct path_step *step, struct packet_set packets);

/* The packets that the connections in `seen` have at this step. */
struct packet_set connection_step_packets(const struct connections *connections,
                                          const struct connection_run *run, struct packet_set seen,
                                          const struct exchange_packet *packet,
                                          const struct path_step *step);
/* The packet at one step of the run, with what is assumed of it. */
struct example connection_step_example(const struct connection_run *run,
                                       const struct exchange_packet *packet,
                                       const struct path_step *step);
/* As the rules see them, the openers of the connections that may have one of these packets. */
struct packet_set connections_with_packets(struct packet_set packets);

struct connection_goal {
    /* May look at what `detail` makes the same throughout a class. */
    bool (*is_sought)(const void *context, const struct connection_run *run);
    const void *context;
    struct connection_detail detail;
    struct way way;
    const struct packet_set *seen; /* NULL, or only those that the rules see as one of these */
    const struct nat_entry *entry; /* NULL, or only those that this inbound entry gets */
};

/*
 * Finds a connection in `within` that is sought, for some value of the unknowns and some choice by
 * NAT; or proves that there is none.
 */
enum answer connection_find(struct connections *connections, struct packet_set within,
                            struct connection_goal goal, struct connection_run *found);

#endif
