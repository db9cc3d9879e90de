/* The IR as text that parses back to the same IR. Nothing here ends with a newline. */
#ifndef IR_PRINT_H
#define IR_PRINT_H

#include "base/strbuf.h"
#include "ir/ruleset.h"

void host_print(struct strbuf *out, const struct host *host, const struct dialect *dialect);
void filter_match_print(struct strbuf *out, const struct filter_match *match,
                        const struct dialect *dialect);
/* Without any @n, since rules are printed in their loaded order. */
void filter_rule_print(struct strbuf *out, const struct filter_rule *rule,
                       const struct dialect *dialect);
void nat_rule_print(struct strbuf *out, const struct nat_rule *rule, const struct dialect *dialect);
void proxy_config_print(struct strbuf *out, const struct proxy_config *config);
void pool_print(struct strbuf *out, const struct pool *pool);
void cidr_table_print(struct strbuf *out, const struct cidr_table *table);

#endif
