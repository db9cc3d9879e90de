/* The table of NAT sessions: a hash chain for each direction. */
#include "engine/nat/sessions.h"

#include "engine/load/nat_plan.h"
#include "engine/proxy/proxy.h"

/* An open session is filed without its ports. */
static uint64_t filing_hash(struct flow flow, bool is_open)
{
    if (is_open)
        flow.src_port = flow.dst_port = 0;
    return flow_hash(&flow);
}

static struct nat_session *session_of_link(struct hashchain_link *link, enum direction direction)
{
    return CONTAINER_OF(link - direction, struct nat_session, links);
}

void nat_session_set_flows(struct nat_session *session, const struct flow *before,
                           const struct flow *after)
{
    session->arrives[session->direction] = *before;
    session->arrives[direction_reverse(session->direction)] = flow_reversed(after);
}

void nat_session_close_ports(struct nat_session *session, enum direction direction,
                             const struct flow *flow)
{
    struct flow *same_way = &session->arrives[direction];
    struct flow *other_way = &session->arrives[direction_reverse(direction)];
    if (same_way->src_port == 0)
        same_way->src_port = other_way->dst_port = flow->src_port;
    if (same_way->dst_port == 0)
        same_way->dst_port = other_way->src_port = flow->dst_port;
    session->is_open = false;
    session->is_reusable = false;
}

static void session_link(struct nat_sessions *sessions, struct nat_session *session)
{
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
        hashchain_insert(&sessions->chains[direction], &session->links[direction],
                         filing_hash(session->arrives[direction], session->is_open));
    if (session->is_open)
        sessions->open_count++;
}

static void session_unlink(struct nat_sessions *sessions, struct nat_session *session)
{
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
        hashchain_remove(&sessions->chains[direction], &session->links[direction]);
    if (session->is_open)
        sessions->open_count--;
}

struct nat_session *nat_sessions_add(struct nat_sessions *sessions, const struct nat_session *model)
{
    struct nat_session *session = recycler_take(&sessions->memory, sizeof(*session));
    *session = *model;
    session->serial = ++sessions->last_serial;
    session->expiry = (struct expiry_link){0};
    session_link(sessions, session);
    return session;
}

void nat_sessions_remove(struct nat_sessions *sessions, struct nat_session *session)
{
    session_unlink(sessions, session);
    expiry_remove(&session->expiry);
    session->serial = 0;
    recycler_give_back(&sessions->memory, session);
}

void nat_sessions_settle(struct nat_sessions *sessions, struct nat_session *session,
                         const struct session_query *query)
{
    session_unlink(sessions, session);
    nat_session_close_ports(session, query->direction, &query->flow);
    session_link(sessions, session);
}

void nat_sessions_free(struct nat_sessions *sessions)
{
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
        hashchain_free(&sessions->chains[direction]);
    recycler_free(&sessions->memory);
}

static bool port_fits(uint16_t expected, uint16_t seen, bool may_be_open)
{
    return expected == seen || (may_be_open && expected == 0);
}

static bool session_fits(const struct nat_session *session, const struct session_query *query,
                         bool is_open)
{
    const struct flow *flow = &session->arrives[query->direction];
    uint32_t interface =
        session->interfaces[query->is_mirrored ? direction_reverse(query->direction)
                                               : query->direction];
    return session->is_open == is_open && flow_has_same_hosts(flow, &query->flow) &&
           port_fits(flow->src_port, query->flow.src_port, is_open) &&
           port_fits(flow->dst_port, query->flow.dst_port, is_open) &&
           (interface == NAT_ANY_INTERFACE || interface == query->interface) &&
           (session->proxy == NULL || query->packet == NULL ||
            proxy_session_claims(session->proxy, query->packet));
}

static struct nat_session *find(const struct nat_sessions *sessions,
                                const struct session_query *query, bool is_open)
{
    struct hashchain_link *link =
        hashchain_first(&sessions->chains[query->direction], filing_hash(query->flow, is_open));
    for (; link != NULL; link = hashchain_next(link)) {
        struct nat_session *session = session_of_link(link, query->direction);
        if (session_fits(session, query, is_open))
            return session;
    }
    return NULL;
}

struct nat_session *nat_sessions_find(const struct nat_sessions *sessions,
                                      const struct session_query *query)
{
    return find(sessions, query, false);
}

struct nat_session *nat_sessions_find_open(const struct nat_sessions *sessions,
                                           const struct session_query *query)
{
    return sessions->open_count == 0 || !query->flow.has_ports ? NULL : find(sessions, query, true);
}
