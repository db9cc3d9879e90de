/* CIDR tables, from a file or inline. The index must agree with a plain walk of the rules. */
#include <stdlib.h>

#include "engine/match/cidr.h"
#include "parsers/cidr.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const struct cidr_rule *walk(const struct cidr_table *table, struct address key)
{
    for (size_t at = 0; at < table->rules.count;) {
        const struct cidr_rule *rule = &table->rules.items[at++];
        bool matches = rule->network.family == key.family &&
                       network_contains(rule->network, key) != rule->negated;
        if (matches && !rule->is_condition)
            return rule;
        if (!matches && rule->is_condition)
            at = rule->block_end;
    }
    return NULL;
}

static void check_index(const struct cidr_table *table)
{
    struct cidr_index *index = cidr_index_new(table);
    for (size_t i = 0; i < table->rules.count; i++) {
        struct network network = table->rules.items[i].network;
        struct address keys[] = {network_first(network), network_last(network),
                                 address_add(network_last(network), 1)};
        for (size_t j = 0; j < COUNT_OF(keys); j++) {
            if (cidr_index_find(index, keys[j]) != walk(table, keys[j]))
                abort();
        }
    }
    cidr_index_free(index);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct site site;
    site_init(&site);
    struct ruleset ruleset = {0};
    struct findings findings = {0};
    struct parse_job job = {.site = &site, .ruleset = &ruleset, .findings = &findings};

    const char *input = arena_copy_text(&ruleset.arena, (const char *)data, size);
    struct strbuf text = {0};
    if (!cidr_name_is_inline(input) || !cidr_inline_unfold(input, &text, &job.error))
        strbuf_add_bytes(&text, data, size);
    const struct source *source =
        ruleset_add_source(&ruleset, "table", SOURCE_CIDR, strbuf_text(&text), text.length);
    if (parse_cidr(&job, source))
        check_index(ruleset.cidr_tables.items[0]);

    strbuf_free(&text);
    findings_free(&findings);
    ruleset_free(&ruleset);
    site_free(&site);
    return 0;
}
