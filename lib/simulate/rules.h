/* The rules that ipfsim runs: those named, and those of --compare. */
#ifndef LIB_SIMULATE_RULES_H
#define LIB_SIMULATE_RULES_H

#include "lib/load/loaded.h"
#include "lib/options/sim_options.h"

/* Starts as {0}. Must not move. */
struct sim_rules {
    struct loaded current;
    struct loaded compared; /* its firewall is NULL without --compare */
};

/* Replaces what was loaded before. Rules that do not parse are printed, and fail the load. */
bool sim_rules_load(struct sim_rules *rules, const struct sim_options *options,
                    struct error *error);
/*
 * Prints the errors of loading in full, and one line for its warnings. Where the interfaces were
 * only inferred, their list is not known to be whole.
 */
void sim_rules_report(struct sim_rules *rules, const struct setup *setup,
                      bool interfaces_were_inferred);
void sim_rules_free(struct sim_rules *rules);

#endif
