/* rsh, rlogin and rexec: the client begins by naming the port for standard error. */
#include "engine/proxy/protocol.h"

struct rcmd {
    bool has_port;
    bool saw_opening;
    uint32_t first_sequence;
};

static const char *rcmd_follow(struct proxy_visit *visit)
{
    struct rcmd *rcmd = (struct rcmd *)visit->session->memory;
    if (visit->from_server || rcmd->has_port)
        return NULL;
    struct tcp_segment segment = tcp_segment_read(visit->packet);
    if (segment.flags & TCP_SYN)
        *rcmd = (struct rcmd){.saw_opening = true, .first_sequence = segment.sequence + 1};
    if (proxy_dialect(visit->session)->rcmd_reads_only_first && rcmd->saw_opening &&
        segment.sequence != rcmd->first_sequence)
        return NULL;

    struct scanner text = payload_scanner(&visit->payload);
    uint32_t port = 0;
    if (!scanner_number(&text, UINT16_MAX, &port) || port == 0)
        return NULL;
    struct announcement back_channel = {
        .protocol = PROTO_TCP,
        .from_server = true,
        .port = (uint16_t)port,
    };
    rcmd->has_port = proxy_admit(visit, &back_channel) != REFUSED_BY_NAT;
    return rcmd->has_port ? NULL : "the port that it names cannot be opened";
}

const struct proxy_protocol rcmd_protocol = {
    .memory_size = sizeof(struct rcmd),
    .follow = rcmd_follow,
};
