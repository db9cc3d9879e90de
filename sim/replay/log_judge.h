/*
 * Holds a line of a log against the rules.
 *
 * A log has only some packets of a flow, so each is judged alone, with no tables. The line
 * disagrees only if no packet that it may stand for, met by no state or by any, could have been
 * logged so by these rules. What the kernel writes is not quite what the manuals say:
 *
 *   - The number is that of the last rule to match, even a `log` or `skip` rule, or a quick one
 *     that failed to keep state. The letter and K-S are those of the rule whose verdict stands.
 *   - `L` is written before the `log` rule is noted, so its number is of the match before.
 *   - A packet let by on state has its maker's number, and one let by as a known fragment none.
 *   - `ipf -l` logs with the same letters, so a rule need not say `log` to be named.
 *   - An outbound packet that passes is logged after NAT, and marked so.
 *   - Version 5 writes a group's name over the one before without ending it: 20 after 100 is 200.
 */
#ifndef SIM_REPLAY_LOG_JUDGE_H
#define SIM_REPLAY_LOG_JUDGE_H

#include "engine/filter/outcome.h"
#include "engine/load/numbering.h"
#include "sim/replay/log_scan.h"

enum agreement {
    AGREES,
    UNCLEAR,
    DISAGREES,
    AGREEMENT_COUNT,
};

/* Why a line does not plainly agree. */
enum discrepancy {
    DISCREPANCY_NONE,

    UNCLEAR_OPEN_TEST, /* `culprit` has a test that the line cannot settle */
    UNCLEAR_RATE,      /* it fits if `culprit` was over its pps, or could not log */
    UNCLEAR_DEFAULT,   /* no rule decided, and the kernel's default is the other one */

    UNCLEAR_STATE_FAILED, /* it fits only if `culprit` could not keep state */
    UNCLEAR_POOL,         /* it fits only if the pool that `culprit` tests missed the address */
    UNCLEAR_DIVERTED,     /* NAT may have wrapped or unwrapped it between the rules and the log */
    UNCLEAR_DUPLICATE,    /* the kernel may have loaded a second `culprit`, which moves numbers */
    UNCLEAR_OLD_STATE,    /* no such rule here makes its state, which may have outlived a reload */
    UNCLEAR_FRAGMENT,     /* the fragment cache decided, and names no rule */
    UNCLEAR_KERNEL,       /* the line gives a reason of the kernel's own */
    UNCLEAR_LOOPBACK,     /* the kernel filters loopback, and these rules do not turn that on */
    UNCLEAR_UNMODELLED,   /* `culprit` is an auth, call or decapsulate rule, or has a rule-ttl */
    UNCLEAR_TOO_OPEN,     /* the line leaves too much open to try it all */

    DISAGREES_NO_SUCH_RULE,
    DISAGREES_NO_MATCH, /* the rule with that number does not match the packet */
    DISAGREES_OUTCOME,  /* it may match, but the scan does not end as the line says */
    DISCREPANCY_COUNT,
};

struct judgement {
    const struct rule *numbered; /* that has the line's number here; may be NULL */

    /* The replay: one that fits the line, if any does with room for state, and else the plain one.
     */
    enum verdict verdict;
    enum reason reason;
    const struct rule *rule;     /* that set the verdict or made the state; may be NULL */
    const struct rule *last;     /* to match; may be NULL */
    const struct rule *log_rule; /* that wrote an L line; may be NULL */
    bool is_guess; /* it does not fit, and rests on a name, on NAT or on an unknown condition */

    enum discrepancy discrepancy;
    const struct rule *culprit;
    const struct test *open_test;
};

/* Must not move. */
struct log_judge {
    const struct firewall *firewall;
    struct numbering numbering;
    struct log_scanner scanner;
    VECTOR(const struct rule *) state_makers; /* the pass rules that keep state */
    const struct rule *unmodelled;            /* the first of them, or NULL */
    const struct rule *duplicated;            /* NULL, or one whose duplicate the kernel may load */
    uint32_t translated_fields; /* field_bit() of what outbound NAT may have changed */
    bool has_proxies;
    bool diverts;
    bool has_nested_pools;
};

void log_judge_init(struct log_judge *judge, const struct firewall *firewall);
/* Unless the packet went by state, the scanner is left with the scan of the replay. */
struct judgement log_judge_entry(struct log_judge *judge, const struct ipmon_entry *entry);
/* The packet as the rules saw it, as far as the line tells. */
struct partial_packet log_judge_packet(const struct log_judge *judge,
                                       const struct ipmon_entry *entry);
void log_judge_free(struct log_judge *judge);

static inline enum agreement judgement_agreement(const struct judgement *judgement)
{
    if (judgement->discrepancy == DISCREPANCY_NONE)
        return AGREES;
    return judgement->discrepancy >= DISAGREES_NO_SUCH_RULE ? DISAGREES : UNCLEAR;
}

/* Whether the replay is one that gives the line. */
static inline bool judgement_fits(const struct judgement *judgement)
{
    return judgement->discrepancy <= UNCLEAR_DEFAULT;
}

const char *agreement_name(enum agreement agreement);
/* NULL for none. */
const char *discrepancy_name(enum discrepancy discrepancy);
/* "pass", "block" or "log"; NULL for any other. */
const char *logged_action_name(enum logged_action action);

#endif
