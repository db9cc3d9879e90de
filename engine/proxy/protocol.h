/* What each proxy provides, and what it may ask for. Private to engine/proxy/. */
#ifndef ENGINE_PROXY_PROTOCOL_H
#define ENGINE_PROXY_PROTOCOL_H

#include <stdalign.h>

#include "engine/filter/explain.h"
#include "engine/load/tunables.h"
#include "engine/proxy/payload.h"
#include "engine/proxy/proxy.h"
#include "engine/proxy/shift.h"
#include "ir/dialect/proxies.h"

struct proxy_session {
    struct proxies *proxies;
    struct recycler *home; /* where its memory goes back to */
    const struct proxy_host *host;
    const struct proxy_protocol *protocol;
    struct proxy_channel channel;
    struct sequence_shift shift[2]; /* of the client's stream, then of the server's */
    struct state_hold hold;         /* on the related flow that ends with this session */
    bool has_given_up;              /* its packets are now only translated */
    alignas(max_align_t) unsigned char memory[]; /* the protocol's own, zeroed at first */
};

/* One packet of a control channel. Its TCP numbers are those that its sender's stream uses. */
struct proxy_visit {
    struct proxy_session *session;
    struct packet *packet;
    struct payload payload;
    bool from_server;
    const struct explainer *explainer;
    uint32_t acknowledgement_shift; /* what has been taken from its acknowledgement */
};

/* Each function may be NULL. */
struct proxy_protocol {
    size_t memory_size;
    /* False where the first packet may not start a session. */
    bool (*open)(struct proxy_session *session, const struct packet *packet);
    bool (*claims)(struct proxy_session *session, const struct packet *packet);
    /* Why the packet is blocked, as a clause, or NULL. */
    const char *(*follow)(struct proxy_visit *visit);
};

extern const struct proxy_protocol dns_protocol;
extern const struct proxy_protocol ftp_protocol;
extern const struct proxy_protocol h245_protocol;
extern const struct proxy_protocol h323_protocol;
extern const struct proxy_protocol ipsec_protocol;
extern const struct proxy_protocol irc_protocol;
extern const struct proxy_protocol netbios_protocol;
extern const struct proxy_protocol pptp_protocol;
extern const struct proxy_protocol raudio_protocol;
extern const struct proxy_protocol rcmd_protocol;
extern const struct proxy_protocol rpcbind_protocol;
extern const struct proxy_protocol tftp_protocol;

/* A flow between the two hosts of a control channel. */
struct announcement {
    uint8_t protocol;
    bool from_server;
    uint16_t port;            /* where it goes, from any port; only for TCP and UDP */
    uint16_t translated_port; /* what that becomes, where it does not stay */
    bool reusable;
    bool is_left_to_filter; /* it gets a NAT session, but no state */
    bool ends_with_channel;
    timestamp nat_lifetime; /* each zero for the usual timeouts */
    timestamp state_lifetime;
};

enum admission {
    ADMITTED,
    REFUSED_BY_NAT,
    REFUSED_BY_STATE,
};

/* Whether NAT already translates this protocol between the channel's two hosts. */
bool proxy_has_tunnel(const struct proxy_session *session, uint8_t protocol);
/* Lets the flow through NAT and the filter. */
enum admission proxy_admit(const struct proxy_visit *visit,
                           const struct announcement *announcement);
/* Lets the flow that was to end with the channel run out from `when`. */
void proxy_withdraw(struct proxy_session *session, timestamp when);

static inline bool proxy_switch_is_on(const struct proxy_session *session, enum tunable_id id)
{
    return session->host->firewall->tunables->value[id] != 0;
}

static inline const struct proxy_dialect *proxy_dialect(const struct proxy_session *session)
{
    return session->host->firewall->site->dialect->proxies;
}

#define proxy_explain(visit, ...)                                                                  \
    explain((visit)->explainer, STAGE_NAT, (visit)->session->channel.rule->span, __VA_ARGS__)

#endif
