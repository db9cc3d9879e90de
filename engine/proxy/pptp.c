/* PPTP: a call that one side requests and the other accepts lets GRE pass between them. */
#include "engine/proxy/protocol.h"

#define GRE_STATE_LIFETIME (240 * TIMESTAMP_SECOND)

enum {
    PPTP_AT_KIND = 2,
    PPTP_AT_COOKIE = 4,
    PPTP_AT_CONTROL_TYPE = 8,
    PPTP_HEAD_SIZE = 10, /* all of a message that matters here */
    PPTP_KIND_CONTROL = 1,
    PPTP_COOKIE = 0x1a2b3c4d,
};

enum pptp_control_type {
    OUTGOING_CALL_REQUEST = 7,
    OUTGOING_CALL_REPLY = 8,
    INCOMING_CALL_REQUEST = 9,
    INCOMING_CALL_REPLY = 10,
};

struct pptp_stream {
    bool is_followed; /* from the handshake until something that is no message */
    uint32_t next_sequence;
    size_t position; /* in the current message */
    uint8_t head[PPTP_HEAD_SIZE];
    uint16_t last_type;
};

struct pptp {
    struct pptp_stream streams[2];
};

static void pptp_take_message(struct proxy_visit *visit, struct pptp *pptp)
{
    static const struct announcement tunnel = {
        .protocol = PROTO_GRE,
        .ends_with_channel = true,
        .state_lifetime = GRE_STATE_LIFETIME,
    };
    struct pptp_stream *stream = &pptp->streams[visit->from_server];
    if (bytes_get16(stream->head + PPTP_AT_KIND) != PPTP_KIND_CONTROL)
        return;
    uint16_t type = bytes_get16(stream->head + PPTP_AT_CONTROL_TYPE);
    uint16_t request = pptp->streams[!visit->from_server].last_type;
    stream->last_type = type;
    if ((type == OUTGOING_CALL_REPLY && request == OUTGOING_CALL_REQUEST) ||
        (type == INCOMING_CALL_REPLY && request == INCOMING_CALL_REQUEST))
        proxy_admit(visit, &tunnel);
}

static void pptp_read(struct proxy_visit *visit, struct pptp *pptp)
{
    struct pptp_stream *stream = &pptp->streams[visit->from_server];
    for (size_t i = 0; i < visit->payload.length && stream->is_followed; i++) {
        if (stream->position < PPTP_HEAD_SIZE)
            stream->head[stream->position] =
                i < visit->payload.available ? visit->payload.bytes[i] : 0;
        if (++stream->position < PPTP_HEAD_SIZE)
            continue;
        size_t length = bytes_get16(stream->head);
        stream->is_followed =
            length >= PPTP_HEAD_SIZE && bytes_get32(stream->head + PPTP_AT_COOKIE) == PPTP_COOKIE;
        if (stream->is_followed && stream->position == length) {
            pptp_take_message(visit, pptp);
            stream->position = 0;
        }
    }
}

/* GRE has no ports, so NAT could not tell a second tunnel from the first. */
static bool pptp_open(struct proxy_session *session, const struct packet *packet)
{
    (void)packet;
    return !proxy_has_tunnel(session, PROTO_GRE);
}

static const char *pptp_follow(struct proxy_visit *visit)
{
    struct pptp *pptp = (struct pptp *)visit->session->memory;
    struct pptp_stream *stream = &pptp->streams[visit->from_server];
    struct tcp_segment segment = tcp_segment_read(visit->packet);
    if ((segment.flags & TCP_SYN) && (segment.flags & TCP_ACK)) {
        *stream = (struct pptp_stream){.is_followed = true, .next_sequence = segment.sequence + 1};
        pptp->streams[!visit->from_server] =
            (struct pptp_stream){.is_followed = true, .next_sequence = segment.acknowledgement};
    } else if (segment.sequence == stream->next_sequence) {
        stream->next_sequence += (uint32_t)visit->payload.length;
        pptp_read(visit, pptp);
    }
    return NULL;
}

const struct proxy_protocol pptp_protocol = {
    .memory_size = sizeof(struct pptp),
    .open = pptp_open,
    .follow = pptp_follow,
};
