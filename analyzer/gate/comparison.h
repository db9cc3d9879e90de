/*
 * What the parts of --diff share. Packets can fare differently only where they meet a rule that
 * was edited, so each part starts from those rules and records the changes that it finds.
 */
#ifndef ANALYZER_GATE_COMPARISON_H
#define ANALYZER_GATE_COMPARISON_H

#include "analyzer/division.h"
#include "analyzer/gate/blame.h"
#include "analyzer/gate/handling.h"
#include "analyzer/journey.h"

/* The old firewall or the new one. */
struct version {
    const struct firewall *firewall;
    struct journeys journeys;
    struct handling *rule_handling; /* by rule id */
    struct handling *nat_handling;  /* by entry id */
};

/* What one version does with the packets of a change. */
struct treatment {
    struct nat_lane lane; /* an outbound one has no entry where NAT is beside the point */
    struct scan_result result;
    struct packet_set seen; /* the packets as its filter sees them */
};

struct change {
    struct cause cause;
    struct packet_set packets; /* as they arrive */
    struct treatment treatments[SIDE_COUNT];
    bool is_translated_differently;
    unsigned aspects; /* in which the handling differs */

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
struct remark {
    struct cause cause;
    const char *message;
};

struct comparison {
    struct set_store *store;
    struct version versions[SIDE_COUNT];
    struct findings *findings;
    struct arena arena;
    struct packet_set excused[VERDICT_AUTH + 1]; /* by --allow, where this is the new verdict */
    struct cause default_cause;                  /* where the default verdict has changed */
    struct change_list lists[CHECK_COUNT];
    VECTOR(struct remark) remarks;
    struct hashmap changes_by_lines;
    struct hashmap excused_by_lines;
    struct edits edits;
    struct division division; /* by the rules of both versions */
};

enum verdict treatment_verdict(const struct treatment *treatment);
/* The default and a failure to keep state have no handling. */
struct handling version_handling(const struct version *version, const struct scan_result *result);

/* Keeps the change, less what --allow excuses. Drops one that changes nothing. */
void comparison_record(struct comparison *comparison, struct change change);
/*
 * The same for a change in the filter, given as its `seen` packets: it is traced back to all the
 * packets that both versions' NAT turns into those.
 */
void comparison_record_seen(struct comparison *comparison, struct change change);
/* Visits the packets that one edit can affect, in pieces. What grows too intricate is cut. */
void comparison_walk(struct comparison *comparison, struct packet_set packets, piece_visitor *visit,
                     void *context);
/* Adds a warning if a limit was passed while the effects of this edit were worked out. */
void comparison_report_limit(struct comparison *comparison, struct cause cause);

void compare_filters(struct comparison *comparison);
void compare_nat(struct comparison *comparison);
/* Turns the recorded changes into findings. */
void comparison_report(struct comparison *comparison);

#endif
