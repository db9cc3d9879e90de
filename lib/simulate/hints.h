/*
 * Slips in the words of --packet: no interface, one that no rule is for, or TCP without S. Where a
 * packet is blocked, the mended words are tried on empty tables, and offered if they pass.
 */
#ifndef LIB_SIMULATE_HINTS_H
#define LIB_SIMULATE_HINTS_H

#include "lib/options/sim_options.h"
#include "sim/simulation.h"

/* Starts as {0}. Each slip is told once, since a conversation would repeat it. */
struct hints {
    bool has_told_interface;
    bool has_told_flags;
};

/* For the --packet of this number, which the simulation has just been fed. */
void hints_give(struct hints *hints, const struct sim_options *options,
                const struct simulation *simulation, uint64_t number);

#endif
