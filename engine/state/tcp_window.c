/* TCP window tracking, after van Rooij's method, with the allowances that IPFilter adds. */
#include "engine/state/tcp_window.h"

#include <inttypes.h>

#include "engine/packet/checksum.h"
#include "engine/state/tcp_segment.h"

enum {
    /* How far an acknowledgement may be from what the peer was seen to send. */
    ACKNOWLEDGEMENT_SLACK = 66000,
    LARGEST_SCALE = 14,
    EXPECTED_WINDOW = 8192,
};

enum tcp_option {
    OPTION_END = 0,
    OPTION_PADDING = 1,
    OPTION_SEGMENT_SIZE = 2,
    OPTION_SCALE = 3,
    OPTION_SACK_PERMITTED = 4,
};

/* False where the option has the wrong length for its kind. */
static bool side_take_option(struct tcp_side *side, const uint8_t *option)
{
    switch (option[0]) {
    case OPTION_SEGMENT_SIZE:
        return option[1] == 4;
    case OPTION_SCALE:
        if (option[1] != 3)
            return false;
        /* IPFilter reads the shift as a signed byte. */
        side->scale = option[2] > INT8_MAX ? 0 : LESSER(option[2], LARGEST_SCALE);
        side->offered_scale = true;
        side->awaits_scaled_window = true;
        return true;
    case OPTION_SACK_PERMITTED:
        side->offered_sack |= option[1] == 2;
        return option[1] == 2;
    default:
        return true;
    }
}

static bool side_read_options(struct tcp_side *side, const struct packet *packet)
{
    size_t end = tcp_payload_offset(packet);
    size_t at = packet->transport_offset + WIRE_TCP_SIZE;
    bool well_formed = true;
    while (at < end && packet_read8(packet, at) != OPTION_END) {
        if (packet_read8(packet, at) == OPTION_PADDING) {
            at++;
            continue;
        }
        size_t length = packet_read8(packet, at + 1);
        const uint8_t *option = packet_bytes(packet, at, length);
        if (length < 2 || length > end - at || option == NULL)
            break;
        well_formed &= side_take_option(side, option);
        at += length;
    }
    return well_formed;
}

bool tcp_window_negotiate(struct tcp_window *window, const struct packet *packet, bool reverse)
{
    uint32_t flags = packet->fields.number[FIELD_TCP_FLAGS];
    if ((flags & (TCP_SYN | TCP_RST | TCP_PUSH | TCP_URG)) != TCP_SYN)
        return true;
    return side_read_options(&window->side[reverse], packet);
}

bool tcp_window_open(struct tcp_window *window, const struct packet *packet)
{
    struct tcp_segment segment = tcp_segment_read(packet);
    struct tcp_side *sender = &window->side[0];
    struct tcp_side *peer = &window->side[1];
    sender->sent = segment.end;
    sender->allowed = segment.end;
    sender->largest_window = GREATER(segment.window, 1U);
    peer->largest_window = 1;

    window->in_mid_stream = !tcp_flags_open(segment.flags);
    if (window->in_mid_stream) {
        peer->sent = segment.acknowledgement;
        peer->allowed = segment.acknowledgement;
        peer->largest_window = 4 * sender->largest_window;
    }
    return tcp_window_negotiate(window, packet, false);
}

void tcp_window_expect(struct tcp_window *window)
{
    window->side[0].largest_window = EXPECTED_WINDOW;
    window->side[1].largest_window = 1;
    window->in_mid_stream = true;
}

void tcp_window_adopt(struct tcp_window *window, const struct packet *packet, bool reverse,
                      bool side)
{
    struct tcp_segment segment = tcp_segment_read(packet);
    window->side[side].sent = side == reverse ? segment.sequence : segment.acknowledgement;
    window->side[side].allowed = window->side[side].sent + 1;
}

/* A segment as the window sees it. */
struct sighting {
    struct tcp_segment segment; /* with the peer's own end, where it acknowledges nothing */
    uint32_t window;            /* scaled */
    int64_t unacknowledged;     /* of what the peer has sent; negative for data never seen */
};

static inline struct sighting sighting_of(const struct tcp_side *sender,
                                          const struct tcp_side *peer, const struct packet *packet)
{
    struct tcp_segment segment = tcp_segment_read(packet);
    if (!(segment.flags & TCP_ACK) || ((segment.flags & TCP_RST) && segment.acknowledgement == 0))
        segment.acknowledgement = peer->sent;
    uint32_t window = (uint32_t)segment.window << (segment.flags & TCP_SYN ? 0 : sender->scale);
    return (struct sighting){segment, GREATER(window, 1U),
                             sequence_lead(peer->sent, segment.acknowledgement)};
}

/* What a segment teaches about its sender, even if it then proves to be out of the window. */
static void side_learn(struct tcp_side *sender, const struct sighting *seen, bool in_mid_stream)
{
    uint8_t flags = seen->segment.flags;
    if (sender->awaits_scaled_window && !(flags & TCP_SYN)) {
        sender->awaits_scaled_window = false;
        sender->largest_window = seen->window;
    }
    bool answers_syn = (flags & TCP_SYN) && (flags & TCP_ACK);
    if (sender->sent == 0 && (in_mid_stream || answers_syn)) {
        sender->sent = seen->segment.end - 1;
        sender->allowed = seen->segment.end + seen->window;
        sender->largest_window = 1;
    }
}

static enum window_objection window_check(const struct tcp_side *sender,
                                          const struct tcp_side *peer, const struct sighting *seen)
{
    if (sequence_lead(seen->segment.end, sender->allowed) > 0)
        return WINDOW_ENDS_BEYOND;
    if (sequence_lead(seen->segment.sequence, sender->sent - peer->largest_window) < 0)
        return WINDOW_SEQUENCE_OLD;
    if (seen->unacknowledged < -ACKNOWLEDGEMENT_SLACK)
        return WINDOW_ACKNOWLEDGES_UNSENT;
    if (seen->unacknowledged > (int64_t)ACKNOWLEDGEMENT_SLACK << sender->scale)
        return WINDOW_ACKNOWLEDGEMENT_OLD;
    return WINDOW_FITS;
}

static bool window_makes_allowance(const struct tcp_window *window, bool reverse,
                                   const struct sighting *seen)
{
    const struct tcp_side *sender = &window->side[reverse];
    const struct tcp_side *peer = &window->side[!reverse];
    uint32_t sequence = seen->segment.sequence;

    bool at_the_edge = sequence == sender->allowed && seen->unacknowledged == 0;
    if (at_the_edge && sender->offered_sack && peer->offered_sack)
        return true;
    /* The refusal of a SYN, from a side that has no sequence numbers yet. */
    if (sequence == 0 && seen->segment.flags == (TCP_RST | TCP_ACK) && seen->unacknowledged >= -1 &&
        seen->unacknowledged <= 1)
        return true;
    /* Without the handshake the scale is unknown, so only what is far too old is refused. */
    if (!window->in_mid_stream || sender->offered_scale)
        return false;
    return at_the_edge || sequence_lead(sequence, sender->sent - 2 * peer->largest_window) >= 0;
}

static void window_advance(struct tcp_side *sender, struct tcp_side *peer,
                           const struct sighting *seen)
{
    /* Data can pass unseen, in later fragments. */
    if (seen->unacknowledged < 0)
        peer->sent = seen->segment.acknowledgement;
    sender->largest_window = GREATER(sender->largest_window, seen->window);
    if (sequence_lead(seen->segment.end, sender->sent) > 0)
        sender->sent = seen->segment.end;
    uint32_t allowed = seen->segment.acknowledgement + seen->window;
    if (sequence_lead(allowed, peer->allowed) >= 0)
        peer->allowed = allowed;
}

enum window_objection tcp_window_admit(struct tcp_window *window, const struct packet *packet,
                                       bool reverse)
{
    struct tcp_side *sender = &window->side[reverse];
    struct tcp_side *peer = &window->side[!reverse];
    struct sighting seen = sighting_of(sender, peer, packet);
    side_learn(sender, &seen, window->in_mid_stream);

    if (window->strict && seen.segment.sequence != sender->sent)
        return WINDOW_NOT_NEXT;
    enum window_objection objection = window_check(sender, peer, &seen);
    if (objection != WINDOW_FITS && !window_makes_allowance(window, reverse, &seen))
        return objection;
    window_advance(sender, peer, &seen);
    return WINDOW_FITS;
}

void tcp_window_describe(struct strbuf *out, const struct tcp_window *window,
                         const struct packet *packet, bool reverse, enum window_objection objection)
{
    const struct tcp_side *sender = &window->side[reverse];
    const struct tcp_side *peer = &window->side[!reverse];
    struct sighting seen = sighting_of(sender, peer, packet);
    const struct tcp_segment *segment = &seen.segment;
    switch (objection) {
    case WINDOW_FITS:
        break;
    case WINDOW_NOT_NEXT:
        strbuf_format(out,
                      "it is not the very next in sequence, as `strict` demands: seq %" PRIu32
                      ", not %" PRIu32,
                      segment->sequence, sender->sent);
        break;
    case WINDOW_ENDS_BEYOND:
        strbuf_format(out,
                      "it ends beyond the receiver's window: at seq %" PRIu32 ", which is %" PRId64
                      " past the window's end at %" PRIu32,
                      segment->end, sequence_lead(segment->end, sender->allowed), sender->allowed);
        break;
    case WINDOW_SEQUENCE_OLD:
        strbuf_format(out,
                      "its sequence number is more than a window old: seq %" PRIu32 " is %" PRIu32
                      " behind the sender's %" PRIu32
                      ", and the receiver's largest window is %" PRIu32,
                      segment->sequence, sender->sent - segment->sequence, sender->sent,
                      peer->largest_window);
        break;
    case WINDOW_ACKNOWLEDGES_UNSENT:
        strbuf_format(out,
                      "it acknowledges data that was never sent: ack %" PRIu32 " is %" PRId64
                      " past the other side's %" PRIu32 ", and %d is allowed",
                      segment->acknowledgement, -seen.unacknowledged, peer->sent,
                      ACKNOWLEDGEMENT_SLACK);
        break;
    case WINDOW_ACKNOWLEDGEMENT_OLD:
        strbuf_format(out,
                      "its acknowledgement is too old: ack %" PRIu32 " is %" PRId64
                      " behind the other side's %" PRIu32 ", and %" PRId64 " is allowed",
                      segment->acknowledgement, seen.unacknowledged, peer->sent,
                      (int64_t)ACKNOWLEDGEMENT_SLACK << sender->scale);
        break;
    }
}

void tcp_number_add(struct packet *packet, size_t at, uint32_t offset)
{
    uint8_t *header = packet_bytes(packet, packet->transport_offset, WIRE_TCP_SIZE);
    if (header == NULL || offset == 0)
        return;
    uint16_t before = checksum_add(0, header + at, sizeof(offset));
    bytes_put32(header + at, bytes_get32(header + at) + offset);
    checksum_adjust(header + checksum_offset(PROTO_TCP),
                    checksum_change(before, checksum_add(0, header + at, sizeof(offset))));
}
