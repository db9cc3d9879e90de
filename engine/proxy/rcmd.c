/* rsh, rlogin and rexec: the client begins by naming the port for standard error. */
#include "engine/proxy/protocol.h"
#include "engine/proxy/scanner.h"

static const char *rcmd_follow(struct proxy_visit *visit)
{
    bool *has_port = (bool *)visit->session->memory;
    if (visit->from_server || *has_port)
        return NULL;

    struct scanner text = {visit->payload.bytes, visit->payload.bytes + visit->payload.available};
    uint32_t port = 0;
    if (!scanner_number(&text, UINT16_MAX, &port) || port == 0)
        return NULL;
    struct announcement back_channel = {
        .protocol = PROTO_TCP,
        .from_server = true,
        .port = (uint16_t)port,
    };
    *has_port = proxy_admit(visit, &back_channel) != REFUSED_BY_NAT;
    return *has_port ? NULL : "the port that it names cannot be opened";
}

const struct proxy_protocol rcmd_protocol = {.memory_size = sizeof(bool), .follow = rcmd_follow};
