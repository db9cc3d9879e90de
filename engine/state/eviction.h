/* What a crowded state or NAT table gives up to make room. */
#ifndef ENGINE_STATE_EVICTION_H
#define ENGINE_STATE_EVICTION_H

#include "engine/state/tcp_machine.h"

/* Between evictions, where no tunable says otherwise. */
#define EVICTION_PAUSE (5 * TIMESTAMP_SECOND)

struct eviction {
    /* The table, which must not move. */
    const struct expiry *expiry;
    struct expiry_queue *const *tcp_queues; /* by phase */
    const size_t *count;
    bool (*is_timed_as)(struct expiry_link *entry, enum tcp_phase phase);
    void (*evict)(void *context, struct expiry_link *entry);
    void *context;

    /* Its tunables. */
    uint64_t most;
    uint64_t size; /* of the kernel's hash table */
    bool by_marks; /* else it evicts only when full */
    uint64_t high_percent;
    uint64_t low_percent;
    timestamp pause;
    bool refusal_restarts_pause; /* so that steady pressure evicts nothing */

    /* These start as zero. */
    bool is_crowded;
    bool has_evicted;
    timestamp last_eviction;
};

/* Whether there is room for one more entry. Notes when an eviction is due. */
bool eviction_has_room(struct eviction *eviction);
/* Whether an eviction falls due by `now`. If so, move the clock to `tick` and call eviction_run. */
bool eviction_is_due(const struct eviction *eviction, timestamp now, timestamp *tick);
void eviction_run(struct eviction *eviction);

#endif
