/* The outline of a file. */
#include <string.h>

#include "engine/load/pools.h"
#include "lib/editor/assignments.h"
#include "lib/editor/sites.h"
#include "lib/editor/written.h"

enum {
    LONGEST_NAME = 120,
};

/* Filter rules of one list that stand together. A symbol has one range, so a list may have several.
 */
struct run {
    size_t symbol; /* its place among them */
    unsigned first_line;
    unsigned last_line;
};

struct outline {
    struct reading *reading;
    struct arena *arena;
    VECTOR(struct ipflint_symbol) symbols;
    const struct filter_rule *run_start; /* NULL unless the last symbol is a filter rule */
    VECTOR(struct run) runs;
};

/* Zero where no comment starts there. */
static size_t comment_length(const struct ruleset *ruleset, const struct source *source,
                             const char *at)
{
    for (size_t i = 0; *at == '#' && i < ruleset->comments.count; i++) {
        struct span comment = ruleset->comments.items[i].span;
        if (comment.source == source && source->text + comment.offset == at)
            return comment.length;
    }
    return 0;
}

/* On one line, with each stretch of blanks and comments as one space. */
static const char *statement_text(const struct outline *outline, struct span span)
{
    const struct ruleset *ruleset = &outline->reading->job.rules.ruleset;
    struct strbuf text = {0};
    const char *at = span.source->text + span.offset;
    const char *end = at + span.length;
    while (at < end && text.length < LONGEST_NAME) {
        size_t word = 0;
        while (at + word < end && strchr(" \t\r\n", at[word]) == NULL &&
               comment_length(ruleset, span.source, at + word) == 0)
            word++;
        if (word > 1 || (word == 1 && *at != '\\'))
            strbuf_format(&text, "%s%.*s", text.length == 0 ? "" : " ",
                          (int)LESSER(word, LONGEST_NAME), at);
        at += word + GREATER(comment_length(ruleset, span.source, at + word), 1);
    }
    strbuf_add(&text, at < end ? " ..." : "");
    return strbuf_finish(&text, outline->arena);
}

static void symbol_add(struct outline *outline, enum ipflint_symbol_kind kind, const char *name,
                       const char *detail, struct span span)
{
    struct ipflint_symbol symbol = {kind, name, detail, reading_place(outline->reading, span), 0};
    vector_push_in(outline->arena, &outline->symbols, symbol);
}

static void run_extend(struct outline *outline, const struct filter_rule *rule)
{
    const struct filter_rule *start = outline->run_start;
    if (start == NULL || start->direction != rule->direction ||
        !text_equal(start->group.text, rule->group.text)) {
        const char *name =
            rule->group.text != NULL
                ? arena_format(outline->arena, "group %s", rule->group.text)
                : arena_format(outline->arena, "main list, %s", direction_name(rule->direction));
        outline->run_start = rule;
        vector_push_in(outline->arena, &outline->runs,
                       (struct run){outline->symbols.count, span_line(rule->span), 0});
        symbol_add(outline, IPFLINT_GROUP, name, NULL, rule->span);
    }
    vector_last(&outline->runs)->last_line = span_last_line(rule->span);
    struct ipflint_symbol *run = &outline->symbols.items[vector_last(&outline->runs)->symbol];
    run->child_count++;
    run->place.end = reading_place(outline->reading, rule->span).end;
}

static void runs_tell_apart(struct outline *outline)
{
    struct hashmap counts = {0};
    for (size_t i = 0; i < outline->runs.count; i++) {
        const char *name = outline->symbols.items[outline->runs.items[i].symbol].name;
        hashmap_count_up(&counts, name, strlen(name));
    }
    for (size_t i = 0; i < outline->runs.count; i++) {
        const struct run *run = &outline->runs.items[i];
        const char **name = &outline->symbols.items[run->symbol].name;
        /* This look counts too. */
        if (hashmap_count_up(&counts, *name, strlen(*name)) == 2)
            continue;
        *name = run->first_line == run->last_line
                    ? arena_format(outline->arena, "%s (line %u)", *name, run->first_line)
                    : arena_format(outline->arena, "%s (lines %u-%u)", *name, run->first_line,
                                   run->last_line);
    }
    hashmap_free(&counts);
}

static void statement_add(struct outline *outline, const struct written *statement)
{
    struct arena *arena = outline->arena;
    const struct pool *pool = statement->pool;
    if (statement->filter != NULL)
        run_extend(outline, statement->filter);
    else
        outline->run_start = NULL;
    if (pool == NULL) {
        symbol_add(outline, IPFLINT_RULE, statement_text(outline, statement->span), NULL,
                   statement->span);
        return;
    }
    size_t count = pool->entries.count;
    symbol_add(outline, IPFLINT_POOL,
               arena_format(arena, "%s/%s", pool_kind_prefix(pool->kind), pool->name.text),
               arena_format(arena, "%zu entr%s", count, count == 1 ? "y" : "ies"), pool->span);
}

struct ipflint_symbols ipflint_editor_outline(struct ipflint_editor *editor, const char *path)
{
    struct focus focus;
    if (!focus_find(&focus, editor, path, DEPTH_LOADED))
        return (struct ipflint_symbols){0};
    struct outline outline = {focus.reading, .arena = &editor->answer};
    written_vector statements =
        written_in(outline.arena, &focus.reading->job.rules.ruleset, focus.source);
    variable_use_vector uses =
        variable_uses_in(outline.arena, focus.source, &focus.reading->setup.site);

    for (size_t statement = 0, use = 0; statement < statements.count || use < uses.count;) {
        if (use == uses.count ||
            (statement < statements.count &&
             statements.items[statement].span.offset <= uses.items[use].span.offset)) {
            statement_add(&outline, &statements.items[statement++]);
            continue;
        }
        const struct variable_use *variable = &uses.items[use++];
        if (variable->value == NULL)
            continue;
        outline.run_start = NULL;
        symbol_add(&outline, IPFLINT_VARIABLE, variable->name, variable->value,
                   variable->statement);
    }
    runs_tell_apart(&outline);
    return (struct ipflint_symbols){outline.symbols.items, outline.symbols.count};
}
