/* The table of proxies, and what they all do with a packet. */
#include <string.h>

#include "base/memory.h"
#include "base/recycler.h"
#include "engine/proxy/protocol.h"

/* It has nothing to follow. */
static const struct proxy_protocol plain_protocol = {0};

static const struct proxy_kind {
    const char *name;
    const struct proxy_protocol *protocol; /* NULL where IPFilter's proxy is not modelled */
    uint8_t transport;
    bool is_newer;
} proxy_kinds[] = {
    {"dns", &dns_protocol, PROTO_UDP, true},
    {"ftp", &ftp_protocol, PROTO_TCP, false},
    {"h323", NULL, PROTO_TCP, false},
    {"h245", NULL, PROTO_TCP, false},
    {"ipsec", &ipsec_protocol, PROTO_UDP, false},
    {"irc", NULL, PROTO_TCP, false},
    {"netbios", NULL, PROTO_UDP, false},
    {"pptp", &pptp_protocol, PROTO_TCP, false},
    {"raudio", NULL, PROTO_TCP, false},
    {"rcmd", &rcmd_protocol, PROTO_TCP, false},
    {"rpcbt", &plain_protocol, PROTO_TCP, false},
    {"rpcbu", &rpcbind_protocol, PROTO_UDP, false},
    {"tftp", &tftp_protocol, PROTO_UDP, true},
};

struct proxies {
    struct proxy_host host;
    struct recycler sessions[COUNT_OF(proxy_kinds)];
    bool warned_of_kind[COUNT_OF(proxy_kinds)];
    bool warned_of_cut_payload;
};

static const struct proxy_kind *proxy_kind_find(const char *name, uint8_t transport)
{
    for (size_t i = 0; i < COUNT_OF(proxy_kinds); i++) {
        if (proxy_kinds[i].transport == transport && strcmp(proxy_kinds[i].name, name) == 0)
            return &proxy_kinds[i];
    }
    return NULL;
}

bool proxy_exists(const char *name, uint8_t protocol, const struct dialect *dialect)
{
    const struct proxy_kind *kind = proxy_kind_find(name, protocol);
    return kind != NULL && !(kind->is_newer && dialect->lacks_newer_proxies);
}

struct proxies *proxies_new(const struct proxy_host *host)
{
    struct proxies *proxies = memory_alloc(1, sizeof(*proxies));
    proxies->host = *host;
    return proxies;
}

void proxies_free(struct proxies *proxies)
{
    for (size_t i = 0; i < COUNT_OF(proxy_kinds); i++)
        recycler_free(&proxies->sessions[i]);
    free(proxies);
}

struct proxy_session *proxy_session_new(struct proxies *proxies,
                                        const struct proxy_channel *channel,
                                        const struct packet *packet)
{
    const struct nat_rule *rule = channel->rule;
    const struct proxy_kind *kind =
        proxy_kind_find(rule->proxy.name.text, channel->before.protocol);
    if (kind == NULL)
        return NULL;
    size_t index = (size_t)(kind - proxy_kinds);
    if (kind->protocol == NULL)
        notice_once(proxies->host.listener, &proxies->warned_of_kind[index], rule->span,
                    "the %s proxy is not modelled: its flow is translated, but its payload is not "
                    "followed, so the flows that it would admit are not",
                    kind->name);

    const struct proxy_protocol *protocol = kind->protocol ? kind->protocol : &plain_protocol;
    struct recycler *home = &proxies->sessions[index];
    struct proxy_session *session = recycler_take(home, sizeof(*session) + protocol->memory_size);
    session->proxies = proxies;
    session->home = home;
    session->host = &proxies->host;
    session->protocol = protocol;
    session->channel = *channel;

    struct payload payload = payload_of(packet);
    if (protocol->open == NULL || protocol->open(session, &payload))
        return session;
    recycler_give_back(home, session);
    return NULL;
}

void proxy_session_end(struct proxy_session *session, timestamp when)
{
    proxy_withdraw(session, when);
    recycler_give_back(session->home, session);
}

bool proxy_session_claims(struct proxy_session *session, const struct packet *packet)
{
    if (session->has_given_up)
        return true;
    if (packet_has_trait(packet, TRAIT_SHORT | TRAIT_BAD))
        return false;
    if (session->protocol->claims == NULL)
        return true;
    struct payload payload = payload_of(packet);
    return !packet_has_trait(packet, TRAIT_FRAG) && session->protocol->claims(session, &payload);
}

/* The protocol sees each stream by its sender's numbers; the receiver sees them shifted. */
static const char *visit_follow_tcp(struct proxy_visit *visit)
{
    struct packet *packet = visit->packet;
    struct sequence_shift *own = &visit->session->shift[visit->from_server];
    const struct sequence_shift *peer = &visit->session->shift[!visit->from_server];
    struct tcp_segment segment = tcp_segment_read(packet);
    if (segment.flags & TCP_ACK)
        visit->acknowledgement_shift = shift_of_received(peer, segment.acknowledgement);
    tcp_number_add(packet, WIRE_TCP_ACKNOWLEDGEMENT, -visit->acknowledgement_shift);

    uint32_t length = (uint32_t)visit->payload.length;
    const char *refusal = visit->session->protocol->follow(visit);
    if (refusal != NULL)
        return refusal;
    shift_note_edit(own, segment.sequence + length, (uint32_t)visit->payload.length - length);
    tcp_number_add(packet, WIRE_TCP_SEQUENCE, shift_of_sent(own, segment.sequence));
    return NULL;
}

static const char *visit_follow(struct proxy_visit *visit)
{
    struct proxy_session *session = visit->session;
    struct packet *packet = visit->packet;
    if (packet_has_trait(packet, TRAIT_BAD))
        return "it is bad";
    bool has_header = packet->transport == TRANSPORT_TCP || packet->transport == TRANSPORT_UDP;
    if (session->has_given_up || session->protocol->follow == NULL || !has_header ||
        packet_has_trait(packet, TRAIT_SHORT))
        return NULL;

    if (visit->payload.available < visit->payload.length)
        notice_once(session->host->listener, &session->proxies->warned_of_cut_payload,
                    session->channel.rule->span,
                    "the snap length cut a packet that a proxy reads, so a related flow may be "
                    "missed; capture with -s 0");
    const char *refusal = packet->transport == TRANSPORT_TCP ? visit_follow_tcp(visit)
                                                             : session->protocol->follow(visit);
    if (refusal == NULL)
        payload_seal(packet);
    return refusal;
}

bool proxy_session_follow(struct proxy_session *session, struct packet *packet, bool reverse,
                          const struct narrator *narrator)
{
    struct proxy_visit visit = {session, packet, payload_of(packet), reverse, narrator, 0};
    const char *refusal = visit_follow(&visit);
    if (refusal != NULL)
        proxy_narrate(&visit, "the %s proxy blocks it: %s", session->channel.rule->proxy.name.text,
                      refusal);
    return refusal == NULL;
}

void proxy_session_restore(const struct proxy_session *session, struct packet *packet, bool reverse)
{
    if (packet->transport != TRANSPORT_TCP)
        return;
    struct tcp_segment segment = tcp_segment_read(packet);
    if (segment.flags & TCP_ACK)
        tcp_number_add(packet, WIRE_TCP_ACKNOWLEDGEMENT,
                       shift_of_sent(&session->shift[!reverse], segment.acknowledgement));
}
