/* The life of the state table and of its entries: filing, ageing and the record of each. */
#include "engine/state/table.h"

#include "base/memory.h"
#include "engine/filter/explain.h"
#include "engine/load/tunables.h"
#include "engine/state/endings.h"
#include "engine/state/fragments.h"
#include "ir/dialect/filter.h"

static struct expiry_queue *table_queue(struct state_table *table, enum tunable_id timeout)
{
    return expiry_queue(&table->expiry, tunable_duration(table->firewall->tunables, timeout));
}

static unsigned entry_timed_by(struct expiry_link *link)
{
    const struct state_entry *entry = entry_of_expiry(link);
    if (entry->has_age)
        return TIMED_BY_RULE;
    return entry->flow.protocol == PROTO_TCP ? entry->timed_phase : TIMED_BY_PROTOCOL;
}

static void table_evict(void *context, struct expiry_link *link)
{
    struct state_table *table = context;
    table_remove(table, entry_of_expiry(link), SESSION_EVICTED, table->expiry.now);
}

static struct eviction table_eviction(struct state_table *table)
{
    const struct tunables *tunables = table->firewall->tunables;
    enum eviction_policy policy = table->dialect->filter->eviction;
    bool by_marks = policy == EVICT_BY_WATERMARKS;
    struct eviction eviction = {
        .expiry = &table->expiry,
        .tcp_queues = table->tcp_queues,
        .count = &table->entries.count,
        .timed_by = entry_timed_by,
        .evict = table_evict,
        .context = table,
        .most = tunables->value[TUNABLE_STATE_MAX],
        .size = tunables->value[TUNABLE_STATE_SIZE],
        .policy = policy,
        .high_percent = tunables->value[TUNABLE_STATE_WM_HIGH],
        .low_percent = tunables->value[TUNABLE_STATE_WM_LOW],
        .pause = by_marks ? tunable_duration(tunables, TUNABLE_STATE_WM_FREQ) : EVICTION_PAUSE,
        .refusal_restarts_pause = by_marks,
    };
    eviction_heed_levels(&eviction, tunables->value[TUNABLE_STATE_FLUSH_HIGH],
                         tunables->value[TUNABLE_STATE_FLUSH_LOW]);
    return eviction;
}

struct state_table *state_table_new(const struct firewall *firewall,
                                    const struct engine_options *options)
{
    struct state_table *table = memory_alloc(1, sizeof(*table));
    table->firewall = firewall;
    table->dialect = firewall->site->dialect;
    table->options = options;
    table->listener = &options->listener;
    table->random.state = table->seed = options->seed;
    quotas_init(&table->quotas, firewall);
    table->fragments = fragment_cache_new(firewall, sizeof(struct state_hit));

    tcp_phase_queues(table->tcp_queues, &table->expiry, firewall);
    table->udp_queues[0] = table_queue(table, TUNABLE_UDP_TIMEOUT);
    table->udp_queues[1] = table_queue(table, TUNABLE_UDP_ACK_TIMEOUT);
    table->icmp_queues[0] = table_queue(table, TUNABLE_ICMP_TIMEOUT);
    table->icmp_queues[1] = table_queue(table, TUNABLE_ICMP_ACK_TIMEOUT);
    table->other_queue = table_queue(table, TUNABLE_IP_TIMEOUT);
    table->retired_queue = expiry_queue(&table->expiry, TIMESTAMP_TICK);
    table->eviction = table_eviction(table);
    return table;
}

void state_table_free(struct state_table *table)
{
    hashchain_free(&table->entries);
    recycler_free(&table->entry_memory);
    quotas_free(&table->quotas);
    fragment_cache_free(table->fragments);
    expiry_free(&table->expiry);
    free(table);
}

struct state_entry *table_new_entry(struct state_table *table, const struct packet *cause)
{
    struct state_entry *entry = recycler_take(&table->entry_memory, sizeof(*entry));
    entry->first_direction = cause->fields.direction;
    entry->first_interface = cause->fields.number[FIELD_INTERFACE];
    entry->first_packet = cause->number;
    entry->started = table->expiry.now;
    return entry;
}

void table_insert(struct state_table *table, struct state_entry *entry)
{
    hashchain_insert(&table->entries, &entry->link, entry_key(entry));
    table->open_count += entry->open_parts != 0;
}

struct session_record entry_record(const struct state_entry *entry, enum session_end end,
                                   timestamp when)
{
    struct session_record record = {
        .kind = SESSION_STATE,
        .rule = entry->origin,
        .direction = entry->first_direction,
        .interface = entry->first_interface,
        .flow = entry->flow,
        .first_packet = entry->first_packet,
        .started = entry->started,
        .ended = when,
        .end = end,
        .packets = entry->packets,
    };
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
        record.bytes += entry->legs[direction][0].bytes + entry->legs[direction][1].bytes;
    return record;
}

/* Timeouts of one length share a queue, so the entry's queue does not tell which it has. */
static struct timeout_source entry_timeout_source(const struct state_table *table,
                                                  const struct state_entry *entry)
{
    const struct firewall *firewall = table->firewall;
    const struct expiry_link *link = &entry->expiry;
    struct timeout_source source = {0};
    if (timeout_is_of_queue(link, entry->age[0]) || timeout_is_of_queue(link, entry->age[1])) {
        source.is_age_of_rule = entry->rule != NULL;
    } else if (entry->flow.protocol == PROTO_TCP) {
        timeout_source_consider(&source, firewall, link,
                                tcp_phase_timeout(entry->timed_phase, table->dialect));
    } else if (entry->query != NULL) {
        timeout_source_consider(&source, firewall, link, TUNABLE_ICMP_TIMEOUT);
        timeout_source_consider(&source, firewall, link, TUNABLE_ICMP_ACK_TIMEOUT);
    } else if (entry->flow.protocol == PROTO_UDP || entry->packets > (entry->rule != NULL)) {
        timeout_source_consider(&source, firewall, link, TUNABLE_UDP_TIMEOUT);
        timeout_source_consider(&source, firewall, link, TUNABLE_UDP_ACK_TIMEOUT);
    } else {
        timeout_source_consider(&source, firewall, link, TUNABLE_IP_TIMEOUT);
    }
    return source;
}

static void entry_remember(const struct state_table *table, const struct state_entry *entry,
                           enum session_end end, timestamp when)
{
    const struct ended_entry ended = {
        .kind = SESSION_STATE,
        .end = end,
        .rule = entry->origin,
        .first_packet = entry->first_packet,
        .flows = {entry->flow, flow_reversed(&entry->flow)},
        .has_open_ports = (entry->open_parts & PART_PORTS) != 0,
        .timeout = entry_timeout_source(table, entry),
        .renewed = entry->expiry.touched,
        .due = entry->expiry.deadline,
        .ended = when,
    };
    endings_add(table->options->endings, &ended);
}

NOT_INLINED void table_remove(struct state_table *table, struct state_entry *entry,
                              enum session_end end, timestamp when)
{
    if (table->listener->session_ended != NULL) {
        struct session_record record = entry_record(entry, end, when);
        table->listener->session_ended(table->listener->context, &record);
    }
    if (table->options->endings != NULL)
        entry_remember(table, entry, end, when);
    if (entry->hold != NULL)
        entry->hold->entry = NULL;
    if (entry->rule != NULL)
        quota_give_back(&table->quotas, entry->rule, entry->counted_src);
    table->open_count -= entry->open_parts != 0;
    hashchain_remove(&table->entries, &entry->link);
    expiry_remove(&entry->expiry);
    recycler_give_back(&table->entry_memory, entry);
}

static void table_expire(struct state_table *table, timestamp now)
{
    expiry_set_clock(&table->expiry, now);
    for (struct expiry_link *due; (due = expiry_take_due(&table->expiry)) != NULL;) {
        struct state_entry *entry = entry_of_expiry(due);
        table_remove(table, entry, tcp_machine_end(&entry->machine), due->deadline);
    }
}

void state_advance(struct state_table *table, timestamp now)
{
    timestamp tick = 0;
    if (eviction_is_due(&table->eviction, now, &tick)) {
        table_expire(table, tick);
        eviction_run(&table->eviction);
    }
    table_expire(table, now);
    fragment_cache_advance(table->fragments, now);
}

void state_finish(struct state_table *table)
{
    for (struct expiry_link *next; (next = expiry_take_next(&table->expiry)) != NULL;) {
        struct state_entry *entry = entry_of_expiry(next);
        table_remove(table, entry, tcp_machine_end_early(&entry->machine), table->expiry.now);
    }
}

void state_clear(struct state_table *table)
{
    state_finish(table);
    fragment_cache_clear(table->fragments);
    table->random.state = table->seed;
}

size_t state_count(const struct state_table *table)
{
    return table->entries.count + fragment_cache_count(table->fragments);
}

bool table_step_tcp(struct state_table *table, struct state_entry *entry,
                    const struct packet *packet, bool reverse)
{
    enum tcp_step step = tcp_machine_step(&entry->machine, packet, reverse, table->dialect);
    if (step == TCP_STEP_TAKEN && !entry->has_age) {
        entry->timed_phase = entry->machine.phase[reverse];
        expiry_touch(&table->expiry, &entry->expiry, table->tcp_queues[entry->timed_phase]);
    }
    return step != TCP_STEP_REFUSED;
}

struct state_hit state_hit_of(const struct rule *rule, struct span origin)
{
    return (struct state_hit){rule == NULL ? VERDICT_PASS : rule_verdict(rule), rule, origin,
                              false};
}

void table_remember_fragment(struct state_table *table, const struct state_visit *visit,
                             const struct state_hit *hit, bool in_order)
{
    if (!packet_has_trait(visit->packet, TRAIT_FRAG))
        return;
    if (fragment_cache_add(table->fragments, visit->packet, in_order, hit))
        explain(visit->explainer, STAGE_FRAGMENTS, hit->origin,
                "the rest of this datagram will share its fate");
}

SELDOM void state_keep_fragment(struct state_table *table, const struct state_visit *visit,
                                const struct rule *rule, bool in_order)
{
    struct state_hit hit = state_hit_of(rule, rule->ir->span);
    table_remember_fragment(table, visit, &hit, in_order);
}

SELDOM bool state_check_fragment(struct state_table *table, const struct state_visit *visit,
                                 struct state_hit *hit)
{
    struct packet *packet = visit->packet;
    if (!packet_has_trait(packet, TRAIT_FRAG))
        return false;
    bool was_bad = packet_has_trait(packet, TRAIT_BAD);
    const struct state_hit *known = fragment_cache_find(table->fragments, packet);
    if (known == NULL) {
        explain(visit->explainer, STAGE_FRAGMENTS, (struct span){0}, "%s",
                packet_has_trait(packet, TRAIT_BAD) && !was_bad
                    ? "it overlaps the first fragment of its datagram, which makes it bad"
                    : "no entry matches");
        return false;
    }
    *hit = *known;
    hit->reverse = packet->is_reply;
    if (hit->rule == NULL || hit->rule->ir->keep.state)
        packet->fields.number[FIELD_TRAITS] |= TRAIT_STATE;
    explain(visit->explainer, STAGE_FRAGMENTS, hit->origin,
            "it shares the fate of an earlier fragment");
    return true;
}

SELDOM bool state_within_rate(struct state_table *table, const struct state_visit *visit,
                              const struct rule *rule)
{
    if (quota_count_packet(&table->quotas, rule, table->expiry.now))
        return true;
    explain(visit->explainer, STAGE_RULES, rule->ir->span,
            "the rule has had its %u packets for this second", (unsigned)rule->ir->pps);
    return false;
}

bool state_rate_has_room(const struct state_table *table, const struct rule *rule)
{
    return quota_has_room_for_packet(&table->quotas, rule, table->expiry.now);
}
