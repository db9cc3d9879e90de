/* All the runs of a trace, read back: their rules, their counts, and each packet. */
#ifndef SIM_TRACE_HISTORY_H
#define SIM_TRACE_HISTORY_H

#include "base/hashmap.h"
#include "engine/filter/outcome.h"
#include "sim/trace/database.h"

/* One for each file and text, whichever runs had it and on whatever lines. */
struct past_rule {
    size_t id; /* its index in history.rules */
    const char *file;
    const char *text; /* as past_rule_text() gives it */
    uint64_t decided; /* these two are sums over the runs that finished */
    uint64_t matched;
};

struct past_run {
    size_t index; /* in history.runs */
    int64_t number;
    const char *capture;
    const char *options; /* those that were given, and those that were inferred */
    bool is_of_log;      /* it has only the packets that ipmon logged */
    bool is_complete;
    uint64_t legs;                          /* that it judged; 0 where it was killed */
    VECTOR(const struct past_rule *) rules; /* in the order of its files; a CIDR pattern is NULL */
    string_vector interfaces;               /* by the run's own codes; some may be NULL */
    uint32_t passing_verdicts;              /* one bit for each code */
    uint32_t scanned_reasons;               /* the same: the packet met the rules */
    uint32_t remembered_reasons;            /* the same: state or the fragment cache claimed it */
};

/* One packet at one interface. */
struct past_leg {
    const struct past_run *run;
    timestamp time;
    const char *interface; /* one pointer for each name; NULL where it had none */
    bool is_second;
    bool has_passed;
    bool met_rules;
    bool met_state;
    const struct past_rule *decider; /* each may be NULL */
    const struct past_rule *translator;
    /* The interface is left zero, and so is all that a trace does not hold. */
    struct fields before_nat;
    struct fields after_nat;
};

/* Must not move while it is open. */
struct history {
    struct arena arena;
    struct database database;
    VECTOR(struct past_run *) runs; /* the oldest first */
    VECTOR(struct past_rule *) rules;
};

typedef void past_leg_visitor(void *context, const struct past_leg *leg);

/* No run can be added until it is closed, so each walk meets the same packets. */
bool history_open(struct history *history, const char *path, const struct limits *limits,
                  struct error *error);
/* The legs of one run come in their order, but runs that were made at once may take turns. */
bool history_walk(struct history *history, past_leg_visitor *visit, void *context,
                  struct error *error);
/* May follow an open that failed. */
void history_close(struct history *history);

/* Whether the run's options say that a capture was taken on this interface. */
bool past_run_names_capture_on(const struct past_run *run, const char *interface);
/* Appends a rule's text as a trace holds it. */
void past_rule_text(struct strbuf *out, struct span rule);

#endif
