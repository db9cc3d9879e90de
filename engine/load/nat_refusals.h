/* The NAT rules that ipnat reads but the kernel turns down, and what else that costs. */
#ifndef ENGINE_LOAD_NAT_REFUSALS_H
#define ENGINE_LOAD_NAT_REFUSALS_H

#include "ir/dialect.h"
#include "ir/finding.h"
#include "ir/nat.h"

void nat_refuse_duplicate(struct findings *findings, const struct nat_rule *rule,
                          const struct nat_rule *twin);
/* Reports the options that the kernel refuses, and makes them what was meant. True for none. */
bool nat_options_mend(struct nat_rule *rule, const struct dialect *dialect,
                      struct findings *findings);
/* Whether ipnat loses `next` after the refusal. If so, the finding about that names it. */
bool nat_tell_of_lost_rule(struct findings *findings, const struct nat_rule *refused,
                           const struct nat_rule *next, const struct dialect *dialect);

#endif
