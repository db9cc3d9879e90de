/* Puts expanded rules back together as they were written, and names some items of a statement. */
#include "analyzer/checks/written_rule.h"

#include <stddef.h>

#include "base/strbuf.h"
#include "ir/print.h"

enum {
    MOST_ITEMS_NAMED = 4,
};

#define AS_OFFSET(id, ...) offsetof(struct filter_match, header[HEADER_##id].span)

/* Where a rule's match keeps the span of each element that can be a list. */
static const size_t list_elements[] = {
    offsetof(struct filter_match, from.host.span),
    offsetof(struct filter_match, to.host.span),
    offsetof(struct filter_match, to.port.span),
    offsetof(struct filter_match, from.port.span),
    offsetof(struct filter_match, protocol.span),
    offsetof(struct filter_match, interfaces[0].span),
    offsetof(struct filter_match, icmp_type.span),
    offsetof(struct filter_match, icmp_code.span),
    HEADER_NUMBERS(AS_OFFSET),
};

static int compare_written(const void *left, const void *right)
{
    const struct rule *a = *(const struct rule *const *)left;
    const struct rule *b = *(const struct rule *const *)right;
    int by_place = span_compare(a->ir->span, b->ir->span);
    return by_place != 0 ? by_place : (a->id > b->id) - (a->id < b->id);
}

statement_vector statements_of(struct arena *arena, const struct firewall *firewall)
{
    statement_vector statements = {0};
    size_t count = firewall->rules.count;
    if (count == 0)
        return statements;
    const struct rule **rules =
        arena_copy(arena, (const void *)firewall->rules.items, count * sizeof(*rules));
    qsort((void *)rules, count, sizeof(*rules), compare_written);
    for (size_t i = 0; i < count; i++) {
        struct span span = rules[i]->ir->span;
        if (i == 0 || span_compare(span, vector_last(&statements)->span) != 0)
            vector_push_in(arena, &statements, (struct written_rule){span, &rules[i], 0});
        vector_last(&statements)->count++;
    }
    return statements;
}

int statement_compare_to(const void *span, const void *statement)
{
    return span_compare(*(const struct span *)span, ((const struct written_rule *)statement)->span);
}

const struct written_rule *statement_holding(const struct analysis *analysis,
                                             const struct rule *rule)
{
    const statement_vector *statements = &analysis->statements;
    return bsearch(&rule->ir->span, statements->items, statements->count,
                   sizeof(*statements->items), statement_compare_to);
}

static struct span element_span(const struct rule *rule, size_t element)
{
    return *(const struct span *)((const char *)&rule->ir->match + element);
}

/* Finds the values of one list that the items have. False where other rules have them too. */
static bool items_are_values_of(const struct written_rule *statement, const rule_vector *items,
                                size_t element, span_vector *values)
{
    struct hashmap seen = {0};
    values->count = 0;
    for (size_t i = 0; i < items->count; i++) {
        struct span span = element_span(items->items[i], element);
        void **place = hashmap_place(&seen, &span.offset, sizeof(span.offset));
        if (*place == NULL && span.source != NULL)
            vector_push(values, span);
        *place = (void *)items;
    }
    size_t having = 0;
    for (size_t i = 0; i < statement->count; i++) {
        struct span span = element_span(statement->rules[i], element);
        having += hashmap_get(&seen, &span.offset, sizeof(span.offset)) != NULL;
    }
    hashmap_free(&seen);
    return values->count > 0 && having == items->count;
}

static struct subject subject_of_values(struct arena *arena, struct span statement,
                                        const span_vector *values)
{
    struct strbuf text = {0};
    strbuf_add(&text, values->count == 1 ? "the item " : "the items ");
    size_t named = values->count <= MOST_ITEMS_NAMED ? values->count : MOST_ITEMS_NAMED - 1;
    for (size_t i = 0; i < named; i++) {
        struct span value = values->items[i];
        strbuf_add(&text, i == 0 ? "" : i + 1 == values->count ? " and " : ", ");
        strbuf_add_bytes(&text, value.source->text + value.offset, value.length);
    }
    if (named < values->count)
        strbuf_format(&text, " and %zu others", values->count - named);
    strbuf_add(&text, " of this rule");
    struct subject subject = {values->count == 1 ? values->items[0] : statement,
                              strbuf_finish(&text, arena), .is_plural = values->count > 1};
    for (size_t i = 0; i < values->count; i++)
        vector_push_in(arena, &subject.values, values->items[i]);
    return subject;
}

static struct subject subject_of_combinations(struct analysis *analysis,
                                              const struct written_rule *statement,
                                              const rule_vector *items)
{
    struct strbuf text = {0};
    if (items->count == 1)
        strbuf_add(&text, "the combination `");
    else
        strbuf_format(&text, "%zu of this rule's %zu combinations, such as `", items->count,
                      statement->count);
    filter_rule_print(&text, items->items[0]->ir, analysis->firewall->site->dialect);
    strbuf_add(&text, items->count == 1 ? "` of this rule" : "`,");
    return (struct subject){statement->span, strbuf_finish(&text, &analysis->arena),
                            .is_plural = items->count > 1};
}

/* An item that a variable brought in is not written in the statement, and has no text there. */
static bool values_are_written(struct span statement, const span_vector *values)
{
    for (size_t i = 0; i < values->count; i++) {
        struct span value = values->items[i];
        if (value.source != statement.source || value.offset < statement.offset ||
            value.offset >= statement.offset + statement.length)
            return false;
    }
    return true;
}

struct subject statement_subject(struct analysis *analysis, const struct written_rule *statement,
                                 const rule_vector *items)
{
    if (items->count == statement->count)
        return (struct subject){statement->span, "this rule", .is_whole = true};
    span_vector values = {0};
    bool are_values = false;
    for (size_t i = 0; i < COUNT_OF(list_elements) && !are_values; i++) {
        are_values = items_are_values_of(statement, items, list_elements[i], &values) &&
                     values_are_written(statement->span, &values);
    }
    struct subject subject = are_values
                                 ? subject_of_values(&analysis->arena, statement->span, &values)
                                 : subject_of_combinations(analysis, statement, items);
    vector_free(&values);
    return subject;
}
