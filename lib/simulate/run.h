/* One run of the simulator: load the rules, open the packets, replay them and report. */
#ifndef LIB_SIMULATE_RUN_H
#define LIB_SIMULATE_RUN_H

#include "lib/options/sim_options.h"

enum ipflint_status sim_run(const struct request *request, struct error *error);

#endif
