/*
 * Proxies: they follow a translated control channel, and admit the flows that it announces.
 *
 * NAT gives a session a proxy when its rule names one, shows it each packet once translated, and
 * ends it with the session. The proxy may rewrite the payload, and then shifts the stream's
 * sequence numbers from there on. It calls NAT back through `struct proxy_host`, and so does not
 * include it. Where a proxy fails every time on a real system, it fails here too.
 */
#ifndef ENGINE_PROXY_PROXY_H
#define ENGINE_PROXY_PROXY_H

#include "engine/state/state.h"

/* The NAT session of a control channel. */
struct proxy_channel {
    const struct nat_rule *rule;
    enum direction direction; /* of its first packet */
    struct flow before;       /* that packet as it arrived */
    struct flow after;        /* and as it left */
    void *nat_session;        /* handed back to `expect` */
    bool is_related;          /* it is one of the flows that the rule's proxy asked for */
};

/* A NAT session that a proxy asks for, on the interfaces of its control channel. */
struct related_flow {
    enum direction direction; /* of its first packet */
    struct flow before;
    struct flow after;
    /* An open port is zero in both flows. The first packet, from either end, fills it in. */
    bool any_src_port;
    bool any_dst_port;
    bool reusable;      /* each flow that fits gets a session of its own, and this one stays */
    timestamp lifetime; /* zero for the protocol's usual timeouts */
};

/* What the proxies need of the rest of the engine. All of it must outlive them. */
struct proxy_host {
    const struct firewall *firewall;
    const struct engine_listener *listener;
    struct state_table *state;
    /* Makes the session, or renews it where it exists. False where it clashes with another. */
    bool (*expect)(void *context, void *nat_session, const struct related_flow *flow);
    /* Gives the session last made by `expect` a tick from `when`, unless a packet renews it. */
    void (*withdraw)(void *context, void *nat_session, timestamp when);
    /* Whether a packet that leaves with this flow, beside the channel, has a session. */
    bool (*translates)(void *context, void *nat_session, const struct flow *outbound);
    void *context;
};

struct proxies *proxies_new(const struct proxy_host *host);
void proxies_free(struct proxies *proxies);

/*
 * For a new session of a rule with a proxy. NULL where the proxy refuses its first packet, and for
 * a related flow that is no control channel itself.
 */
struct proxy_session *proxy_session_new(struct proxies *proxies,
                                        const struct proxy_channel *channel,
                                        const struct packet *packet);
/* Whether a packet with the session's addresses and ports belongs to it. Ask at each lookup. */
bool proxy_session_claims(struct proxy_session *session, const struct packet *packet);
/*
 * Follows a packet of the session, the first included, once its headers are translated and it is
 * decoded again. May change its payload, length and sequence numbers, and keeps its checksums
 * right. False where the packet is to be blocked. `explainer` may be NULL.
 */
bool proxy_session_follow(struct proxy_session *session, struct packet *packet, bool reverse,
                          const struct explainer *explainer);
/* Gives a packet the acknowledgement that it had before it was followed. Changes no session. */
void proxy_session_restore(const struct proxy_session *session, struct packet *packet,
                           bool reverse);
/* May call `withdraw`. */
void proxy_session_end(struct proxy_session *session, timestamp when);

#endif
