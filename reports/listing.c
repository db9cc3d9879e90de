#include "reports/listing.h"

#include <string.h>

#include "base/text.h"
#include "engine/load/nat_table.h"
#include "engine/load/pools.h"
#include "ir/dialect/filter.h"
#include "ir/dialect/grammar.h"
#include "ir/print.h"
#include "reports/numbered_listing.h"

/* True where a comment has taken the place of what stands there. */
static bool add_if_withheld(struct strbuf *text, struct span span)
{
    if (span_is_withheld(span))
        strbuf_format(text, "# %s:%u %s\n", span.source->name, span_line(span), withheld_text);
    return span_is_withheld(span);
}

static void add_pools(struct strbuf *text, const struct firewall *firewall)
{
    for (size_t i = 0; i < firewall->pools->sets.count; i++) {
        const struct pool *pool = firewall->pools->sets.items[i]->pool;
        if (pool->name.text == NULL || add_if_withheld(text, pool->span))
            continue;
        pool_print(text, pool);
        strbuf_add_char(text, '\n');
    }
}

/* Lists are made as their first head is loaded, so each group follows a head that leads to it. */
static void add_filter_rules(struct strbuf *text, const struct firewall *firewall,
                             bool of_ipf6_conf)
{
    const struct dialect *dialect = firewall->site->dialect;
    for (size_t i = 0; i < firewall->lists.count; i++) {
        const struct rule_list *list = firewall->lists.items[i];
        for (size_t j = 0; j < list->rules.count; j++) {
            const struct filter_rule *rule = list->rules.items[j]->ir;
            bool is_apart =
                dialect->filter->list_for_each_family && rule->span.source->kind == SOURCE_IPF6;
            if (is_apart != of_ipf6_conf || add_if_withheld(text, rule->span))
                continue;
            filter_rule_print(text, rule, dialect);
            strbuf_add_char(text, '\n');
        }
    }
}

static void add_ipf_conf(struct strbuf *text, const struct firewall *firewall)
{
    const setting_vector *tunables = &firewall->ruleset->tunables;
    for (size_t i = 0; i < tunables->count; i++) {
        const struct setting *setting = &tunables->items[i];
        const char *value = setting->value;
        if (firewall->site->dialect->grammar->sets_only_loopback &&
            text_equal(setting->name, "intercept_loopback"))
            value = text_equal(value, "0") ? "false" : "true";
        if (!add_if_withheld(text, setting->span))
            strbuf_format(text, "set %s %s;\n", setting->name, value);
    }
    add_filter_rules(text, firewall, false);
}

static void add_ipf6_conf(struct strbuf *text, const struct firewall *firewall)
{
    add_filter_rules(text, firewall, true);
}

/* A bimap is tried in both directions, but may be loaded only once. */
static void add_nat_rules(struct strbuf *text, const struct firewall *firewall)
{
    for (size_t i = 0; i < firewall->ruleset->proxy_configs.count; i++) {
        const struct proxy_config *config = firewall->ruleset->proxy_configs.items[i];
        if (add_if_withheld(text, config->name.span))
            continue;
        proxy_config_print(text, config);
        strbuf_add_char(text, '\n');
    }
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        for (size_t i = 0; i < firewall->nat->order[direction].count; i++) {
            const struct nat_rule *rule = firewall->nat->order[direction].items[i]->ir;
            if (add_if_withheld(text, rule->span))
                continue;
            if (rule->direction != direction)
                strbuf_add(text, "# inbound side of: ");
            nat_rule_print(text, rule, firewall->site->dialect);
            strbuf_add_char(text, '\n');
        }
    }
}

static void add_cidr_tables(struct strbuf *text, const struct firewall *firewall)
{
    for (size_t i = 0; i < firewall->ruleset->cidr_tables.count; i++) {
        const struct cidr_table *table = firewall->ruleset->cidr_tables.items[i];
        if (table->rules.count > 0 && add_if_withheld(text, table->rules.items[0].span))
            continue;
        cidr_table_print(text, table);
        strbuf_add_char(text, '\n');
    }
}

static const struct {
    const char *title;
    void (*add)(struct strbuf *text, const struct firewall *firewall);
} parts[] = {
    {"ippool.conf", add_pools},    {"ipf.conf", add_ipf_conf},       {"ipf6.conf", add_ipf6_conf},
    {"ipnat.conf", add_nat_rules}, {"CIDR tables", add_cidr_tables},
};

/* Line ends and tabs stay. Any other control is spelt out. */
static void text_write(FILE *out, const char *text)
{
    struct strbuf shown = {0};
    while (*text != '\0') {
        size_t length = strcspn(text, "\n\t");
        size_t spacing = strspn(text + length, "\n\t");
        text_add_printable(&shown, text, length);
        strbuf_add_bytes(&shown, text + length, spacing);
        text += length + spacing;
    }
    fputs(strbuf_text(&shown), out);
    strbuf_free(&shown);
}

void listing_write(FILE *out, const struct firewall *firewall)
{
    struct strbuf texts[COUNT_OF(parts)] = {{0}};
    size_t filled = 0;
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        parts[i].add(&texts[i], firewall);
        filled += texts[i].length > 0;
    }
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        if (filled > 1 && texts[i].length > 0)
            fprintf(out, "# %s\n", parts[i].title);
        text_write(out, strbuf_text(&texts[i]));
        strbuf_free(&texts[i]);
    }
}

void listing_write_numbered(FILE *out, const struct firewall *firewall)
{
    struct strbuf text = {0};
    numbered_listing_add(&text, firewall);
    /* ipnat gives no numbers, and lists its rules in the order of loading. */
    const struct nat_table *table = firewall->nat;
    strbuf_add(&text, table->entries.count > 0 ? "# ipnat -l\n" : "");
    for (size_t id = 0; id < table->entries.count; id++) {
        const struct nat_rule *rule = table->entries.items[id]->ir;
        if ((id > 0 && table->entries.items[id - 1]->ir == rule) ||
            add_if_withheld(&text, rule->span))
            continue;
        nat_rule_print(&text, rule, firewall->site->dialect);
        numbered_listing_add_origin(&text, rule->span);
    }
    text_write(out, strbuf_text(&text));
    strbuf_free(&text);
}
