/* The TCP ageing machine, as a table. */
#include "engine/state/tcp_machine.h"

#include "engine/load/tunables.h"
#include "engine/state/tcp_segment.h"
#include "ir/dialect/filter.h"

enum circumstance {
    IN_MID_STREAM = 1 << 0, /* the entry was not made by a SYN */
    WITH_DATA = 1 << 1,     /* or with PUSH */
    OLDER_CLOSE = 1 << 2,   /* the dialect's tcp_closes_to_time_wait */
    NEWER_CLOSE = 1 << 3,
    LAX_CLOSE = 1 << 4, /* its tcp_last_ack_takes_all */
};

/* A side takes the first transition of its phase that fits, and refuses a segment with none. */
struct transition {
    struct bit_match flags;
    uint16_t peer_phases;
    uint8_t circumstances; /* all of which must hold */
    enum tcp_step step;
    enum tcp_phase next;
};

enum {
    MOST_TRANSITIONS = 4,
};

/* clang-format off */
#define ANY_FLAGS {0, 0}
#define HAS(flags) {(flags), (flags)}
#define SYN_ACK (TCP_SYN | TCP_ACK)
#define SYN_NO_ACK {TCP_SYN, SYN_ACK}
#define ACK_NO_FIN {TCP_ACK, TCP_ACK | TCP_FIN}
#define PLAIN_ACK {TCP_ACK, SYN_ACK | TCP_FIN}
#define EXACTLY(flags) {(flags), 0xff & ~(TCP_ECE | TCP_CWR)}

#define PEER(phase) (1 << (phase))
#define PEER_BEFORE(phase) (PEER(phase) - 1)
#define ANY_PEER PEER_BEFORE(TCP_PHASE_COUNT)
#define PEER_AFTER(phase) (ANY_PEER & ~PEER_BEFORE((phase) + 1))
#define PEER_UP (PEER(TCP_HALF_ESTABLISHED) | PEER(TCP_ESTABLISHED))
#define PEER_QUIET (PEER(TCP_LISTEN) | PEER(TCP_SYN_RECEIVED))

#define GO(phase) TCP_STEP_TAKEN, (phase)
#define IGNORE TCP_STEP_IGNORED, 0

static const struct transition transitions[TCP_PHASE_COUNT][MOST_TRANSITIONS] = {
    [TCP_LISTEN] = {
        {HAS(SYN_ACK),      ANY_PEER,                     0,             GO(TCP_SYN_RECEIVED)},
        {SYN_NO_ACK,        ANY_PEER,                     0,             GO(TCP_SYN_SENT)},
        {PLAIN_ACK,         PEER_QUIET,                   IN_MID_STREAM, GO(TCP_HALF_ESTABLISHED)},
        {PLAIN_ACK,         PEER_UP,                      IN_MID_STREAM, GO(TCP_ESTABLISHED)},
    },
    [TCP_SYN_SENT] = {
        {EXACTLY(TCP_SYN),  ANY_PEER,                     0,             IGNORE},
        {PLAIN_ACK,         ANY_PEER,                     0,             GO(TCP_ESTABLISHED)},
        {HAS(TCP_FIN),      ANY_PEER,                     0,             GO(TCP_FIN_WAIT_1)},
        {HAS(SYN_ACK),      ANY_PEER,                     0,             GO(TCP_SYN_RECEIVED)},
    },
    [TCP_SYN_RECEIVED] = {
        {PLAIN_ACK,         ANY_PEER,                     0,             GO(TCP_ESTABLISHED)},
        {EXACTLY(SYN_ACK),  ANY_PEER,                     0,             IGNORE},
        {HAS(TCP_FIN),      ANY_PEER,                     0,             GO(TCP_FIN_WAIT_1)},
    },
    [TCP_HALF_ESTABLISHED] = {
        {HAS(TCP_FIN),      ANY_PEER,                     0,             GO(TCP_FIN_WAIT_1)},
        {PLAIN_ACK,         PEER_UP,                      0,             GO(TCP_ESTABLISHED)},
        {PLAIN_ACK,         PEER_BEFORE(TCP_ESTABLISHED), 0,             GO(TCP_HALF_ESTABLISHED)},
    },
    [TCP_ESTABLISHED] = {
        {HAS(TCP_FIN),      PEER(TCP_FIN_WAIT_1),         0,             GO(TCP_CLOSING)},
        {HAS(TCP_FIN),      ANY_PEER,                     0,             GO(TCP_FIN_WAIT_1)},
        {HAS(TCP_ACK),      PEER(TCP_FIN_WAIT_1),         0,             GO(TCP_CLOSE_WAIT)},
        {ANY_FLAGS,         ANY_PEER,                     0,             GO(TCP_ESTABLISHED)},
    },
    [TCP_CLOSE_WAIT] = {
        {HAS(TCP_FIN),      ANY_PEER,                     0,             GO(TCP_LAST_ACK)},
        {ANY_FLAGS,         ANY_PEER,                     0,             GO(TCP_CLOSE_WAIT)},
    },
    [TCP_FIN_WAIT_1] = {
        {HAS(TCP_ACK),      PEER_AFTER(TCP_CLOSE_WAIT),   OLDER_CLOSE,   GO(TCP_TIME_WAIT)},
        {HAS(TCP_ACK),      PEER_AFTER(TCP_CLOSE_WAIT),   NEWER_CLOSE,   GO(TCP_LAST_ACK)},
        {ANY_FLAGS,         ANY_PEER,                     0,             GO(TCP_FIN_WAIT_1)},
    },
    [TCP_CLOSING] = {
        {ANY_FLAGS,         ANY_PEER,                     OLDER_CLOSE,   IGNORE},
        {ACK_NO_FIN,        ANY_PEER,                     0,             GO(TCP_TIME_WAIT)},
        {ANY_FLAGS,         ANY_PEER,                     0,             GO(TCP_CLOSING)},
    },
    [TCP_LAST_ACK] = {
        {ANY_FLAGS,         ANY_PEER,                     LAX_CLOSE,     GO(TCP_LAST_ACK)},
        {HAS(TCP_ACK),      ANY_PEER,                     NEWER_CLOSE,   GO(TCP_LAST_ACK)},
        {HAS(TCP_ACK),      ANY_PEER,                     WITH_DATA,     GO(TCP_LAST_ACK)},
        {HAS(TCP_ACK),      ANY_PEER,                     0,             IGNORE},
    },
    [TCP_TIME_WAIT] = {
        {ANY_FLAGS,         PEER(TCP_LAST_ACK),           0,             GO(TCP_CLOSED)},
        {ANY_FLAGS,         ANY_PEER,                     OLDER_CLOSE,   GO(TCP_TIME_WAIT)},
        {ANY_FLAGS,         ANY_PEER,                     0,             IGNORE},
    },
    [TCP_CLOSED] = {
        {ANY_FLAGS,         ANY_PEER,                     0,             IGNORE},
    },
};
/* clang-format on */

static const struct {
    const char *name;
    enum tunable_id timeout;
} phases[TCP_PHASE_COUNT] = {
    [TCP_LISTEN] = {"listen", TUNABLE_TCP_TIMEOUT},
    [TCP_SYN_SENT] = {"syn-sent", TUNABLE_TCP_SYN_SENT},
    [TCP_SYN_RECEIVED] = {"syn-received", TUNABLE_TCP_SYN_RECEIVED},
    [TCP_HALF_ESTABLISHED] = {"half-established", TUNABLE_TCP_TIMEOUT},
    [TCP_ESTABLISHED] = {"established", TUNABLE_TCP_IDLE_TIMEOUT},
    [TCP_CLOSE_WAIT] = {"close-wait", TUNABLE_TCP_HALF_CLOSED},
    [TCP_FIN_WAIT_1] = {"fin-wait-1", TUNABLE_TCP_HALF_CLOSED},
    [TCP_CLOSING] = {"closing", TUNABLE_TCP_TIMEOUT},
    [TCP_LAST_ACK] = {"last-ack", TUNABLE_TCP_LAST_ACK},
    /* No transition leads here, so tcp_close_wait governs nothing. */
    [TCP_FIN_WAIT_2] = {"fin-wait-2", TUNABLE_TCP_CLOSE_WAIT},
    [TCP_TIME_WAIT] = {"time-wait", TUNABLE_TCP_TIME_WAIT},
    [TCP_CLOSED] = {"closed", TUNABLE_TCP_CLOSED},
};

static void tcp_machine_reset(struct tcp_machine *machine, bool reverse, bool with_data)
{
    machine->was_reset = true;
    machine->phase[reverse] = with_data ? TCP_CLOSE_WAIT : TCP_CLOSED;
    if (machine->phase[!reverse] <= TCP_ESTABLISHED)
        machine->phase[!reverse] = TCP_CLOSE_WAIT;
}

static enum tcp_step tcp_machine_move(struct tcp_machine *machine, uint32_t flags, bool reverse,
                                      unsigned holding)
{
    holding |= machine->saw_opening ? 0 : IN_MID_STREAM;
    for (size_t i = 0; i < MOST_TRANSITIONS; i++) {
        const struct transition *row = &transitions[machine->phase[reverse]][i];
        if ((flags & row->flags.mask) != row->flags.value || (row->circumstances & ~holding) ||
            !(row->peer_phases & PEER(machine->phase[!reverse])))
            continue;
        if (row->step == TCP_STEP_TAKEN)
            machine->phase[reverse] = (uint8_t)row->next;
        return row->step;
    }
    return TCP_STEP_REFUSED;
}

enum tcp_step tcp_machine_step(struct tcp_machine *machine, const struct packet *packet,
                               bool reverse, const struct dialect *dialect)
{
    uint32_t flags = packet->fields.number[FIELD_TCP_FLAGS];
    bool with_data = (flags & TCP_PUSH) || tcp_payload_length(packet) > 0;
    if (flags & TCP_RST) {
        tcp_machine_reset(machine, reverse, with_data);
        return TCP_STEP_TAKEN;
    }
    unsigned holding = (with_data ? WITH_DATA : 0) |
                       (dialect->filter->tcp_closes_to_time_wait ? OLDER_CLOSE : NEWER_CLOSE) |
                       (dialect->filter->tcp_last_ack_takes_all ? LAX_CLOSE : 0);
    return tcp_machine_move(machine, flags, reverse, holding);
}

bool tcp_machine_is_closing(const struct tcp_machine *machine)
{
    return machine->phase[0] > TCP_ESTABLISHED && machine->phase[1] > TCP_ESTABLISHED;
}

enum session_end tcp_machine_end(const struct tcp_machine *machine)
{
    if (machine->was_reset)
        return SESSION_RESET;
    bool both_sent_fin = machine->phase[0] > TCP_CLOSE_WAIT && machine->phase[1] > TCP_CLOSE_WAIT;
    return both_sent_fin ? SESSION_CLOSED : SESSION_TIMED_OUT;
}

/* A connection that is over only waits for stragglers, so it does not count as open. */
enum session_end tcp_machine_end_early(const struct tcp_machine *machine)
{
    enum session_end end = tcp_machine_end(machine);
    return end == SESSION_TIMED_OUT ? SESSION_STILL_OPEN : end;
}

enum tunable_id tcp_phase_timeout(enum tcp_phase phase, const struct dialect *dialect)
{
    bool is_general = (phase < TCP_ESTABLISHED && dialect->filter->tcp_opens_on_one_timeout) ||
                      (phase == TCP_TIME_WAIT && dialect->filter->tcp_waits_on_that_too);
    return is_general ? TUNABLE_TCP_TIMEOUT : phases[phase].timeout;
}

void tcp_phase_queues(struct expiry_queue *queues[TCP_PHASE_COUNT], struct expiry *expiry,
                      const struct firewall *firewall)
{
    for (enum tcp_phase phase = 0; phase < TCP_PHASE_COUNT; phase++) {
        enum tunable_id timeout = tcp_phase_timeout(phase, firewall->site->dialect);
        queues[phase] = expiry_queue(expiry, tunable_duration(firewall->tunables, timeout));
    }
}

const char *tcp_phase_name(enum tcp_phase phase)
{
    return phases[phase].name;
}
