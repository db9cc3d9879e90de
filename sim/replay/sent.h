/*
 * The packets that the firewall makes: the answer of a `return-` rule, and the copy of `dup-to`.
 * They meet no rule and change no table, so making them changes no verdict.
 */
#ifndef SIM_REPLAY_SENT_H
#define SIM_REPLAY_SENT_H

#include "engine/packet/answer.h"
#include "sim/replay/leg.h"
#include "sim/replay/notes.h"

struct sent_packet {
    struct effect effect;
    struct packet packet;
    /*
     * Its way out, without an outcome. The interface is INTERFACE_OTHER where a dstlist picks it.
     * A source that is not known is of FAMILY_ANY here, and a stand-in in the bytes.
     */
    struct leg leg;
};

/* Of one leg: an answer, a copy, or both. Must not move. */
struct sent_packets {
    struct sent_packet items[2];
    size_t count;
    uint8_t answer[ANSWER_ROOM];
};

/* Sets the leg's `sent` if it sends any. They last as long as `room` and the leg's packet do. */
void sent_packets_make(struct sent_packets *room, struct leg *leg, const struct firewall *firewall,
                       struct notes *notes);

static inline size_t leg_sent_count(const struct leg *leg)
{
    return leg->sent == NULL ? 0 : leg->sent->count;
}

/* A number of its TCP header, at WIRE_TCP_SEQUENCE or WIRE_TCP_ACKNOWLEDGEMENT. */
static inline uint32_t sent_tcp_number(const struct sent_packet *sent, size_t at)
{
    return packet_read32(&sent->packet, sent->packet.transport_offset + at);
}

#endif
