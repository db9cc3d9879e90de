/* ipfsim --query: look-ups in CIDR tables, answered as postmap -q answers them. */
#ifndef CLI_CIDR_QUERY_H
#define CLI_CIDR_QUERY_H

#include "cli/setup.h"

/* `-` reads keys from standard input. EXIT_CLEAN where some key was found, else EXIT_FINDINGS. */
enum exit_status cidr_query(const struct ruleset *ruleset, const char *key);

#endif
