/* One run of ipfsim, from the rules and the packets to the reports. */
#ifndef CLI_IPFSIM_RUN_H
#define CLI_IPFSIM_RUN_H

#include "cli/ipfsim_rules.h"

/* Sets `error` for EXIT_TROUBLE. */
enum exit_status sim_run(const struct sim_options *options, struct sim_rules *rules,
                         struct error *error);

#endif
