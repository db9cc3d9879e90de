/* A run: frames in, through the engine, out to the totals, the trace and the caller. */
#ifndef SIM_SIMULATION_H
#define SIM_SIMULATION_H

#include "sim/comparison.h"
#include "sim/notes.h"
#include "sim/placement.h"
#include "sim/replay.h"
#include "sim/tally.h"

struct simulation_options {
    const struct firewall *firewall;
    const struct firewall *rival; /* NULL, or the rules to compare with */
    bool forwards;
    bool verifies_checksums;
    const char *interface;         /* of the packets that have none */
    struct address inbound_source; /* as in struct placement */
    struct notes *notes;
};

/* The caller may set each of these between frames. Every member may be NULL. */
struct simulation_outputs {
    struct trace_writer *trace;
    struct pcap_writer *passed;
    void (*leg_begins)(void *context, const struct packet *packet);
    void (*leg_ends)(void *context, const struct leg *leg);
    const struct narrator *narrator;
    void *context;
};

/* Must not move. */
struct simulation {
    struct simulation_options options;
    struct simulation_outputs outputs;
    struct placement placement;
    struct replay replay;
    struct replay rival_replay;
    VECTOR(struct cidr_index *) cidr_indexes;

    struct tally tally;
    struct comparison comparison;
};

void simulation_init(struct simulation *simulation, const struct simulation_options *options);
/* Takes what an intake gives. False where a limit was passed or an output failed. */
bool simulation_feed(struct simulation *simulation, const struct arrival *arrival,
                     struct error *error);
/* Ends the open sessions and completes the counts. */
void simulation_finish(struct simulation *simulation);
void simulation_free(struct simulation *simulation);

#endif
