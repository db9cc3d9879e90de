/* What a crowded state table gives up to make room. */
#include "engine/state/table.h"
#include "engine/tunables.h"

#define MINUTE (60 * TIMESTAMP_SECOND)
/* Between evictions, where the dialect has no state_wm_freq. */
#define FIXED_PAUSE (5 * TIMESTAMP_SECOND)

/* Idle entries go in bands of these widths. One used in the last 30 seconds always stays. */
static const timestamp idle_bands[] = {720 * MINUTE, 30 * MINUTE, MINUTE / 2};

static uint64_t table_tunable(const struct state_table *table, enum tunable_id id)
{
    return table->firewall->tunables->value[id];
}

bool table_has_room(struct state_table *table)
{
    uint64_t count = table->entries.count;
    uint64_t most = table_tunable(table, TUNABLE_STATE_MAX);
    if (table->dialect->state_evicts_only_when_full)
        table->is_crowded |= count >= most;
    else
        table->is_crowded |=
            count * 100 >= (table_tunable(table, TUNABLE_STATE_WM_HIGH) + 1) * most;
    return count < most;
}

/* IPFilter measures this mark against state_size, so by default even a full table is below it. */
static bool table_is_above_low_mark(const struct state_table *table)
{
    return table->entries.count * 100 / table_tunable(table, TUNABLE_STATE_SIZE) >
           table_tunable(table, TUNABLE_STATE_WM_LOW);
}

static void table_evict_phase(struct state_table *table, enum tcp_phase phase)
{
    struct expiry_link *ring = &table->tcp_queues[phase]->ring;
    for (struct expiry_link *link = ring->newer; link != ring;) {
        struct state_entry *entry = entry_of_expiry(link);
        link = link->newer;
        /* Other phases and protocols share the queue if their timeout is the same. */
        if (entry->timed_phase == phase)
            table_remove(table, entry, SESSION_EVICTED, table->expiry.now);
    }
}

/* Evicts the band of the idlest entry, or with `whole_scale` all bands of that width. */
static bool table_evict_idlest(struct state_table *table, bool whole_scale)
{
    timestamp now = table->expiry.now;
    struct expiry_link *idlest = expiry_idlest(&table->expiry);
    timestamp idle = idlest == NULL ? 0 : now - idlest->touched;
    size_t band = 0;
    while (band < COUNT_OF(idle_bands) && idle < idle_bands[band])
        band++;
    if (band == COUNT_OF(idle_bands))
        return false;

    timestamp least_idle = whole_scale ? idle_bands[band] : idle - idle % idle_bands[band];
    while (idlest != NULL && now - idlest->touched >= least_idle) {
        table_remove(table, entry_of_expiry(idlest), SESSION_EVICTED, now);
        idlest = expiry_idlest(&table->expiry);
    }
    return true;
}

static void table_evict_to_low_mark(struct state_table *table)
{
    table_evict_phase(table, TCP_CLOSED);
    if (table_is_above_low_mark(table))
        table_evict_phase(table, TCP_TIME_WAIT);
    while (table_is_above_low_mark(table)) {
        if (!table_evict_idlest(table, false))
            break;
    }
}

void table_evict(struct state_table *table)
{
    timestamp now = table->expiry.now;
    bool by_marks = !table->dialect->state_evicts_only_when_full;
    timestamp pause =
        by_marks ? tunable_duration(table->firewall->tunables, TUNABLE_STATE_WM_FREQ) : FIXED_PAUSE;
    bool is_allowed = !table->has_evicted || now - table->last_eviction > pause;
    table->is_crowded = false;

    if (is_allowed && by_marks)
        table_evict_to_low_mark(table);
    else if (is_allowed)
        table_evict_idlest(table, true);
    /* Under watermarks a refused attempt restarts the pause too, so steady pressure evicts none. */
    if (is_allowed || by_marks) {
        table->has_evicted = true;
        table->last_eviction = now;
    }
}
