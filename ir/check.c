#include "ir/check.h"

#include <string.h>

const struct check check_table[CHECK_COUNT] = {
    [CHECK_SYNTAX] = {.name = "syntax", .severity = SEVERITY_ERROR},
    [CHECK_NOT_LOADABLE] = {.name = "not-loadable", .severity = SEVERITY_WARNING},
    [CHECK_DUPLICATE_RULE] = {.name = "duplicate-rule", .severity = SEVERITY_ERROR},
    [CHECK_UNDEFINED_POOL] = {.name = "undefined-pool", .severity = SEVERITY_ERROR},
    [CHECK_UNRESOLVED_NAME] = {.name = "unresolved-name", .severity = SEVERITY_WARNING},
    [CHECK_UNKNOWN_INTERFACE] = {.name = "unknown-interface", .severity = SEVERITY_WARNING},
    [CHECK_SHADOWED] = {.name = "shadowed", .severity = SEVERITY_WARNING},
    [CHECK_REDUNDANT] = {.name = "redundant", .severity = SEVERITY_WARNING},
    [CHECK_NEVER_MATCHES] = {.name = "never-matches", .severity = SEVERITY_WARNING},
    [CHECK_UNREACHABLE_GROUP] = {.name = "unreachable-group", .severity = SEVERITY_WARNING},
    [CHECK_EMPTY_GROUP] = {.name = "empty-group", .severity = SEVERITY_WARNING},
    [CHECK_GROUP_CYCLE] = {.name = "group-cycle", .severity = SEVERITY_WARNING},
    [CHECK_SKIP_PAST_END] = {.name = "skip-past-end", .severity = SEVERITY_WARNING},
    [CHECK_QUICK_CANCELLED] = {.name = "quick-cancelled", .severity = SEVERITY_WARNING},
    [CHECK_NAT_ORDER] = {.name = "nat-order", .severity = SEVERITY_WARNING},
    [CHECK_NAT_SAME_ADDRESS] = {.name = "nat-same-address", .severity = SEVERITY_WARNING},
    [CHECK_NAT_SHADOWED] = {.name = "nat-shadowed", .severity = SEVERITY_WARNING},
    [CHECK_RDR_BLOCKED] = {.name = "rdr-blocked", .severity = SEVERITY_WARNING},
    [CHECK_FILTER_ON_NAT_ADDRESS] = {.name = "filter-on-nat-address", .severity = SEVERITY_WARNING},
    [CHECK_PROXY_TOO_WIDE] = {.name = "proxy-too-wide", .severity = SEVERITY_WARNING},
    [CHECK_HOST_BITS] = {.name = "host-bits", .severity = SEVERITY_WARNING},
    [CHECK_FAMILY_MISMATCH] = {.name = "family-mismatch", .severity = SEVERITY_WARNING},
    [CHECK_RULE_IN_COMMENT] = {.name = "rule-in-comment", .severity = SEVERITY_WARNING},
    [CHECK_REPLY_BLOCKED] = {.name = "reply-blocked", .severity = SEVERITY_WARNING},
    [CHECK_NDP_BLOCKED] = {.name = "ndp-blocked", .severity = SEVERITY_WARNING},
    [CHECK_SOURCE_PORT_ONLY] = {.name = "source-port-only", .severity = SEVERITY_WARNING},
    [CHECK_MAP_WITHOUT_PORTMAP] = {.name = "map-without-portmap", .severity = SEVERITY_NOTE},
    [CHECK_STATE_WITHOUT_SYN] = {.name = "state-without-syn", .severity = SEVERITY_NOTE},
    [CHECK_ICMP_STATE] = {.name = "icmp-state", .severity = SEVERITY_NOTE},
    [CHECK_FRAGMENTS_DROPPED] = {.name = "fragments-dropped", .severity = SEVERITY_NOTE},
    [CHECK_EXCLUSIVE_RANGE] = {.name = "exclusive-range", .severity = SEVERITY_NOTE},
    [CHECK_DEFAULT_PASS] = {.name = "default-pass", .severity = SEVERITY_NOTE},
    [CHECK_UNUSED_POOL] = {.name = "unused-pool", .severity = SEVERITY_NOTE},
    [CHECK_REDUNDANT_POOL_ENTRY] = {.name = "redundant-pool-entry", .severity = SEVERITY_NOTE},
    [CHECK_UNUSED_SUPPRESSION] = {.name = "unused-suppression", .severity = SEVERITY_NOTE},
    [CHECK_NOT_MODELLED] = {.name = "not-modelled", .severity = SEVERITY_NOTE},
    [CHECK_ANALYSIS_INCOMPLETE] = {.name = "analysis-incomplete", .severity = SEVERITY_WARNING},
    [CHECK_OPENED] = {.name = "opened", .severity = SEVERITY_ERROR},
    [CHECK_CLOSED] = {.name = "closed", .severity = SEVERITY_ERROR},
    [CHECK_TRANSLATION_CHANGED] = {.name = "translation-changed", .severity = SEVERITY_ERROR},
    [CHECK_HANDLING_CHANGED] = {.name = "handling-changed", .severity = SEVERITY_NOTE},
    [CHECK_ODD_CHANGE] = {.name = "odd-change", .severity = SEVERITY_NOTE},
    [CHECK_POLICY] = {.name = "policy", .severity = SEVERITY_ERROR},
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
