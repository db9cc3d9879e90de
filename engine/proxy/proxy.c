/* The table of proxies, and what they all do with a packet. */
#include <string.h>

#include "base/memory.h"
#include "base/recycler.h"
#include "engine/load/proxy_kinds.h"
#include "engine/proxy/protocol.h"

/* It has nothing to follow. */
static const struct proxy_protocol plain_protocol = {0};

static const struct proxy_protocol *const protocols[PROXY_COUNT] = {
    [PROXY_DNS] = &dns_protocol,         [PROXY_FTP] = &ftp_protocol,
    [PROXY_H323] = &h323_protocol,       [PROXY_H245] = &h245_protocol,
    [PROXY_IPSEC] = &ipsec_protocol,     [PROXY_IRC] = &irc_protocol,
    [PROXY_NETBIOS] = &netbios_protocol, [PROXY_PPTP] = &pptp_protocol,
    [PROXY_RAUDIO] = &raudio_protocol,   [PROXY_RCMD] = &rcmd_protocol,
    [PROXY_RPCBT] = &plain_protocol,     [PROXY_RPCBU] = &rpcbind_protocol,
    [PROXY_TFTP] = &tftp_protocol,
};

struct proxies {
    struct proxy_host host;
    struct recycler sessions[PROXY_COUNT];
    bool warned_of_cut_payload;
};

struct proxies *proxies_new(const struct proxy_host *host)
{
    struct proxies *proxies = memory_alloc(1, sizeof(*proxies));
    proxies->host = *host;
    return proxies;
}

void proxies_free(struct proxies *proxies)
{
    for (size_t i = 0; i < PROXY_COUNT; i++)
        recycler_free(&proxies->sessions[i]);
    free(proxies);
}

/* PROXY_COUNT for none. */
static enum proxy_id channel_proxy(const struct proxy_channel *channel)
{
    enum proxy_id id = proxy_find(channel->rule->proxy.name.text, channel->before.protocol);
    if (!channel->is_related)
        return id;
    return id == PROXY_H323 ? PROXY_H245 : PROXY_COUNT;
}

struct proxy_session *proxy_session_new(struct proxies *proxies,
                                        const struct proxy_channel *channel,
                                        const struct packet *packet)
{
    enum proxy_id index = channel_proxy(channel);
    if (index == PROXY_COUNT)
        return NULL;
    const struct proxy_protocol *protocol = protocols[index];
    struct recycler *home = &proxies->sessions[index];
    struct proxy_session *session = recycler_take(home, sizeof(*session) + protocol->memory_size);
    session->proxies = proxies;
    session->home = home;
    session->host = &proxies->host;
    session->protocol = protocol;
    session->channel = *channel;

    if (protocol->open == NULL || protocol->open(session, packet))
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
    return !packet_has_trait(packet, TRAIT_FRAG) && session->protocol->claims(session, packet);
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
                          const struct explainer *explainer)
{
    struct proxy_visit visit = {session, packet, payload_of(packet), reverse, explainer, 0};
    const char *refusal = visit_follow(&visit);
    if (refusal != NULL)
        proxy_explain(&visit, "the %s proxy blocks it: %s", session->channel.rule->proxy.name.text,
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
