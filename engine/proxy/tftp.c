/* TFTP: the server answers a request from a port of its own choice. */
#include "engine/proxy/protocol.h"

enum tftp_opcode {
    TFTP_READ = 1,
    TFTP_WRITE = 2,
};

static const char *tftp_follow(struct proxy_visit *visit)
{
    /* Else the request itself would pass for a reply within the transfer, and fix its port. */
    visit->packet->shuns_wildcards = true;
    if (visit->from_server || visit->payload.available < sizeof(uint16_t))
        return NULL;

    uint16_t opcode = bytes_get16(visit->payload.bytes);
    bool may_write = !proxy_switch_is_on(visit->session, TUNABLE_TFTP_READ_ONLY);
    if (opcode == TFTP_WRITE && !may_write)
        proxy_explain(visit, "the tftp proxy admits no upload, since tftp_read_only is set");
    if (opcode != TFTP_READ && !(opcode == TFTP_WRITE && may_write))
        return NULL;

    struct announcement transfer = {
        .protocol = PROTO_UDP,
        .from_server = true,
        .port = visit->session->channel.after.src_port,
        .translated_port = visit->session->channel.before.src_port,
    };
    proxy_admit(visit, &transfer);
    return NULL;
}

const struct proxy_protocol tftp_protocol = {.follow = tftp_follow};
