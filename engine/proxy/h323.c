/*
 * H.323: the callee names a port for H.245, on which the caller names its ports for the media.
 * IPFilter decodes neither. It looks for the sender's address, and takes the next two bytes for a
 * port. It follows only calls that go out, and leaves their flows to the filter.
 */
#include "engine/proxy/protocol.h"

struct endpoint_place {
    size_t offset;
    uint16_t port;
};

static bool endpoint_find(const struct payload *payload, struct address address,
                          struct endpoint_place *place)
{
    uint8_t bytes[sizeof(uint32_t)];
    bytes_put32(bytes, bits_to_ipv4(address.bits));
    struct scanner rest = payload_scanner(payload);
    if (!scanner_skip_past(&rest, bytes, sizeof(bytes)))
        return false;
    place->offset = payload->available - scanner_left(&rest) - sizeof(bytes);
    return scanner_binary16(&rest, &place->port) && place->port != 0;
}

static const char *h323_follow(struct proxy_visit *visit)
{
    const struct proxy_channel *channel = &visit->session->channel;
    struct endpoint_place place;
    if (channel->direction != DIRECTION_OUT || !visit->from_server ||
        !endpoint_find(&visit->payload, channel->after.dst, &place))
        return NULL;
    struct announcement control = {
        .protocol = PROTO_TCP,
        .port = place.port,
        .reusable = true,
        .is_left_to_filter = true,
    };
    proxy_admit(visit, &control);
    return NULL;
}

static const char *h245_follow(struct proxy_visit *visit)
{
    const struct proxy_channel *channel = &visit->session->channel;
    struct endpoint_place place;
    if (channel->direction != DIRECTION_OUT || visit->from_server ||
        !endpoint_find(&visit->payload, channel->before.src, &place))
        return NULL;
    if (proxy_dialect(visit->session)->h245_crashes)
        proxy_explain(visit, "by its source, the kernel panics here; what follows is what its "
                             "h245 proxy was meant to do");
    struct announcement media = {
        .protocol = PROTO_UDP,
        .from_server = true,
        .port = place.port,
        .is_left_to_filter = true,
    };
    if (proxy_admit(visit, &media) == ADMITTED &&
        payload_write_endpoint(&visit->payload, visit->packet, place.offset, channel->after.src,
                               place.port))
        proxy_explain(visit, "the h245 proxy writes %s in place of the caller's address",
                      address_text(channel->after.src).text);
    return NULL;
}

const struct proxy_protocol h323_protocol = {.follow = h323_follow};
const struct proxy_protocol h245_protocol = {.follow = h245_follow};
