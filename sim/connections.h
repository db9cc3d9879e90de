/* Plays a connection on a simulation's engine, and keeps each leg and each assumption to report. */
#ifndef SIM_CONNECTIONS_H
#define SIM_CONNECTIONS_H

#include "engine/connection.h"
#include "sim/simulation.h"

/* Starts with the members above `exchange` set. */
struct played_connection {
    size_t number; /* from 1 */
    const char *words;
    const struct connection *connection;

    struct exchange exchange;
    VECTOR(struct leg) legs; /* a packet's number is its place in the exchange, from 1 */
    string_vector assumptions;
    struct arena arena;
};

/* Leaves the connection's entries in the tables. False where it could not be played to its end. */
bool simulation_connect(struct simulation *simulation, struct played_connection *played,
                        struct error *error);
/* Whether a rule has sent the packet of this leg on, past the outbound rules. */
bool played_leg_is_routed(const struct played_connection *played, const struct leg *leg);
void played_connection_free(struct played_connection *played);

static inline const struct exchange_packet *played_packet_of(const struct played_connection *played,
                                                             const struct leg *leg)
{
    return &played->exchange.packets[leg->packet->number - 1];
}

#endif
