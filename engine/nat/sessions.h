/* The live NAT sessions, found by the packets of either direction. */
#ifndef ENGINE_NAT_SESSIONS_H
#define ENGINE_NAT_SESSIONS_H

#include "base/hashchain.h"
#include "base/recycler.h"
#include "engine/load/nat_table.h"
#include "engine/packet/flow.h"
#include "engine/state/tcp_machine.h"

/* Names a session that may since have ended. */
struct session_handle {
    struct nat_session *session;
    uint64_t serial;
};

struct nat_session {
    struct hashchain_link links[DIRECTION_COUNT];
    /* A packet of each direction before NAT. It leaves as the other one, reversed. */
    struct flow arrives[DIRECTION_COUNT];
    uint32_t interfaces[DIRECTION_COUNT]; /* NAT_ANY_INTERFACE until a packet has shown it */
    enum direction direction;             /* of the first packet */
    const struct nat_entry *entry;
    uint64_t serial; /* zero once it has ended, since its memory is used again */

    struct expiry_link expiry;
    struct expiry_queue *own_queues[2]; /* forward and reverse; NULL for the usual timeouts */
    struct tcp_machine tcp;
    enum tcp_phase timed_phase; /* whose timeout is running; TCP_PHASE_COUNT for none */

    struct host_binding *binding;       /* may be NULL */
    struct proxy_session *proxy;        /* may be NULL */
    struct session_handle last_related; /* that its proxy asked for */
    bool is_related; /* a proxy asked for it, so its rule's options do not apply */
    bool is_open;    /* a port that is zero stands for any */
    bool is_reusable;

    uint64_t first_packet;
    uint32_t first_interface;
    timestamp started;
    uint64_t packets;
    uint64_t bytes;
};

/* Starts as {0}. */
struct nat_sessions {
    struct hashchain chains[DIRECTION_COUNT];
    struct recycler memory;
    size_t open_count;
    uint64_t last_serial;
};

/* A packet to find the session of, as it is before NAT. */
struct session_query {
    enum direction direction;
    struct flow flow;
    uint32_t interface;
    /* The packet has been through NAT the other way, and `flow` is that of a reply to it. */
    bool is_mirrored;
    const struct packet *packet; /* for a session's proxy to claim; may be NULL */
};

static inline size_t nat_sessions_count(const struct nat_sessions *sessions)
{
    return sessions->chains[DIRECTION_IN].count;
}

/* What a packet of this direction becomes. */
static inline struct flow nat_session_leaves(const struct nat_session *session,
                                             enum direction direction)
{
    return flow_reversed(&session->arrives[direction_reverse(direction)]);
}

void nat_session_set_flows(struct nat_session *session, const struct flow *before,
                           const struct flow *after);
/* Fills in the open ports of both directions from a packet of one. */
void nat_session_close_ports(struct nat_session *session, enum direction direction,
                             const struct flow *flow);

/* Adds a copy of `model`, which is in no timeout queue. */
NEVER_NULL struct nat_session *nat_sessions_add(struct nat_sessions *sessions,
                                                const struct nat_session *model);
void nat_sessions_remove(struct nat_sessions *sessions, struct nat_session *session);
/* Makes an open session that of one flow. */
void nat_sessions_settle(struct nat_sessions *sessions, struct nat_session *session,
                         const struct session_query *query);
void nat_sessions_free(struct nat_sessions *sessions);

/* The newest session with exactly these addresses and ports, or NULL. */
struct nat_session *nat_sessions_find(const struct nat_sessions *sessions,
                                      const struct session_query *query);
/* The newest session that would fit if its open ports were filled in, or NULL. */
struct nat_session *nat_sessions_find_open(const struct nat_sessions *sessions,
                                           const struct session_query *query);

#endif
