/* --ipmon: holds a log against the rules. */
#ifndef LIB_SIMULATE_IPMON_H
#define LIB_SIMULATE_IPMON_H

#include "lib/simulate/rules.h"

enum ipflint_status sim_ipmon(const struct sim_options *options, struct sim_rules *rules,
                              struct error *error);

#endif
