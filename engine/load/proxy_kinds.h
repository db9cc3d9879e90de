/* The proxies that IPFilter has, which a NAT rule may name. engine/proxy/ runs them. */
#ifndef ENGINE_LOAD_PROXY_KINDS_H
#define ENGINE_LOAD_PROXY_KINDS_H

#include <stdint.h>

#include "ir/dialect.h"
#include "ir/dialect/proxies.h"
#include "ir/finding.h"
#include "ir/nat.h"

/* PROXY_COUNT where no version has one of this name for the protocol. */
enum proxy_id proxy_find(const char *name, uint8_t protocol);
bool proxy_exists(const char *name, uint8_t protocol, const struct dialect *dialect);

/* Whether the rule's proxy stops ordinary exchanges on its own port, and not just related flows. */
bool proxy_breaks_channel(const struct nat_rule *rule, const struct dialect *dialect);

/* False, with a finding, where the rule names a proxy that the kernel lacks. */
bool proxy_is_loadable(const struct nat_rule *rule, const struct dialect *dialect,
                       struct findings *findings);
/* Warns where the rule's proxy, if it has one, loads but does not do its job. */
void proxy_report_fault(const struct nat_rule *rule, const struct dialect *dialect,
                        struct findings *findings);

#endif
