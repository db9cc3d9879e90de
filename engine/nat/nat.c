/* The life of the NAT engine and of its sessions. */
#include <stdio.h>

#include "base/memory.h"
#include "engine/filter/explain.h"
#include "engine/load/tunables.h"
#include "engine/nat/running.h"
#include "engine/state/fragments.h"
#include "ir/dialect/filter.h"
#include "ir/dialect/nat.h"

enum {
    NOTICE_SIZE = 512,
};

/* Entries that name one list share its progress. */
static struct dstlist *find_list(struct nat *nat, struct hashmap *lists, const struct pool *pool)
{
    if (pool == NULL)
        return NULL;
    void **place = hashmap_place(lists, &pool, sizeof(pool));
    if (*place == NULL) {
        struct dstlist list = {
            .pool = pool,
            .hash_seed = (uint32_t)nat->options->seed,
            .hash_is_big_endian = nat->firewall->site->dialect->filter->dstlist_hash_is_big_endian,
            .random = &nat->random,
            .picks = arena_alloc(&nat->arena, pool->entries.count, sizeof(*list.picks)),
        };
        *place = arena_copy(&nat->arena, &list, sizeof(list));
    }
    return *place;
}

static struct expiry_queue *age_queue(struct nat *nat, uint32_t seconds)
{
    return seconds == 0 ? NULL : expiry_queue(&nat->ageing.expiry, seconds * TIMESTAMP_SECOND);
}

static void start_entries(struct nat *nat)
{
    const struct nat_table *table = nat->firewall->nat;
    struct hashmap lists = {0};
    nat->entries = arena_alloc(&nat->arena, table->entries.count, sizeof(*nat->entries));
    for (size_t id = 0; id < table->entries.count; id++) {
        const struct nat_entry *entry = table->entries.items[id];
        struct entry_state *state = &nat->entries[id];
        state->cursor = nat_cursor_start(entry->plan);
        state->cursor.src.list = find_list(nat, &lists, entry->plan->src.list);
        state->cursor.dst.list = find_list(nat, &lists, entry->plan->dst.list);
        state->age_queues[0] = age_queue(nat, entry->ir->age.forward);
        state->age_queues[1] = age_queue(nat, entry->ir->age.reverse);
    }
    hashmap_free(&lists);
}

static struct nat_session *session_of_expiry(struct expiry_link *link)
{
    return CONTAINER_OF(link, struct nat_session, expiry);
}

static unsigned session_timed_by(struct expiry_link *link)
{
    const struct nat_session *session = session_of_expiry(link);
    return session->own_queues[0] != NULL ? TIMED_BY_RULE : session->timed_phase;
}

static void session_evict(void *context, struct expiry_link *link)
{
    struct nat *nat = context;
    nat_session_end(nat, session_of_expiry(link), SESSION_EVICTED, nat->ageing.expiry.now);
}

static struct eviction nat_eviction(struct nat *nat)
{
    const struct tunables *tunables = nat->firewall->tunables;
    struct eviction eviction = {
        .expiry = &nat->ageing.expiry,
        .tcp_queues = nat->ageing.tcp,
        .count = &nat->sessions.chains[DIRECTION_IN].count,
        .timed_by = session_timed_by,
        .evict = session_evict,
        .context = nat,
        .most = tunables->value[TUNABLE_NAT_TABLE_MAX],
        .size = tunables->value[TUNABLE_NAT_TABLE_SIZE],
        .policy = nat->firewall->site->dialect->filter->eviction,
        .high_percent = tunables->value[TUNABLE_NAT_TABLE_WM_HIGH],
        .low_percent = tunables->value[TUNABLE_NAT_TABLE_WM_LOW],
        .pause = EVICTION_PAUSE,
    };
    eviction_heed_levels(&eviction, tunables->value[TUNABLE_NAT_FLUSH_HIGH],
                         tunables->value[TUNABLE_NAT_FLUSH_LOW]);
    return eviction;
}

struct nat *nat_new(const struct firewall *firewall, const struct engine_options *options,
                    struct state_table *state)
{
    struct nat *nat = memory_alloc(1, sizeof(*nat));
    nat->firewall = firewall;
    nat->options = options;
    nat->random.state = options->seed;
    nat_ageing_init(&nat->ageing, firewall);
    nat->eviction = nat_eviction(nat);
    start_entries(nat);
    nat->fragments = fragment_cache_new(firewall, sizeof(struct session_handle));
    nat->translated_fragments = fragment_cache_new(firewall, sizeof(struct session_handle));
    nat->proxy_host = (struct proxy_host){
        .firewall = firewall,
        .listener = &options->listener,
        .state = state,
        .expect = nat_expect,
        .withdraw = nat_withdraw,
        .translates = nat_translates,
        .context = nat,
    };
    nat->proxies = proxies_new(&nat->proxy_host);
    return nat;
}

void nat_notice(struct nat *nat, struct span rule, const char *format, ...)
{
    const struct engine_listener *listener = &nat->options->listener;
    if (listener->notice == NULL)
        return;
    char message[NOTICE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof(message), format, arguments);
    va_end(arguments);

    if (hashmap_get_string(&nat->notices_given, message) != NULL)
        return;
    hashmap_put_string(&nat->notices_given, message, nat);
    listener->notice(listener->context, rule, message);
}

struct nat_session *nat_session_open(struct nat *nat, const struct nat_session *model,
                                     const struct packet *packet)
{
    struct nat_session *session = nat_sessions_add(&nat->sessions, model);
    session->first_packet = packet->number;
    session->started = nat->ageing.expiry.now;
    session->first_interface = packet->fields.number[FIELD_INTERFACE];
    nat_ageing_start(&nat->ageing, session);
    return session;
}

static struct session_record session_record_of(const struct nat_session *session,
                                               enum session_end end, timestamp when)
{
    uint32_t interface = session->interfaces[session->direction];
    return (struct session_record){
        .kind = SESSION_NAT,
        .rule = session->entry->ir->span,
        .direction = session->direction,
        .interface = interface == NAT_ANY_INTERFACE ? session->first_interface : interface,
        .flow = session->arrives[session->direction],
        .translated = nat_session_leaves(session, session->direction),
        .first_packet = session->first_packet,
        .started = session->started,
        .ended = when,
        .end = end,
        .packets = session->packets,
        .bytes = session->bytes,
    };
}

static void session_forget(struct nat *nat, struct nat_session *session, timestamp when)
{
    if (session->proxy != NULL)
        proxy_session_end(session->proxy, when);
    if (session->binding != NULL)
        host_bindings_release(&nat->bindings, session->binding);
    nat_sessions_remove(&nat->sessions, session);
}

static void session_remember(const struct nat *nat, const struct nat_session *session,
                             enum session_end end, timestamp when)
{
    const struct ended_entry ended = {
        .kind = SESSION_NAT,
        .end = end,
        .rule = session->entry->ir->span,
        .first_packet = session->first_packet,
        .flows = {session->arrives[DIRECTION_IN], session->arrives[DIRECTION_OUT]},
        .has_open_ports = session->is_open,
        .timeout = nat_timeout_source(nat->firewall, session),
        .renewed = session->expiry.touched,
        .due = session->expiry.deadline,
        .ended = when,
    };
    endings_add(nat->options->endings, &ended);
}

void nat_session_end(struct nat *nat, struct nat_session *session, enum session_end end,
                     timestamp when)
{
    const struct engine_listener *listener = &nat->options->listener;
    if (listener->session_ended != NULL) {
        struct session_record record = session_record_of(session, end, when);
        listener->session_ended(listener->context, &record);
    }
    if (nat->options->endings != NULL)
        session_remember(nat, session, end, when);
    session_forget(nat, session, when);
}

static void expire(struct nat *nat, timestamp now)
{
    struct expiry *expiry = &nat->ageing.expiry;
    expiry_set_clock(expiry, now);
    for (struct expiry_link *link; (link = expiry_take_due(expiry)) != NULL;) {
        struct nat_session *session = session_of_expiry(link);
        nat_session_end(nat, session, tcp_machine_end(&session->tcp), link->deadline);
    }
}

NOT_INLINED void nat_advance(struct nat *nat, timestamp now)
{
    nat->newest = (struct session_handle){0};
    if (nat->firewall->nat->entries.count == 0)
        return;
    fragment_cache_advance(nat->fragments, now);
    fragment_cache_advance(nat->translated_fragments, now);

    timestamp tick = 0;
    if (eviction_is_due(&nat->eviction, now, &tick)) {
        expire(nat, tick);
        eviction_run(&nat->eviction);
    }
    expire(nat, now);
}

/* Version 4 seeks it as for a reply on the same interface, but does not exchange the ports. */
static bool session_can_be_taken_back(const struct nat *nat, const struct nat_session *session)
{
    enum direction back = direction_reverse(session->direction);
    const struct flow *reply = &session->arrives[back];
    uint32_t interface = session->interfaces[back];
    return nat->firewall->site->dialect->nat->takes_sessions_back &&
           reply->src.family == FAMILY_INET && reply->src_port == reply->dst_port &&
           (interface == NAT_ANY_INTERFACE || interface == session->first_interface);
}

NOT_INLINED void nat_take_back(struct nat *nat, const struct explainer *explainer)
{
    struct nat_session *session = session_of_handle(&nat->newest);
    if (session == NULL)
        return;
    bool is_taken_back = session_can_be_taken_back(nat, session);
    explain(explainer, STAGE_NAT, session->entry->ir->span,
            is_taken_back ? "the packet is blocked, so its new session is taken back"
                          : "the packet is blocked, but IPFilter keeps its new session");
    if (is_taken_back)
        nat_session_end(nat, session, SESSION_TAKEN_BACK, nat->ageing.expiry.now);
}

size_t nat_count(const struct nat *nat)
{
    return nat_sessions_count(&nat->sessions) + nat->bindings.lasting_count +
           fragment_cache_count(nat->fragments) + fragment_cache_count(nat->translated_fragments);
}

void nat_list(const struct nat *nat, table_row_vector *rows)
{
    const struct hashchain *chain = &nat->sessions.chains[DIRECTION_IN];
    timestamp now = nat->ageing.expiry.now;
    for (size_t i = 0; i < chain->bucket_count; i++) {
        for (struct hashchain_link *link = chain->buckets[i]; link != NULL; link = link->next) {
            const struct nat_session *session =
                CONTAINER_OF(link, struct nat_session, links[DIRECTION_IN]);
            const struct flow *flow = &session->arrives[session->direction];
            const struct table_row row = {
                .session = session_record_of(session, SESSION_STILL_OPEN, now),
                .time_left = session->expiry.deadline - now,
                .is_reusable = session->is_reusable,
                .any_src_port = session->is_open && flow->src_port == 0,
                .any_dst_port = session->is_open && flow->dst_port == 0,
                .nat_rule = session->entry->ir,
            };
            vector_push(rows, row);
        }
    }
}

void nat_finish(struct nat *nat)
{
    struct expiry *expiry = &nat->ageing.expiry;
    for (struct expiry_link *link; (link = expiry_take_next(expiry)) != NULL;) {
        struct nat_session *session = session_of_expiry(link);
        nat_session_end(nat, session, tcp_machine_end_early(&session->tcp), expiry->now);
    }
}

void nat_clear(struct nat *nat)
{
    nat_finish(nat);
    host_bindings_free(&nat->bindings);
    fragment_cache_clear(nat->fragments);
    fragment_cache_clear(nat->translated_fragments);
}

void nat_free(struct nat *nat)
{
    for (struct expiry_link *link; (link = expiry_take_next(&nat->ageing.expiry)) != NULL;)
        session_forget(nat, session_of_expiry(link), nat->ageing.expiry.now);
    proxies_free(nat->proxies);
    fragment_cache_free(nat->fragments);
    fragment_cache_free(nat->translated_fragments);
    host_bindings_free(&nat->bindings);
    nat_sessions_free(&nat->sessions);
    expiry_free(&nat->ageing.expiry);
    hashmap_free(&nat->notices_given);

    arena_free(&nat->arena);
    free(nat);
}
