/* ipfsim --query: look-ups in CIDR tables, answered as postmap -q answers them. */
#ifndef LIB_SIMULATE_CIDR_QUERY_H
#define LIB_SIMULATE_CIDR_QUERY_H

#include "lib/setup.h"

/*
 * `-` reads keys from standard input. IPFLINT_CLEAN where some key was found, else
 * IPFLINT_FINDINGS.
 */
enum ipflint_status cidr_query(FILE *out, const struct ruleset *ruleset, const char *key);

#endif
