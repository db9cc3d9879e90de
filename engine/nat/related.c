/* The sessions that proxies ask for, some with a port left open until a packet shows it. */
#include "engine/load/tunables.h"
#include "engine/nat/running.h"

static struct nat_session *find_like(const struct nat *nat, const struct nat_session *model,
                                     enum direction direction)
{
    struct session_query query = {
        .direction = direction,
        .flow = model->arrives[direction],
        .interface = model->interfaces[direction],
    };
    return model->is_open ? nat_sessions_find_open(&nat->sessions, &query)
                          : nat_sessions_find(&nat->sessions, &query);
}

bool nat_expect(void *context, void *parent, const struct related_flow *related)
{
    struct nat *nat = context;
    struct nat_session *channel = parent;
    struct expiry_queue *queue =
        related->lifetime == 0 ? NULL : expiry_queue(&nat->ageing.expiry, related->lifetime);
    struct nat_session model = {
        .interfaces = {channel->interfaces[0], channel->interfaces[1]},
        .direction = related->direction,
        .entry = channel->entry,
        .own_queues = {queue, queue},
        .is_related = true,
        .is_open = related->any_src_port || related->any_dst_port,
        .is_reusable = related->reusable,
    };
    nat_session_set_flows(&model, &related->before, &related->after);

    struct nat_session *existing = find_like(nat, &model, related->direction);
    if (existing != NULL) {
        nat_ageing_start(&nat->ageing, existing);
        channel->last_related = session_handle(existing);
        return true;
    }
    if (find_like(nat, &model, direction_reverse(related->direction)) != NULL ||
        !eviction_has_room(&nat->eviction))
        return false;
    channel->last_related = session_handle(nat_session_open(nat, &model, nat->packet));
    return true;
}

void nat_withdraw(void *context, void *parent, timestamp when)
{
    struct nat *nat = context;
    const struct nat_session *channel = parent;
    struct nat_session *related = session_of_handle(&channel->last_related);
    struct expiry *expiry = &nat->ageing.expiry;
    if (related != NULL && !expiry_cut_short(expiry, &related->expiry, when, TIMESTAMP_TICK))
        nat_session_end(nat, related, tcp_machine_end(&related->tcp), when + TIMESTAMP_TICK);
}

bool nat_translates(void *context, void *parent, const struct flow *outbound)
{
    const struct nat *nat = context;
    const struct nat_session *channel = parent;
    struct session_query query = {
        .direction = DIRECTION_OUT,
        .flow = *outbound,
        .interface = channel->interfaces[DIRECTION_OUT],
    };
    return nat_sessions_find(&nat->sessions, &query) != NULL;
}

struct nat_session *nat_take_open_session(struct nat *nat, const struct session_query *query)
{
    struct nat_session *open = nat_sessions_find_open(&nat->sessions, query);
    if (open == NULL)
        return NULL;
    if (!open->is_reusable) {
        nat_sessions_settle(&nat->sessions, open, query);
        return open;
    }
    struct nat_session model = *open;
    nat_session_close_ports(&model, query->direction, &query->flow);
    struct nat_session *session = nat_session_open(nat, &model, query->packet);
    struct proxy_channel channel = {
        .rule = session->entry->ir,
        .direction = session->direction,
        .before = session->arrives[session->direction],
        .after = nat_session_leaves(session, session->direction),
        .nat_session = session,
        .is_related = true,
    };
    session->proxy = proxy_session_new(nat->proxies, &channel, query->packet);
    return session;
}
