/* The files that a replay writes: its trace and its captures. */
#ifndef LIB_SIMULATE_RESULT_FILES_H
#define LIB_SIMULATE_RESULT_FILES_H

#include "lib/simulate/input.h"
#include "sim/simulation.h"

/* Sets the simulation's outputs. Close them even where this fails. */
bool result_files_open(struct simulation *simulation, const struct sim_options *options,
                       const struct sim_input *input, struct error *error);
/* `error` is already set unless the run `is_whole`. False unless it is, and all is written. */
bool result_files_close(struct simulation *simulation, bool is_whole, struct error *error);

#endif
