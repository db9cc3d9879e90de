/* The loaded rules as their author sees them, one for each statement written, with their hits. */
#ifndef SIM_REPLAY_STATEMENTS_H
#define SIM_REPLAY_STATEMENTS_H

#include "base/strbuf.h"
#include "engine/load/firewall.h"

enum statement_kind {
    STATEMENT_VERDICT, /* pass, block or auth, and no head */
    STATEMENT_HELPER,  /* any other filter rule */
    STATEMENT_NAT,
    STATEMENT_NAT_EXCEPTION,
    STATEMENT_CIDR,
};

struct statement {
    uint64_t decided; /* verdicts, translations or look-ups */
    uint64_t bytes;
    uint32_t number; /* from 1 */
    enum statement_kind kind;
    uint64_t matched; /* set by statements_sum_matches */
    struct span span;
    unsigned line;
    const char *result; /* of a CIDR pattern */
};

struct statements {
    const struct firewall *firewall;
    VECTOR(struct statement) list;   /* in file order */
    struct statement **of_rule;      /* by rule id */
    struct statement **of_nat_entry; /* by entry id */
    uint64_t *rule_matches;          /* by rule id, for the engine to count in */
};

void statements_init(struct statements *statements, const struct firewall *firewall);
/* NULL where no loaded rule has this span. */
struct statement *statements_find(const struct statements *statements, struct span span);
void statements_sum_matches(struct statements *statements);
void statements_free(struct statements *statements);

/* The span's text on one line: without comments, and with each run of white space as one space. */
void statement_add_text(struct strbuf *out, struct span span);

#endif
