/*
 * Tries edits on a copy of the rule files: makes them, parses and loads the result, lints it for
 * the finding that they should clear, and compares it with the rules as they are.
 */
#ifndef LIB_FIX_TRIAL_H
#define LIB_FIX_TRIAL_H

#include "lib/load/loaded.h"

/* Must not move once it is open. */
struct trial_ground {
    struct setup *setup;
    struct site site;
    struct symbols symbols;
    struct loaded before;
    uint64_t steps_taken; /* by all its trials, each one's loading included */
};

enum trial_change {
    CHANGE_OPENS,
    CHANGE_CLOSES,
    CHANGE_TRANSLATES,
    CHANGE_HANDLES, /* state, logging, accounting and the like */
    CHANGE_ODD,
    CHANGE_COUNT,
};

struct change_seen {
    bool occurs;
    const char *first; /* the traffic, or what changes; may be NULL */
    bool has_more;
};

struct trial_result {
    bool mends;      /* nothing new is refused, and the finding is gone */
    bool is_judged;  /* no limit has stopped the comparison */
    bool is_cut;     /* there are more changes than were counted */
    bool alters_nat; /* the NAT rules are not the same, whether or not a first packet can tell */
    /* Nothing changes as the kernel is taken to be, but may where it blocks by default. */
    bool rests_on_default;
    /* Before and after the edits: a line is refused, so the rules in force are not those compared.
     */
    bool loaded_otherwise;
    bool loads_otherwise;
    struct change_seen changes[CHANGE_COUNT];
};

/* How much there is to load for each trial, in filter rules. */
uint64_t trial_weight(const struct ruleset *ruleset);

/* `rules` must outlive it. False where they cannot be loaded again. */
bool trial_ground_open(struct trial_ground *ground, struct setup *setup,
                       const struct loaded *rules);
void trial_ground_close(struct trial_ground *ground);

/*
 * `finding` may be NULL. `alike` is how many of its kind its line has, itself included. The strings
 * of the result live in the arena.
 */
struct trial_result trial_run(struct trial_ground *ground, struct arena *arena,
                              const splice_vector *splices, const struct finding *finding,
                              size_t alike);
/* Whether it is proven that no packet's fate, logging or accounting changes. */
bool trial_changes_nothing(const struct trial_result *result);
/* The same with either default, and the system loads the result as it is read here. */
bool trial_is_safe(const struct trial_result *result);
/* How many on the line are of this finding's kind, and so are what a fix for it must not leave. */
size_t findings_count_alike(const struct findings *findings, const struct finding *finding,
                            struct span line);

#endif
