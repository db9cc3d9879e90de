/*
 * A whole connection: a client, a server, and the packets of a normal exchange between them. That
 * is TCP's handshake and data each way, or a UDP or ping request and its reply.
 *
 * Each packet takes path.h's way, and meets the state and NAT entries of the packets before it.
 * What this file adds is the world around the firewall: the routing table, a server that answers
 * what it received, and a client that takes an answer only from the address and port that it
 * called. `ipfsim --connect` plays one connection here, and the analyzer each of its examples.
 */
#ifndef ENGINE_CONNECTION_H
#define ENGINE_CONNECTION_H

#include "engine/load/topology.h"
#include "engine/packet/text.h"
#include "engine/path.h"

/* Named by its opening packet. One that is outbound, the firewall opens itself. */
struct connection {
    struct packet_recipe opener;
    enum direction direction;
    uint32_t interface;
    struct way way;
};

/* The words are those of a packet, whose TCP flags may be left out, and `via IFACE|self`. */
bool connection_parse(const char *text, const struct packet_names *names, struct symbols *symbols,
                      struct connection *connection, struct error *error);
void connection_print(struct strbuf *out, const struct fields *opener, struct way way,
                      const struct symbols *symbols);

/* How the exchange ends. All but the first and the last are said of its last packet. */
enum ending {
    ENDING_WORKS,
    ENDING_BLOCKED,
    ENDING_EXPIRED, /* its TTL runs out */
    ENDING_ASTRAY,  /* it does not go to where its receiver is */
    ENDING_ALTERED, /* it gets there, but with addresses or ports of no connection there */
    /* With these, the connection is not known to work, but it might. */
    ENDING_HELD,            /* for authentication */
    ENDING_DIVERTED,        /* to a program that may send it on */
    ENDING_BROKEN_PROXY,    /* it works but for a proxy that stops nearly all real data */
    ENDING_UNKNOWN_ADDRESS, /* it works only if `map` gives a packet the address that it has already
                             */
};

static inline bool ending_is_certain(enum ending ending)
{
    return ending < ENDING_HELD;
}

enum {
    EXCHANGE_MOST_PACKETS = 5,
};

struct exchange_packet {
    const char *name; /* "SYN-ACK" */
    bool is_reply;
    bool goes_round; /* straight to a host on the server's network, and not through the firewall */
    struct flow sent;
    /* Where it comes out. It is not `is_sent` if it is blocked, or ends at the firewall. */
    struct departure arrival;
    struct outcome outcome; /* of its last leg, without the effects */
    struct path_record record;
};

struct exchange {
    enum ending ending;
    struct exchange_packet packets[EXCHANGE_MOST_PACKETS];
    size_t count;
    size_t doubtful; /* 0, or the index of the first later packet that is mapped to an unknown
                        address */
    const struct nat_entry *broken_proxy; /* of ENDING_BROKEN_PROXY */
    bool reaches_server;                  /* the first packet does, as its `arrival` says */
    bool leaves_private; /* for what may be the Internet, with a source that could get no answer
                            there */
    bool was_routed;     /* it came as far as the routing table */
    bool lacks_route;    /* and ends at the firewall only for want of one */
};

/* All but `topology` may be left zero. */
struct connection_play {
    const struct topology *topology;

    /* For the opening packet, the client's later ones, and the server's. */
    const struct path_assumptions *opening;
    const struct path_assumptions *asking;
    const struct path_assumptions *answering;

    /* The packet in hand is the exchange's last. A leg is told as in `struct path`. */
    const struct explainer *explainer;
    void (*leg_begins)(void *context, const struct packet *packet);
    void (*leg_ends)(void *context, const struct packet *packet, const struct outcome *outcome);
    void *context;
};

/*
 * Empties the engine's tables, and leaves the connection's entries in them. False, with `error`
 * set, where the opening packet cannot be built or a limit was passed.
 */
bool connection_play(struct engine *engine, const struct connection *connection,
                     const struct connection_play *play, struct exchange *exchange,
                     struct error *error);

static inline const struct exchange_packet *exchange_last(const struct exchange *exchange)
{
    return &exchange->packets[exchange->count - 1];
}

/* The entry by which the packet made a NAT session in this direction, or NULL. */
const struct nat_entry *exchange_packet_nat(const struct exchange_packet *packet,
                                            enum direction direction);

/* The line that is the end of a connection that fails. Empty where none is. */
struct span exchange_culprit(const struct exchange *exchange);
/*
 * A clause: "the ACK is blocked in on em0 by line 3". `culprit` is that line in the caller's words,
 * or NULL where there is none. Without `symbols`, it names no interface or address, and so holds of
 * every connection that fails in this way.
 */
void exchange_print_failure(struct strbuf *out, const struct exchange *exchange,
                            const char *culprit, const struct symbols *symbols);

#endif
