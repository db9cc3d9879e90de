/*
 * IKE: an exchange that goes out lets ESP pass between its hosts. The proxy means to know the
 * exchange by its cookies, but reads them from eight bytes too early. So a packet belongs to the
 * session only if its UDP header, length and checksum included, is that of the first.
 */
#include <string.h>

#include "engine/proxy/protocol.h"

#define ESP_LIFETIME (240 * TIMESTAMP_SECOND)

enum {
    COOKIE_SIZE = 8,
};

struct exchange_mark {
    uint8_t udp_header[WIRE_UDP_SIZE];
    uint8_t initiator_cookie[COOKIE_SIZE];
};

static const uint8_t *mark_of(const struct packet *packet)
{
    return packet_bytes(packet, packet->transport_offset, sizeof(struct exchange_mark));
}

static bool ipsec_open(struct proxy_session *session, const struct packet *packet)
{
    if (proxy_dialect(session)->ipsec_refuses_second && proxy_has_tunnel(session, PROTO_ESP))
        return false;
    const uint8_t *mark = mark_of(packet);
    if (mark != NULL)
        memcpy(session->memory, mark, sizeof(struct exchange_mark));
    return payload_of(packet).length >= COOKIE_SIZE;
}

static bool ipsec_claims(struct proxy_session *session, const struct packet *packet)
{
    const uint8_t *mark = mark_of(packet);
    return mark != NULL && memcmp(session->memory, mark, sizeof(struct exchange_mark)) == 0;
}

static const char *ipsec_follow(struct proxy_visit *visit)
{
    static const struct announcement tunnel = {
        .protocol = PROTO_ESP,
        .ends_with_channel = true,
        .nat_lifetime = ESP_LIFETIME,
        .state_lifetime = ESP_LIFETIME,
    };
    if (visit->from_server)
        return NULL;
    if (visit->session->channel.direction == DIRECTION_OUT)
        proxy_admit(visit, &tunnel);
    proxy_explain(visit, "the ipsec proxy keeps this session for packets with the very same UDP "
                         "header, so a reply is unlikely to be translated");
    return NULL;
}

const struct proxy_protocol ipsec_protocol = {
    .memory_size = sizeof(struct exchange_mark),
    .open = ipsec_open,
    .claims = ipsec_claims,
    .follow = ipsec_follow,
};
