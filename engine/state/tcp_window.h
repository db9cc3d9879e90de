/* Which sequence numbers each side of a TCP connection may send next. */
#ifndef ENGINE_STATE_TCP_WINDOW_H
#define ENGINE_STATE_TCP_WINDOW_H

#include "base/strbuf.h"
#include "engine/state/tcp_segment.h"

struct tcp_side {
    uint32_t sent;           /* the end of what it has sent; zero until it is heard from */
    uint32_t allowed;        /* the end of what its peer's window lets it send */
    uint32_t largest_window; /* that it has offered */
    uint8_t scale;
    bool offered_scale;
    bool awaits_scaled_window; /* a SYN's own window is never scaled */
    bool offered_sack;
};

/* Starts as {0}. */
struct tcp_window {
    struct tcp_side side[2]; /* the one that began, then the other */
    bool strict;
    bool in_mid_stream; /* the entry was not made by a SYN */
};

enum window_objection {
    WINDOW_FITS,
    WINDOW_NOT_NEXT, /* under `strict` */
    WINDOW_ENDS_BEYOND,
    WINDOW_SEQUENCE_OLD,
    WINDOW_ACKNOWLEDGES_UNSENT,
    WINDOW_ACKNOWLEDGEMENT_OLD,
};

/* Starts from the segment that makes the entry. False where its options are malformed. */
bool tcp_window_open(struct tcp_window *window, const struct packet *packet);
/* Starts without a segment, for a connection that a proxy expects. */
void tcp_window_expect(struct tcp_window *window);
/* Takes one side's numbers from the first segment of such a connection, whoever sent it. */
void tcp_window_adopt(struct tcp_window *window, const struct packet *packet, bool reverse,
                      bool side);
/* Moves the window for a segment that fits. */
enum window_objection tcp_window_admit(struct tcp_window *window, const struct packet *packet,
                                       bool reverse);
/* Why it has just refused the segment, as a clause with the numbers that were compared. */
void tcp_window_describe(struct strbuf *out, const struct tcp_window *window,
                         const struct packet *packet, bool reverse,
                         enum window_objection objection);
/* Reads the options of an admitted SYN or SYN-ACK. False where they are malformed. */
bool tcp_window_negotiate(struct tcp_window *window, const struct packet *packet, bool reverse);

#endif
