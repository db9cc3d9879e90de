/* The totals of a log. Their size does not depend on its length. */
#ifndef SIM_REPLAY_LOG_TALLY_H
#define SIM_REPLAY_LOG_TALLY_H

#include "sim/replay/log_judge.h"
#include "sim/replay/ranking.h"

enum {
    LOG_MOST_DISCREPANCIES = 1000,
};

struct log_place {
    const char *log_name;
    uint64_t log_line;
    uint64_t number;
    timestamp time;
};

/* The lines that fail to agree in one way, told by the first of them. */
struct discrepant_lines {
    struct ipmon_entry entry; /* with its own copy of the texts */
    struct judgement judgement;
    uint64_t packets;
};

struct log_tally {
    uint64_t packets;
    uint64_t actions[LOGGED_ACTION_COUNT];
    uint64_t agreements[AGREEMENT_COUNT];
    uint64_t state_failures; /* of the unclear, those that need `keep state` to have failed */
    timestamp earliest;      /* both 0 where no line has a date */
    timestamp latest;

    uint64_t
        *rule_packets; /* by id: of the lines that do not disagree, those that it accounts for */
    uint64_t default_packets;
    /* A key's `reason` is the logged action, and its `statement` 1 for replies. */
    struct ranking *services;

    VECTOR(struct discrepant_lines *) discrepancies;
    bool has_more_discrepancies;
    struct log_place last_disagreement;
    uint64_t agreeing_since; /* packets, after that one */

    struct hashmap discrepancy_by_key;
    struct arena arena;
};

void log_tally_init(struct log_tally *tally, const struct firewall *firewall);
void log_tally_add(struct log_tally *tally, const struct ipmon_entry *entry,
                   const struct judgement *judgement);
/* Puts the discrepancies in order, the commonest first, and completes the ranking. */
void log_tally_finish(struct log_tally *tally);
void log_tally_free(struct log_tally *tally);

#endif
