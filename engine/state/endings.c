#include "engine/state/endings.h"

#include <inttypes.h>

#include "engine/packet/flow.h"

enum {
    MOST_ENDINGS = 250000,
    MINUTE = 60,
    HOUR = 60 * MINUTE,
};

void timeout_source_consider(struct timeout_source *source, const struct firewall *firewall,
                             const struct expiry_link *link, enum tunable_id id)
{
    if (source->count < COUNT_OF(source->tunables) &&
        tunable_duration(firewall->tunables, id) == link->deadline - link->touched)
        source->tunables[source->count++] = id;
}

bool timeout_is_of_queue(const struct expiry_link *link, const struct expiry_queue *queue)
{
    return queue != NULL && queue->lifetime == link->deadline - link->touched;
}

void endings_add(struct endings *endings, const struct ended_entry *entry)
{
    if (endings->ring.count < MOST_ENDINGS)
        vector_push(&endings->ring, *entry);
    else
        endings->ring.items[endings->added % MOST_ENDINGS] = *entry;
    endings->added++;
}

static bool ended_flow_fits(const struct ended_entry *entry, size_t which, const struct flow *flow)
{
    struct flow own = entry->flows[which];
    if (entry->has_open_ports && own.src_port == 0)
        own.src_port = flow->src_port;
    if (entry->has_open_ports && own.dst_port == 0)
        own.dst_port = flow->dst_port;
    return flow_is_same(&own, flow);
}

static bool ended_entry_fits(const struct ended_entry *entry, enum direction direction,
                             const struct flow *flow)
{
    if (entry->kind == SESSION_NAT)
        return ended_flow_fits(entry, direction, flow);
    return ended_flow_fits(entry, 0, flow) || ended_flow_fits(entry, 1, flow);
}

static const struct ended_entry *endings_find(const struct endings *endings, enum session_kind kind,
                                              enum direction direction, const struct flow *flow)
{
    for (size_t age = 1; age <= endings->ring.count; age++) {
        const struct ended_entry *entry =
            &endings->ring.items[(endings->added - age) % MOST_ENDINGS];
        if (entry->kind == kind && ended_entry_fits(entry, direction, flow))
            return entry;
    }
    return NULL;
}

/* "0.25 s", "240 s", "2 h 5 min". Timeouts are set in seconds, so minutes start late. */
static void duration_add(struct strbuf *out, timestamp duration)
{
    int64_t seconds = duration / TIMESTAMP_SECOND;
    if (seconds >= HOUR) {
        strbuf_format(out, "%" PRId64 " h", seconds / HOUR);
        if (seconds % HOUR >= MINUTE)
            strbuf_format(out, " %" PRId64 " min", seconds % HOUR / MINUTE);
        if (seconds % MINUTE > 0)
            strbuf_format(out, " %" PRId64 " s", seconds % MINUTE);
    } else if (duration < TIMESTAMP_SECOND / 1000) {
        strbuf_add(out, "under 1 ms");
    } else {
        strbuf_format(out, "%.4g s", (double)duration / TIMESTAMP_SECOND);
    }
}

static void timeout_add(struct strbuf *out, const struct ended_entry *entry,
                        const struct dialect *dialect)
{
    const struct timeout_source *source = &entry->timeout;
    if (source->is_age_of_rule)
        strbuf_add(out, "the rule's `age`");
    else if (source->count == 0)
        strbuf_add(out, "its timeout");
    for (size_t i = 0; !source->is_age_of_rule && i < source->count; i++)
        strbuf_format(out, "%s%s", i > 0 ? " or " : "", tunable_name(source->tunables[i], dialect));
    strbuf_add(out, " allows ");
    duration_add(out, entry->ended - entry->renewed);
}

static void cause_add(struct strbuf *out, const struct ended_entry *entry, timestamp now,
                      const struct dialect *dialect)
{
    static const char *const preludes[] = {
        [SESSION_TIMED_OUT] = "",
        [SESSION_CLOSED] = "its connection was closed, ",
        [SESSION_RESET] = "its connection was reset, ",
    };
    if (entry->end == SESSION_TAKEN_BACK) {
        strbuf_add(out, "that packet was refused");
    } else if (entry->end == SESSION_EVICTED) {
        enum tunable_id size =
            entry->kind == SESSION_NAT ? TUNABLE_NAT_TABLE_MAX : TUNABLE_STATE_MAX;
        strbuf_format(out, "the table was crowded (see %s), and it had been idle for ",
                      tunable_name(size, dialect));
        duration_add(out, entry->ended - entry->renewed);
    } else if (entry->ended != entry->due) {
        strbuf_add(out, "its proxy no longer expected the flow");
    } else {
        strbuf_format(out, "%snothing has renewed it for ", preludes[entry->end]);
        duration_add(out, now - entry->renewed);
        strbuf_add(out, ", and ");
        timeout_add(out, entry, dialect);
    }
}

void endings_explain(const struct endings *endings, enum session_kind kind,
                     enum direction direction, const struct flow *flow, timestamp now,
                     const struct explainer *explainer)
{
    enum stage stage = kind == SESSION_NAT ? STAGE_NAT : STAGE_STATE;
    const char *noun = kind == SESSION_NAT ? "session" : "entry";
    const struct ended_entry *entry = endings_find(endings, kind, direction, flow);
    if (entry == NULL) {
        if (endings->added > MOST_ENDINGS)
            explain(explainer, stage, (struct span){0},
                    "it may have had its %s long ago: only the last %d to end are remembered", noun,
                    MOST_ENDINGS);
        return;
    }

    const char *verb = entry->end == SESSION_EVICTED      ? "was evicted"
                       : entry->end == SESSION_TAKEN_BACK ? "was taken back"
                                                          : "expired";
    struct strbuf text = {0};
    strbuf_format(&text, "the %s from packet %" PRIu64 " %s ", noun, entry->first_packet, verb);
    duration_add(&text, now - entry->ended);
    strbuf_add(&text, " ago: ");
    cause_add(&text, entry, now, endings->firewall->site->dialect);
    explain(explainer, stage, entry->rule, "%s", strbuf_text(&text));
    strbuf_free(&text);
}

void endings_clear(struct endings *endings)
{
    endings->added = 0;
    vector_free(&endings->ring);
}
