/*
 * The rule scan on a packet's fields: last match, quick, groups, skip and group maps.
 *
 * The scan reads only the loaded lists and the fields, and changes nothing. It ends with two
 * rules: the one whose verdict stands, and the last to match, whose routes and limits apply. What
 * they do beside the verdict is in effects.h. analyzer/query/symbolic_scan.c widens a scan to
 * sets, so a change here needs one there; the property tests hold the two together.
 */
#ifndef ENGINE_FILTER_SCAN_H
#define ENGINE_FILTER_SCAN_H

#include "engine/filter/rule_index.h"

enum scan_event {
    SCAN_MATCHED,
    SCAN_ENTERED,      /* `list` is the group, `rule` its head */
    SCAN_LEFT,         /* the same */
    SCAN_TOO_DEEP,     /* the group was not entered */
    SCAN_REPEATED,     /* nor here: its earlier scan, at the same depth, gave the result */
    SCAN_STATE_FAILED, /* a quick rule could not keep state, and counts as not matched */
};

struct scan_step {
    enum scan_event event;
    const struct rule *rule;
    const struct rule_list *list;
    unsigned depth; /* of `rule`: 0 in the main list */
};

/* Every member may be NULL. */
struct scan_hooks {
    const struct oracle *oracle;
    /* Finds candidates quickly. Without it each rule is tried in turn, with the same result. */
    const struct rule_index *index;
    const struct match_forecast *forecast; /* saves the index time, if it fits the packet */
    uint64_t *matches;                     /* a counter for each rule's id, raised at each match */
    /* Answers in place of the rule's own tests. It is asked only where there is no index. */
    bool (*rule_matches)(void *context, const struct rule *rule);
    /* Makes state for a rule. Without it, state_is_possible() answers. */
    bool (*keep_state)(void *context, const struct rule *rule);
    /*
     * Called around the group of a `decapsulate` rule, whose members ask the oracle about the
     * inner packet. False where there is none, which blocks. Without them there always is one.
     */
    bool (*enter_tunnel)(void *context, const struct rule *rule);
    void (*leave_tunnel)(void *context);
    void (*observe)(void *context, const struct scan_step *step);
    void *context;
};

struct scan_result {
    enum verdict verdict;
    const struct rule *rule; /* NULL where the default applies */
    bool state_failed;       /* blocked because `rule` could not keep state */
    bool is_overlooked;      /* passed without a rule or the default: firewall_overlooks() */
    const struct rule *last; /* to match, a log or skip too: its pps and routes are the ones used */
};

/* The verdict of the filter rules for a packet that no state or fragment entry has claimed. */
struct scan_result scan_filter(const struct firewall *firewall, const struct fields *fields,
                               const struct scan_hooks *hooks);
/* The same from an accounting list or an icmp-head group, where no rule keeps state. */
struct scan_result scan_list_alone(const struct firewall *firewall, const struct rule_list *list,
                                   const struct fields *fields, const struct scan_hooks *hooks);

#endif
