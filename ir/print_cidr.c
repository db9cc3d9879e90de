/* A CIDR table as text. */
#include "ir/print.h"

static void add_line_break(struct strbuf *out, size_t start)
{
    if (out->length > start)
        strbuf_add_char(out, '\n');
}

static void block_print(struct strbuf *out, size_t start, const struct cidr_table *table, size_t at,
                        size_t end)
{
    while (at < end) {
        const struct cidr_rule *rule = &table->rules.items[at++];
        add_line_break(out, start);
        strbuf_format(out, "%s%s%s", rule->is_condition ? "if " : "", rule->negated ? "!" : "",
                      network_text(rule->network).text);
        if (!rule->is_condition) {
            strbuf_format(out, " %s", rule->result);
            continue;
        }
        block_print(out, start, table, at, rule->block_end);
        strbuf_add(out, "\nendif");
        at = rule->block_end;
    }
}

void cidr_table_print(struct strbuf *out, const struct cidr_table *table)
{
    block_print(out, out->length, table, 0, table->rules.count);
}
