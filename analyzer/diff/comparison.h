/*
 * What the parts of --diff share. Packets can fare differently only where they meet a rule that
 * was edited, so each part starts from those rules and records the changes that it finds.
 */
#ifndef ANALYZER_DIFF_COMPARISON_H
#define ANALYZER_DIFF_COMPARISON_H

#include "analyzer/diff/blame.h"
#include "analyzer/query/connections.h"
#include "analyzer/query/handling.h"
#include "analyzer/query/landmarks.h"
#include "analyzer/query/partition.h"
#include "analyzer/query/paths.h"

/* The old firewall or the new one. */
struct version {
    const struct firewall *firewall;
    struct paths paths;
    struct connections connections;
    struct handling *nat_handling; /* by entry id */
    bool *nat_is_edited;           /* by entry id */
};

/* What one version does with the packets of a change. */
struct treatment {
    struct nat_lane lane;   /* by which they come to the rules */
    struct packet_set seen; /* the packets as its filter sees them */
    struct scan_result result;
    struct nat_lane map; /* after the rules; it has no entry where that is beside the point */
    struct forwarding_route route; /* by which an inbound packet comes to that */
    enum verdict verdict;
    bool is_sent; /* it goes out, as even one that is blocked does with `to` */
};

struct change {
    struct cause cause;
    struct packet_set packets; /* as they arrive */
    struct treatment treatments[SIDE_COUNT];
    bool is_translated_differently;
    bool is_about_map; /* it is NAT after the rules that differs */
    unsigned aspects;  /* in which the handling differs */

    /* Set when it is recorded. */
    enum check_id kind;
    bool is_about_nat; /* which filter rules pass the packets is beside the point */
};

/* The changes of one kind, merged where the same lines decide. */
struct change_list {
    VECTOR(struct change *) changes;
    const struct change *latest; /* to grow */
    bool is_muted;               /* the edit in hand has had its say */
    bool is_refusing;            /* it has just dropped a change, and will drop more */
    bool is_cut;                 /* it has ever dropped one */
    struct cause first_omitted;
};

/* An edit that shows in no flow's first packet, and so has no witness. */
struct change_remark {
    struct cause cause;
    const char *message;
};

/* A rule of either version that sends its packets out past the outbound rules. */
struct router {
    const struct rule *rule;
    bool names_exit; /* else the routing table picks one, which may be any */
    uint32_t exit;
};

/* Packets that the versions may treat differently at one kind of step, and so their connections. */
struct lead {
    struct cause cause;
    enum path_step_kind step;
    struct packet_set packets; /* as that step sees them */
    /*
     * One version stops them there and the other does not. All that this does to connections is
     * then shown by the finding about the packets, and only examples are sought.
     */
    bool is_opened;
    bool is_closed;
};

/* Packets whose change a finding tells. */
struct told_packets {
    struct packet_set packets; /* as they arrive; pinned */
    struct finding *finding;
    bool stops_openers; /* one version's rules block them where they come in, and the other's do not
                         */
};

struct comparison {
    struct set_store *store;
    struct version versions[SIDE_COUNT];
    struct findings *findings;
    struct arena arena;
    /* The sides differ in dialect, settings or filtering loopback: any rule may act otherwise. */
    bool is_wholesale;
    struct packet_set comparable; /* the possible packets that both sides decode alike; pinned */
    struct packet_set excused[VERDICT_AUTH + 1]; /* by --allow, where this is the new verdict */
    struct packet_set nat_edited; /* all that an edited inbound entry matches; pinned */
    struct cause default_cause;   /* where the default verdict has changed */
    struct cause loopback_cause;  /* where a `set` line has changed that */
    struct change_list lists[CHECK_COUNT];
    VECTOR(struct change_remark) remarks;
    VECTOR(struct router) routers;
    VECTOR(struct lead) leads;        /* their sets are pinned */
    VECTOR(struct told_packets) told; /* of errors: first of packets, then of connections */
    struct hashmap changes_by_lines;
    struct hashmap excused_by_lines;
    struct landmarks landmarks; /* of --allow, and from the first need on of both versions */
    bool has_all_landmarks;
    struct hashmap pool_changes; /* by a pool's two versions */
    struct edits edits;
    struct partition partition; /* by the rules of both versions */
};

/* The lane that a message about the change speaks of. */
const struct nat_lane *change_lane(const struct change *change, enum side side);
/* Keeps the change, less what --allow excuses. Drops one that changes nothing. */
void comparison_record(struct comparison *comparison, struct change change);

void comparison_add_lead(struct comparison *comparison, struct lead lead);

/* An edit whose effects are followed along the packets' whole way. */
struct traced_edit {
    struct comparison *comparison;
    struct cause cause;
    bool is_to_nat;
    unsigned aspects; /* that are known to differ, though no scan's result shows it */
    struct budget *budget;
    struct forwarding_route route;
};

/* Records what becomes of packets that the old version sends by one lane and the new by another. */
void compare_lanes(const struct traced_edit *edit, const struct nat_lane lanes[SIDE_COUNT]);
/* The same for all the packets that both versions' filters see as these, and see alike. */
void compare_seen(const struct traced_edit *edit, struct packet_set seen);
/* The packets that the two lanes treat alike in every way, their options included. */
struct packet_set lanes_match(const struct comparison *comparison,
                              const struct nat_lane lanes[SIDE_COUNT]);
/* Visits the packets that one edit can affect, in pieces. What grows too intricate is cut. */
void comparison_walk(struct comparison *comparison, struct packet_set packets, piece_visitor *visit,
                     void *context);

struct span cause_place(struct comparison *comparison, struct cause cause);
/* Says that a list lacks changes of this kind, from this cause on. */
void comparison_report_cut(struct comparison *comparison, enum check_id kind, struct cause cause);
/* Adds a warning if a limit was passed while the effects of this edit were worked out. */
void comparison_report_limit(struct comparison *comparison, struct cause cause);

/* Where it is wholesale: the leads to all that keeps state, and remarks on what no first packet
 * shows. */
void compare_systems(struct comparison *comparison);
void compare_filters(struct comparison *comparison);
void compare_nat(struct comparison *comparison);
/* Turns the recorded changes into findings, the errors or the notes. */
void comparison_report_errors(struct comparison *comparison);
void comparison_report_notes(struct comparison *comparison);
/* Follows the leads, and reports what they show. It comes between the two above. */
void compare_connections(struct comparison *comparison);

#endif
