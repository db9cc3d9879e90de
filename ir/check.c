#include "ir/check.h"

#include <string.h>

const struct check check_table[CHECK_COUNT] = {
    [CHECK_SYNTAX] = {"syntax", SEVERITY_ERROR},
    [CHECK_NOT_LOADABLE] = {"not-loadable", SEVERITY_WARNING},
    [CHECK_DUPLICATE_RULE] = {"duplicate-rule", SEVERITY_ERROR},
    [CHECK_UNDEFINED_POOL] = {"undefined-pool", SEVERITY_ERROR},
    [CHECK_UNRESOLVED_NAME] = {"unresolved-name", SEVERITY_WARNING},
    [CHECK_UNKNOWN_INTERFACE] = {"unknown-interface", SEVERITY_WARNING},
    [CHECK_SHADOWED] = {"shadowed", SEVERITY_WARNING},
    [CHECK_REDUNDANT] = {"redundant", SEVERITY_WARNING},
    [CHECK_NEVER_MATCHES] = {"never-matches", SEVERITY_WARNING},
    [CHECK_UNREACHABLE_GROUP] = {"unreachable-group", SEVERITY_WARNING},
    [CHECK_EMPTY_GROUP] = {"empty-group", SEVERITY_WARNING},
    [CHECK_GROUP_CYCLE] = {"group-cycle", SEVERITY_WARNING},
    [CHECK_SKIP_PAST_END] = {"skip-past-end", SEVERITY_WARNING},
    [CHECK_QUICK_CANCELLED] = {"quick-cancelled", SEVERITY_WARNING},
    [CHECK_NAT_ORDER] = {"nat-order", SEVERITY_WARNING},
    [CHECK_NAT_SAME_ADDRESS] = {"nat-same-address", SEVERITY_WARNING},
    [CHECK_NAT_SHADOWED] = {"nat-shadowed", SEVERITY_WARNING},
    [CHECK_RDR_BLOCKED] = {"rdr-blocked", SEVERITY_WARNING},
    [CHECK_FILTER_ON_NAT_ADDRESS] = {"filter-on-nat-address", SEVERITY_WARNING},
    [CHECK_PROXY_TOO_WIDE] = {"proxy-too-wide", SEVERITY_WARNING},
    [CHECK_HOST_BITS] = {"host-bits", SEVERITY_WARNING},
    [CHECK_FAMILY_MISMATCH] = {"family-mismatch", SEVERITY_WARNING},
    [CHECK_RULE_IN_COMMENT] = {"rule-in-comment", SEVERITY_WARNING},
    [CHECK_REPLY_BLOCKED] = {"reply-blocked", SEVERITY_WARNING},
    [CHECK_NDP_BLOCKED] = {"ndp-blocked", SEVERITY_WARNING},
    [CHECK_SOURCE_PORT_ONLY] = {"source-port-only", SEVERITY_WARNING},
    [CHECK_MAP_WITHOUT_PORTMAP] = {"map-without-portmap", SEVERITY_NOTE},
    [CHECK_STATE_WITHOUT_SYN] = {"state-without-syn", SEVERITY_NOTE},
    [CHECK_ICMP_STATE] = {"icmp-state", SEVERITY_NOTE},
    [CHECK_FRAGMENTS_DROPPED] = {"fragments-dropped", SEVERITY_NOTE},
    [CHECK_EXCLUSIVE_RANGE] = {"exclusive-range", SEVERITY_NOTE},
    [CHECK_DEFAULT_PASS] = {"default-pass", SEVERITY_NOTE},
    [CHECK_UNUSED_POOL] = {"unused-pool", SEVERITY_NOTE},
    [CHECK_REDUNDANT_POOL_ENTRY] = {"redundant-pool-entry", SEVERITY_NOTE},
    [CHECK_UNUSED_SUPPRESSION] = {"unused-suppression", SEVERITY_NOTE},
    [CHECK_NOT_MODELLED] = {"not-modelled", SEVERITY_NOTE},
    [CHECK_ANALYSIS_INCOMPLETE] = {"analysis-incomplete", SEVERITY_WARNING},
    [CHECK_OPENED] = {"opened", SEVERITY_ERROR},
    [CHECK_CLOSED] = {"closed", SEVERITY_ERROR},
    [CHECK_TRANSLATION_CHANGED] = {"translation-changed", SEVERITY_ERROR},
    [CHECK_HANDLING_CHANGED] = {"handling-changed", SEVERITY_NOTE},
    [CHECK_ODD_CHANGE] = {"odd-change", SEVERITY_NOTE},
    [CHECK_POLICY] = {"policy", SEVERITY_ERROR},
};

bool check_find(const char *name, enum check_id *id)
{
    for (enum check_id candidate = 0; candidate < CHECK_COUNT; candidate++) {
        if (strcmp(check_table[candidate].name, name) == 0) {
            *id = candidate;
            return true;
        }
    }
    return false;
}

const char *severity_name(enum severity severity)
{
    static const char *const names[] = {"note", "warning", "error"};
    return names[severity];
}
