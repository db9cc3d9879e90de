/* Undoes NAT, for captures that were taken on the far side of it. */
#include "engine/nat/headers.h"
#include "engine/nat/running.h"
#include "engine/state/fragments.h"

/* `reply` is the flow of a packet that would answer this one. */
static struct session_query query_by_reply(const struct packet *packet, const struct flow *reply)
{
    return (struct session_query){
        .direction = direction_reverse(packet->fields.direction),
        .flow = *reply,
        .interface = packet->fields.number[FIELD_INTERFACE],
        .is_mirrored = true,
    };
}

static bool can_be_undone(const struct nat_session *session)
{
    return session != NULL && session->entry->plan->method != NAT_METHOD_DIVERT;
}

static bool untranslate_error(struct nat *nat, struct packet *packet)
{
    struct quote quote;
    if (!nat_packet_quote(packet, &quote))
        return false;
    struct session_query query = query_by_reply(packet, &quote.flow);
    const struct nat_session *session = nat_sessions_find(&nat->sessions, &query);
    if (!can_be_undone(session))
        return false;

    enum direction direction = packet->fields.direction;
    struct flow old_quote = nat_session_leaves(session, query.direction);
    struct flow before = session->arrives[direction];
    if (direction == DIRECTION_IN)
        before.src = fields_address(&packet->fields, FIELD_SRC);
    nat_rewrite_quote(packet, &old_quote);
    nat_rewrite_packet(packet, &before);
    return true;
}

static struct nat_session *find_session(struct nat *nat, struct packet *packet,
                                        const struct session_query *query)
{
    struct nat_session *session = NULL;
    if (packet_has_trait(packet, TRAIT_FRAG_BODY))
        session = session_of_handle(fragment_cache_find(nat->translated_fragments, packet));
    if (session == NULL)
        session = nat_sessions_find(&nat->sessions, query);
    return session != NULL ? session : nat_sessions_find_open(&nat->sessions, query);
}

bool nat_untranslate(struct nat *nat, struct packet *packet)
{
    if (untranslate_error(nat, packet))
        return true;
    struct flow flow = nat_packet_flow(packet);
    struct flow reply = flow_reversed(&flow);
    struct session_query query = query_by_reply(packet, &reply);
    struct nat_session *session = find_session(nat, packet, &query);
    if (!can_be_undone(session))
        return false;

    if (packet_has_trait(packet, TRAIT_FRAG) && !packet_has_trait(packet, TRAIT_FRAG_BODY)) {
        struct session_handle handle = session_handle(session);
        fragment_cache_add(nat->translated_fragments, packet, false, &handle);
    }
    struct nat_session settled = *session;
    if (settled.is_open)
        nat_session_close_ports(&settled, query.direction, &reply);
    nat_rewrite_packet(packet, &settled.arrives[packet->fields.direction]);
    if (session->proxy != NULL)
        proxy_session_restore(session->proxy, packet,
                              packet->fields.direction != session->direction);
    return true;
}
