/* A whole ruleset as text. Inline, since the fuzz targets link only with the library. */
#ifndef TESTS_SUPPORT_RULESET_TEXT_H
#define TESTS_SUPPORT_RULESET_TEXT_H

#include "ir/print.h"

static inline void ruleset_text_print(struct strbuf *out, const struct ruleset *ruleset,
                                      const struct dialect *dialect)
{
    for (size_t i = 0; i < ruleset->pools.count; i++) {
        pool_print(out, ruleset->pools.items[i]);
        strbuf_add_char(out, '\n');
    }
    for (size_t i = 0; i < ruleset->filter_rules.count; i++) {
        filter_rule_print(out, ruleset->filter_rules.items[i], dialect);
        strbuf_add_char(out, '\n');
    }
    for (size_t i = 0; i < ruleset->nat_rules.count; i++) {
        nat_rule_print(out, ruleset->nat_rules.items[i], dialect);
        strbuf_add_char(out, '\n');
    }
    for (size_t i = 0; i < ruleset->proxy_configs.count; i++) {
        proxy_config_print(out, ruleset->proxy_configs.items[i]);
        strbuf_add_char(out, '\n');
    }
}

#endif
