/* What a rule has used of its `limit`, `max-srcs` and `pps`. Private to engine/state/. */
#ifndef ENGINE_STATE_QUOTA_H
#define ENGINE_STATE_QUOTA_H

#include "base/hashchain.h"
#include "base/recycler.h"
#include "engine/load/firewall.h"
#include "engine/packet/packet.h"

struct quotas {
    struct rule_quota *rules; /* by rule id */
    struct hashchain sources;
    struct recycler source_memory;
};

void quotas_init(struct quotas *quotas, const struct firewall *firewall);
void quotas_free(struct quotas *quotas);

/* Whether the rule has as many entries as its `limit` allows. */
bool quota_is_spent(const struct quotas *quotas, const struct rule *rule);
/* Counts one more entry from `src`. Where the rule may not have it, says why, as a clause. */
const char *quota_take(struct quotas *quotas, const struct rule *rule, struct address src);
void quota_give_back(struct quotas *quotas, const struct rule *rule, struct address src);
/* Counts a packet. False where the rule's second already holds its `pps` of them. */
bool quota_count_packet(struct quotas *quotas, const struct rule *rule, timestamp now);
bool quota_has_room_for_packet(const struct quotas *quotas, const struct rule *rule, timestamp now);

#endif
