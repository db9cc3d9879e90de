/* ipfsim's packets: opening them, and settling where they met the firewall. */
#ifndef LIB_SIMULATE_INPUT_H
#define LIB_SIMULATE_INPUT_H

#include "lib/options/sim_options.h"
#include "sim/infer/infer.h"
#include "sim/input/merge.h"
#include "sim/replay/notes.h"

/* Starts as {0}. */
struct sim_input {
    struct packet_names names;
    struct merge merge;
    const char *name; /* of all the captures */
    struct sample sample;
    struct assumption assumption;
    const char *interface; /* stated or assumed, of the packets that have none */
    const char *assumed;   /* NULL, or the options that would state the assumption */
};

/* The hosts and services that a packet in words may name. */
struct packet_names sim_input_names(const struct setup *setup);
/* Reads the first frames too, so that a file that is no use fails before anything is written. */
bool sim_input_open(struct sim_input *input, const struct sim_options *options,
                    struct error *error);
/* Adds what it assumes to the site, and to the notes, with any hint at a better option. */
void sim_input_infer(struct sim_input *input, const struct sim_options *options,
                     const struct firewall *firewall, struct notes *notes);
void sim_input_free(struct sim_input *input);

#endif
