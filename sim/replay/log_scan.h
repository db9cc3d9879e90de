/*
 * The rule scans that a logged packet may have had.
 *
 * The plain scan takes it for an ordinary packet, and is as quick as a replay. A search goes
 * through the others too: each rule that only may match is a fork, and so, on request, is each
 * `keep state`, which a full table can fail. Forks are taken one apart from another, so a search
 * finds every scan that could have been, and some that could not.
 *
 * Both are the engine's own scan. A search runs it on a copy of the lists in which each match has
 * become one question to the oracle.
 */
#ifndef SIM_REPLAY_LOG_SCAN_H
#define SIM_REPLAY_LOG_SCAN_H

#include "engine/filter/scan.h"
#include "sim/replay/log_match.h"

enum {
    LOG_SCAN_MOST_TRIES = 200,
};

struct scan_fork {
    const struct rule *rule;
    const struct test *test; /* NULL where it is whether the rule could keep state */
    bool usual;              /* the way that the plain scan goes */
    bool taken;
    bool is_second; /* the other way has been tried */
};

/* Must not move. */
struct log_scanner {
    const struct firewall *firewall;
    /* Both may be NULL, and hear only of plain scans. */
    void (*observe)(void *context, const struct scan_step *step);
    void *observer;

    /* Of the latest scan. */
    struct scan_result result;
    VECTOR(const struct rule *) matched; /* in order */
    VECTOR(struct scan_fork) forks;
    const struct unknown *unknown_met; /* by a plain scan, which took it to be false */

    /* The rest is private. */
    struct arena arena;
    const struct rule_index *index;
    struct firewall questioning;
    const struct ipmon_entry *entry;
    const struct scan_search *search; /* NULL in a plain scan */
    size_t forks_passed;
    uint64_t searches;
};

struct scan_search {
    const struct partial_packet *packet;
    const struct rule *favourite; /* NULL, or one that is first taken to match, as heads are */
    bool state_may_fail;
    /* Looks at the scanner after each scan. True ends the search. */
    bool (*is_wanted)(void *context, const struct log_scanner *scanner);
    void *context;
};

enum search_end {
    SEARCH_FOUND,
    SEARCH_EXHAUSTED,
    SEARCH_GIVEN_UP,
};

void log_scanner_init(struct log_scanner *scanner, const struct firewall *firewall);
void log_scan_plainly(struct log_scanner *scanner, const struct ipmon_entry *entry);
enum search_end log_scan_search(struct log_scanner *scanner, const struct ipmon_entry *entry,
                                const struct scan_search *search);
/* The fork that most sets the latest scan apart from the plain one. NULL where it had none. */
const struct scan_fork *log_scan_telling_fork(const struct log_scanner *scanner);
void log_scanner_free(struct log_scanner *scanner);

#endif
