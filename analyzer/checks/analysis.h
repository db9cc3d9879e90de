/* What the checks of one firewall share. */
#ifndef ANALYZER_CHECKS_ANALYSIS_H
#define ANALYZER_CHECKS_ANALYSIS_H

#include "analyzer/query/scans.h"

/* What is known of one loaded filter rule. */
struct rule_result {
    enum decides decides;  /* DECIDES_UNKNOWN also for a rule that gives no verdict */
    struct fields witness; /* of DECIDES_YES and DECIDES_ODD */
    /* Of a dead rule whose packets all match one rule that takes them: one such packet. */
    const struct fields *sole_loss;
    bool is_cut_short; /* `limit` has left `decides` unknown */
    enum limit_id limit;
    bool has_packets; /* some packet is known to match it and its heads */
    bool reported;    /* a finding already says that it has no effect: add no other */
};

/* A filter rule as it was written, with the loaded rules that its lists expand to. */
struct written_rule {
    struct span span;
    const struct rule *const *rules;
    size_t count;
};

typedef VECTOR(struct written_rule) statement_vector;

struct analysis {
    const struct firewall *firewall;
    const bool *enabled; /* by enum check_id */
    struct findings *findings;
    struct set_store *sets;
    struct scans *scans;
    struct arena arena;        /* for phrases and the like; freed when all checks have run */
    struct rule_result *rules; /* by rule id; filled by the first row of checks */
    statement_vector statements;
    const struct group_facts *groups; /* analyzer/checks/groups.h */
    bool is_terse;                    /* only the checks and places of findings are wanted */
};

/* It holds the one set store until it is closed. */
void analysis_open(struct analysis *analysis, const struct firewall *firewall,
                   const bool enabled[CHECK_COUNT], struct findings *findings);
void analysis_close(struct analysis *analysis);

typedef void statement_check(struct analysis *analysis, const struct written_rule *statement,
                             void *context);
/*
 * Calls `check` on each statement, in the way of analyzer/query/spread.h. It may add findings, and
 * set the results of that statement's own rules. Returns how many statements workers did.
 */
size_t analysis_spread(struct analysis *analysis, statement_check *check, void *context);

/*
 * The possible packets that match the rule and the heads on some way to it, in their direction.
 * Earlier rules may still take them first. Empty for a rule that only accounting reaches.
 */
struct packet_set analysis_rule_packets(const struct analysis *analysis, const struct rule *rule);

/* Pass, block and auth rules have a status. */
static inline bool action_gives_verdict(enum action action)
{
    return action == ACTION_PASS || action == ACTION_BLOCK || action == ACTION_AUTH;
}

static inline bool rule_gives_verdict(const struct rule *rule, enum verdict *verdict)
{
    *verdict = rule_verdict(rule);
    return action_gives_verdict(rule->ir->action);
}

#endif
