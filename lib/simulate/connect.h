/* --connect: read the connections, play each, and report. */
#ifndef LIB_SIMULATE_CONNECT_H
#define LIB_SIMULATE_CONNECT_H

#include "lib/simulate/rules.h"

enum ipflint_status sim_connect(const struct sim_options *options, struct sim_rules *rules,
                                struct error *error);

#endif
