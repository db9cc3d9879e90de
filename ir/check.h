/* The one table of checks. It feeds --list-checks, --explain, SARIF and the manual page. */
#ifndef IR_CHECK_H
#define IR_CHECK_H

#include <stdbool.h>

enum severity {
    SEVERITY_NOTE,
    SEVERITY_WARNING,
    SEVERITY_ERROR,
};

enum check_id {
    CHECK_SYNTAX,
    CHECK_NOT_LOADABLE,
    CHECK_MISREAD,
    CHECK_DUPLICATE_RULE,
    CHECK_UNDEFINED_POOL,
    CHECK_UNRESOLVED_NAME,
    CHECK_UNKNOWN_INTERFACE,
    CHECK_SHADOWED,
    CHECK_REDUNDANT,
    CHECK_NEVER_MATCHES,
    CHECK_UNREACHABLE_GROUP,
    CHECK_EMPTY_GROUP,
    CHECK_GROUP_CYCLE,
    CHECK_SKIP_PAST_END,
    CHECK_QUICK_CANCELLED,
    CHECK_NAT_ORDER,
    CHECK_NAT_SAME_ADDRESS,
    CHECK_NAT_SHADOWED,
    CHECK_NAT_QUIRK,
    CHECK_RDR_BLOCKED,
    CHECK_FILTER_ON_NAT_ADDRESS,
    CHECK_PROXY_TOO_WIDE,
    CHECK_HOST_BITS,
    CHECK_FAMILY_MISMATCH,
    CHECK_RULE_IN_COMMENT,
    CHECK_REPLY_BLOCKED,
    CHECK_NDP_BLOCKED,
    CHECK_SOURCE_PORT_ONLY,
    CHECK_STATE_TAKEN_OVER,
    CHECK_MAP_WITHOUT_PORTMAP,
    CHECK_STATE_WITHOUT_SYN,
    CHECK_ICMP_STATE,
    CHECK_FRAGMENTS_DROPPED,
    CHECK_EXCLUSIVE_RANGE,
    CHECK_DEFAULT_PASS,
    CHECK_UNUSED_POOL,
    CHECK_REDUNDANT_POOL_ENTRY,
    CHECK_UNUSED_SUPPRESSION,
    CHECK_NOT_MODELLED,
    CHECK_ANALYSIS_INCOMPLETE,
    CHECK_OPENED,
    CHECK_CLOSED,
    CHECK_TRANSLATION_CHANGED,
    CHECK_HANDLING_CHANGED,
    CHECK_ODD_CHANGE,
    CHECK_POLICY,
    CHECK_STALE_BASELINE,
    CHECK_COUNT,
};

enum {
    EXAMPLE_FILE_LIMIT = 3,
};

struct example_file {
    const char *name; /* NULL past the last file */
    const char *text; /* whole lines, each with its newline */
};

/* To run one, write its files to an empty folder and call `ipflint OPTIONS` there. */
struct check_example {
    struct example_file files[EXAMPLE_FILE_LIMIT];
    const char *options; /* words between single spaces, with no quoting; may be NULL */
};

struct check {
    const char *name;
    enum severity severity;    /* the usual one; a single finding may be milder */
    const char *summary;       /* one line, with no full stop */
    const char *why;           /* one paragraph, not wrapped */
    struct check_example bad;  /* gives this finding */
    struct check_example good; /* the same rules, mended */
};

extern const struct check check_table[CHECK_COUNT];

bool check_find(const char *name, enum check_id *id);
/* The name nearest to a misspelt one, or NULL. */
const char *check_suggest(const char *name);
const char *severity_name(enum severity severity);

#endif
