/*
 * A run: frames in, through the engine, out to the totals, the trace and the caller.
 *
 *     input/   reads captures and words, and gives each packet an interface and a direction
 *     infer/   guesses, from a sample, what the capture and the options leave unsaid
 *     replay/  sends each packet down the engine's path, and counts what becomes of it
 *     trace/   writes the SQLite trace, and captures of what passed and what was made
 *
 * The engine runs on the caller's thread, in the order of the capture. Unpacking and writing
 * the trace may each have a thread, and neither can change a result. Memory does not grow with the
 * number of packets. Whatever is guessed, or could not be seen, becomes a note.
 */
#ifndef SIM_SIMULATION_H
#define SIM_SIMULATION_H

#include "sim/input/placement.h"
#include "sim/replay/comparison.h"
#include "sim/replay/notes.h"
#include "sim/replay/replay.h"
#include "sim/replay/sent.h"
#include "sim/replay/tally.h"

struct simulation_options {
    const struct firewall *firewall;
    const struct firewall *rival; /* NULL, or the rules to compare with */
    bool forwards;
    bool verifies_checksums;
    bool tells_fates;              /* the caller will ask replay_fate() */
    const char *interface;         /* of the packets that have none */
    struct address inbound_source; /* as in struct placement */
    struct notes *notes;
};

/* The caller may set each of these between frames. Every member may be NULL. */
struct simulation_outputs {
    struct trace_writer *trace;
    struct pcap_writer *passed;
    struct pcap_writer *sent;
    bool shows_sent; /* `leg_ends` wants the packets that the firewall makes */
    void (*leg_begins)(void *context, const struct packet *packet);
    void (*leg_ends)(void *context, const struct leg *leg);
    const struct explainer *explainer;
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

    int64_t nanoseconds;      /* of the frame in hand */
    struct sent_packets sent; /* of the leg in hand */

    struct tally tally;
    struct flow_comparison comparison;
};

void simulation_init(struct simulation *simulation, const struct simulation_options *options);
/* Takes what a readahead gives. False where a limit was passed or an output failed. */
bool simulation_feed(struct simulation *simulation, const struct input_packet *input,
                     struct error *error);
/* Ends the open sessions and completes the counts. */
void simulation_finish(struct simulation *simulation);
void simulation_free(struct simulation *simulation);

#endif
