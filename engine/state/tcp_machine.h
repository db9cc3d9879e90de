/* How far each side of a TCP connection has come, which sets the timeout of state and NAT. */
#ifndef ENGINE_STATE_TCP_MACHINE_H
#define ENGINE_STATE_TCP_MACHINE_H

#include "engine/filter/session.h"
#include "engine/load/firewall.h"
#include "engine/load/tunables.h"
#include "engine/state/expiry.h"

/* In IPFilter's order, which its tests of "past established" rely on. */
enum tcp_phase {
    TCP_LISTEN,
    TCP_SYN_SENT,
    TCP_SYN_RECEIVED,
    TCP_HALF_ESTABLISHED,
    TCP_ESTABLISHED,
    TCP_CLOSE_WAIT,
    TCP_FIN_WAIT_1,
    TCP_CLOSING,
    TCP_LAST_ACK,
    TCP_FIN_WAIT_2,
    TCP_TIME_WAIT,
    TCP_CLOSED,
    TCP_PHASE_COUNT,
};

/* Starts as {0}, but for `saw_opening`. */
struct tcp_machine {
    uint8_t phase[2]; /* enum tcp_phase: of the side that began, then of the other */
    bool saw_opening; /* the entry was made by a SYN, so neither side may start in mid-stream */
    bool was_reset;
};

enum tcp_step {
    TCP_STEP_REFUSED, /* the segment makes no sense in this phase */
    TCP_STEP_IGNORED, /* it is accepted, and the timeout runs on */
    TCP_STEP_TAKEN,   /* it is accepted, and the timeout of phase[reverse] starts anew */
};

/* `packet` is TCP, and neither short nor a later fragment. */
enum tcp_step tcp_machine_step(struct tcp_machine *machine, const struct packet *packet,
                               bool reverse, const struct dialect *dialect);

/* Both sides have sent or acknowledged a FIN or a reset. */
bool tcp_machine_is_closing(const struct tcp_machine *machine);
/* Why an entry ended, now that its time has run out. */
enum session_end tcp_machine_end(const struct tcp_machine *machine);
/* The same, where the capture has ended first. */
enum session_end tcp_machine_end_early(const struct tcp_machine *machine);
enum tunable_id tcp_phase_timeout(enum tcp_phase phase, const struct dialect *dialect);
/* Finds the timeout queue of each phase, by the firewall's tunables. */
void tcp_phase_queues(struct expiry_queue *queues[TCP_PHASE_COUNT], struct expiry *expiry,
                      const struct firewall *firewall);
const char *tcp_phase_name(enum tcp_phase phase);

#endif
