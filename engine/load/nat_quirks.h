/* A NAT rule as the kernel comes to hold it, which is not always as it was written. */
#ifndef ENGINE_LOAD_NAT_QUIRKS_H
#define ENGINE_LOAD_NAT_QUIRKS_H

#include "engine/load/nat_plan.h"

/* Changes the rule to what IPFilter makes of it, with a finding for each surprise. */
void nat_quirks_apply(struct lowering *lowering, struct nat_rule *rule);
/* Reports what shows only once the rule has been made into an entry. */
void nat_quirks_report_entry(struct lowering *lowering, const struct nat_rule *rule,
                             const struct nat_entry *entry);

#endif
