/* What a crowded state or NAT table gives up to make room. */
#ifndef ENGINE_STATE_EVICTION_H
#define ENGINE_STATE_EVICTION_H

#include "engine/state/tcp_machine.h"

/* Between evictions, where no tunable says otherwise. */
#define EVICTION_PAUSE (5 * TIMESTAMP_SECOND)

/* Beside a TCP phase, what can decide an entry's timeout. */
enum {
    TIMED_BY_PROTOCOL = TCP_PHASE_COUNT, /* one that is not TCP */
    TIMED_BY_RULE,
};

struct eviction {
    /* The table, which must not move. */
    const struct expiry *expiry;
    struct expiry_queue *const *tcp_queues; /* by phase */
    const size_t *count;
    unsigned (*timed_by)(struct expiry_link *entry);
    void (*evict)(void *context, struct expiry_link *entry);
    void *context;

    /* Its tunables. */
    enum eviction_policy policy;
    uint64_t most;
    uint64_t size; /* of the kernel's hash table */
    uint64_t high_percent;
    uint64_t low_percent;
    timestamp pause;
    bool refusal_restarts_pause; /* so that steady pressure evicts nothing */

    /* These start as zero. */
    bool is_crowded;
    bool has_evicted;
    timestamp last_eviction;
};

/* Puts the flush levels in place of the watermarks, where the policy goes by those. */
void eviction_heed_levels(struct eviction *eviction, uint64_t high_percent, uint64_t low_percent);

/* Whether there is room for one more entry. Notes when an eviction is due. */
bool eviction_has_room(struct eviction *eviction);
/* Flush levels heed even a packet that can make no entry, and a rule that has met its `limit`. */
void eviction_note_attempt(struct eviction *eviction, bool is_at_limit);
/* Whether an eviction falls due by `now`. If so, move the clock to `tick` and call eviction_run. */
bool eviction_is_due(const struct eviction *eviction, timestamp now, timestamp *tick);
void eviction_run(struct eviction *eviction);

#endif
