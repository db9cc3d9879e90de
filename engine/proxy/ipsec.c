/* IKE: an exchange is known by its cookies, and lets ESP pass between its two hosts. */
#include <string.h>

#include "engine/proxy/protocol.h"

#define ESP_NAT_LIFETIME (240 * TIMESTAMP_SECOND)
#define ESP_STATE_LIFETIME (60 * TIMESTAMP_SECOND)

enum {
    COOKIE_SIZE = 8,
};

/* As each message begins. The responder's cookie is zero until it has answered. */
struct cookies {
    uint8_t initiator[COOKIE_SIZE];
    uint8_t responder[COOKIE_SIZE];
};

static bool ipsec_open(struct proxy_session *session, const struct payload *payload)
{
    memcpy(session->memory, payload->bytes, LESSER(payload->available, sizeof(struct cookies)));
    return payload->length >= sizeof(struct cookies);
}

static bool ipsec_claims(struct proxy_session *session, const struct payload *payload)
{
    static const uint8_t unset[COOKIE_SIZE];
    struct cookies *known = (struct cookies *)session->memory;
    if (payload->available < sizeof(*known))
        return payload->length >= sizeof(*known);

    if (memcmp(payload->bytes, known->initiator, COOKIE_SIZE) != 0)
        return false;
    if (memcmp(known->responder, unset, COOKIE_SIZE) == 0)
        memcpy(known->responder, payload->bytes + COOKIE_SIZE, COOKIE_SIZE);
    return memcmp(payload->bytes + COOKIE_SIZE, known->responder, COOKIE_SIZE) == 0;
}

static const char *ipsec_follow(struct proxy_visit *visit)
{
    static const struct announcement tunnel = {
        .protocol = PROTO_ESP,
        .ends_with_channel = true,
        .nat_lifetime = ESP_NAT_LIFETIME,
        .state_lifetime = ESP_STATE_LIFETIME,
    };
    if (!visit->from_server)
        proxy_admit(visit, &tunnel);
    return NULL;
}

const struct proxy_protocol ipsec_protocol = {
    .memory_size = sizeof(struct cookies),
    .open = ipsec_open,
    .claims = ipsec_claims,
    .follow = ipsec_follow,
};
