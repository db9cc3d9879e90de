/* The NetBIOS datagram service: each datagram repeats its sender's address and port (RFC 1002). */
#include "engine/proxy/protocol.h"

enum {
    NETBIOS_AT_SOURCE = 4,
    SHORTEST_DATAGRAM = 11,
};

/* Whatever leaves is rewritten, so under rdr it is the replies. */
static const char *netbios_follow(struct proxy_visit *visit)
{
    struct packet *packet = visit->packet;
    struct flow flow = packet_flow(packet);
    if (packet->fields.direction == DIRECTION_OUT && visit->payload.length >= SHORTEST_DATAGRAM &&
        payload_write_endpoint(&visit->payload, packet, NETBIOS_AT_SOURCE, flow.src, flow.src_port))
        proxy_explain(visit, "the netbios proxy writes %s port %u as the datagram's source",
                      address_text(flow.src).text, flow.src_port);
    return NULL;
}

const struct proxy_protocol netbios_protocol = {.follow = netbios_follow};
