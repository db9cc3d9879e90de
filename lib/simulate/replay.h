/* Captures and --packet: open the input and the outputs, replay, and report. */
#ifndef LIB_SIMULATE_REPLAY_H
#define LIB_SIMULATE_REPLAY_H

#include "lib/simulate/rules.h"

enum ipflint_status sim_replay(const struct sim_options *options, struct sim_rules *rules,
                               struct error *error);

#endif
