#include "sim/replay/statements.h"

#include <ctype.h>

#include "base/memory.h"
#include "engine/load/nat_table.h"

static enum statement_kind filter_kind(const struct filter_rule *rule)
{
    bool gives_verdict =
        rule->action == ACTION_PASS || rule->action == ACTION_BLOCK || rule->action == ACTION_AUTH;
    return gives_verdict && rule->head.text == NULL ? STATEMENT_VERDICT : STATEMENT_HELPER;
}

static void statements_add_patterns(struct statements *statements, const struct cidr_table *table)
{
    for (size_t i = 0; i < table->rules.count; i++) {
        const struct cidr_rule *rule = &table->rules.items[i];
        struct statement pattern = {
            .kind = STATEMENT_CIDR, .span = rule->span, .result = rule->result};
        if (!rule->is_condition)
            vector_push(&statements->list, pattern);
    }
}

static void statements_collect(struct statements *statements, const struct firewall *firewall)
{
    for (size_t i = 0; i < firewall->rules.count; i++) {
        const struct filter_rule *rule = firewall->rules.items[i]->ir;
        vector_push(&statements->list,
                    (struct statement){.kind = filter_kind(rule), .span = rule->span});
    }
    for (size_t i = 0; i < firewall->nat->entries.count; i++) {
        const struct nat_rule *rule = firewall->nat->entries.items[i]->ir;
        enum statement_kind kind = rule->is_exception ? STATEMENT_NAT_EXCEPTION : STATEMENT_NAT;
        vector_push(&statements->list, (struct statement){.kind = kind, .span = rule->span});
    }
    for (size_t i = 0; i < firewall->ruleset->cidr_tables.count; i++)
        statements_add_patterns(statements, firewall->ruleset->cidr_tables.items[i]);
}

static int statement_compare(const void *a, const void *b)
{
    return span_compare(((const struct statement *)a)->span, ((const struct statement *)b)->span);
}

/* The items of a list share their statement's span. */
static void statements_merge_items(struct statements *statements)
{
    struct statement *list = statements->list.items;
    uint32_t kept = 0;
    for (size_t i = 0; i < statements->list.count; i++) {
        if (kept > 0 && statement_compare(&list[kept - 1], &list[i]) == 0)
            continue;
        list[kept] = list[i];
        list[kept].line = span_line(list[kept].span);
        list[kept].number = kept + 1;
        kept++;
    }
    statements->list.count = kept;
}

void statements_init(struct statements *statements, const struct firewall *firewall)
{
    const struct nat_table *nat = firewall->nat;
    *statements = (struct statements){
        .firewall = firewall,
        .of_rule = memory_alloc(firewall->rules.count, sizeof(*statements->of_rule)),
        .of_nat_entry = memory_alloc(nat->entries.count, sizeof(*statements->of_nat_entry)),
        .rule_matches = memory_alloc(firewall->rules.count, sizeof(*statements->rule_matches)),
    };
    statements_collect(statements, firewall);
    vector_sort(&statements->list, statement_compare);
    statements_merge_items(statements);
    for (size_t id = 0; id < firewall->rules.count; id++)
        statements->of_rule[id] = statements_find(statements, firewall->rules.items[id]->ir->span);
    for (size_t id = 0; id < nat->entries.count; id++)
        statements->of_nat_entry[id] =
            statements_find(statements, nat->entries.items[id]->ir->span);
}

struct statement *statements_find(const struct statements *statements, struct span span)
{
    if (span.source == NULL || statements->list.count == 0)
        return NULL;
    const struct statement key = {.span = span};
    return bsearch(&key, statements->list.items, statements->list.count, sizeof(key),
                   statement_compare);
}

void statements_sum_matches(struct statements *statements)
{
    for (size_t id = 0; id < statements->firewall->rules.count; id++)
        statements->of_rule[id]->matched += statements->rule_matches[id];
}

void statements_free(struct statements *statements)
{
    vector_free(&statements->list);
    free((void *)statements->of_rule);
    free((void *)statements->of_nat_entry);
    free(statements->rule_matches);
}

void statement_add_text(struct strbuf *out, struct span span)
{
    if (span_is_withheld(span)) {
        strbuf_add(out, withheld_text);
        return;
    }
    const char *text = span.source->text + span.offset;
    const bool has_comments = span.source->kind != SOURCE_CIDR;
    bool in_quotes = false;
    bool in_comment = false;
    bool owes_space = false;
    for (const char *at = text; at < text + span.length; at++) {
        in_comment = *at != '\n' && (in_comment || (*at == '#' && has_comments && !in_quotes));
        bool continues_line = *at == '\\' && (at[1] == '\n' || at[1] == '\r');
        if (in_comment || continues_line || *at == '\0' || isspace((unsigned char)*at)) {
            owes_space = true;
            continue;
        }
        if (owes_space)
            strbuf_add_char(out, ' ');
        strbuf_add_char(out, *at);
        owes_space = false;
        in_quotes ^= *at == '"';
    }
}
