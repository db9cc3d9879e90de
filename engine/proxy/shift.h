/* How far the edits to a TCP stream have moved its sequence numbers. */
#ifndef ENGINE_PROXY_SHIFT_H
#define ENGINE_PROXY_SHIFT_H

#include "engine/state/tcp_segment.h"

/* Starts as {0}. Offsets wrap, so that a shrinking stream has large ones. */
struct sequence_shift {
    bool is_edited;
    uint32_t edge;   /* where the last edited segment ends, as its sender counts */
    uint32_t before; /* the offset of numbers below the edge, which retransmissions need */
    uint32_t after;
};

/* The offset to add to a number as the sender counts. */
static inline uint32_t shift_of_sent(const struct sequence_shift *shift, uint32_t number)
{
    return sequence_lead(number, shift->edge) >= 0 ? shift->after : shift->before;
}

/* The offset to take from a number as the receiver counts. */
static inline uint32_t shift_of_received(const struct sequence_shift *shift, uint32_t number)
{
    return shift_of_sent(shift, number - shift->after);
}

/* Notes that the segment ending at `end` grew. A retransmission of it counts only once. */
static inline void shift_note_edit(struct sequence_shift *shift, uint32_t end, uint32_t growth)
{
    if (growth != 0 && (!shift->is_edited || sequence_lead(end, shift->edge) > 0))
        *shift = (struct sequence_shift){true, end, shift->after, shift->after + growth};
}

#endif
