/* What a group, a pool or a variable stands for. */
#include "analyzer/query/phrase.h"
#include "engine/load/pools.h"
#include "ir/print_element.h"
#include "lib/editor/hover.h"
#include "parsers/variables.h"

static span_vector spans_of(struct hover *hover, const mention_vector *all,
                            const struct mention *name, bool defines)
{
    span_vector spans = {0};
    for (size_t i = 0; i < all->count; i++) {
        if (all->items[i].defines == defines && mentions_are_of_one_thing(name, &all->items[i]))
            vector_push_in(hover->arena, &spans, all->items[i].span);
    }
    return spans;
}

static const char *lines_text(struct hover *hover, const span_vector *spans)
{
    return phrase_lines(hover->arena, spans->items, spans->count, hover->subject);
}

static void group_explain(struct hover *hover, const mention_vector *all,
                          const struct mention *name)
{
    span_vector heads = spans_of(hover, all, name, true);
    span_vector members = spans_of(hover, all, name, false);
    if (members.count == 0)
        hover_say(hover, "Group %s has no rules.", name->name);
    else
        hover_say(hover, "Group %s has %zu rule%s, on %s.", name->name, members.count,
                  text_plural(members.count), lines_text(hover, &members));
    if (heads.count == 0) {
        hover_say(hover, "No head sends packets to it.");
        return;
    }
    hover_say(hover, "It gets its packets from %s:", lines_text(hover, &heads));
    string_vector lines = {0};
    for (size_t i = 0; i < LESSER(heads.count, MOST_LINES_QUOTED); i++) {
        struct line_text line = source_line(heads.items[i].source, span_line(heads.items[i]));
        vector_push_in(hover->arena, &lines, arena_copy_text(hover->arena, line.text, line.length));
    }
    hover_quote(hover, &lines, heads.count);
}

static void entries_quote(struct hover *hover, const struct pool *pool)
{
    string_vector lines = {0};
    for (size_t i = 0; i < LESSER(pool->entries.count, MOST_LINES_QUOTED); i++) {
        const struct pool_entry *entry = &pool->entries.items[i];
        struct strbuf line = {0};
        if (span_is_withheld(entry->span))
            strbuf_add(&line, withheld_text);
        else
            pool_entry_print(&line, entry, &pool_keywords);
        if (entry->label != NULL && !span_is_withheld(entry->span))
            strbuf_format(&line, "  # %s %s", pool->kind == POOL_GROUP_MAP ? "group" : "on",
                          entry->label);
        vector_push_in(hover->arena, &lines, strbuf_finish(&line, hover->arena));
    }
    hover_quote(hover, &lines, pool->entries.count);
}

static void pool_explain(struct hover *hover, const mention_vector *all, const struct mention *name)
{
    const struct pool *pool = name->pool;
    if (pool == NULL) {
        hover_say(hover, "No file that was read has a pool %s of this kind and role.", name->name);
        return;
    }
    size_t count = pool->entries.count;
    hover_say(hover, "%s/%s, on %s, has %zu entr%s%s", pool_kind_prefix(pool->kind), name->name,
              phrase_line(hover->arena, pool->span, hover->subject), count,
              count == 1 ? "y" : "ies", count == 0 ? "." : ":");
    entries_quote(hover, pool);
    if (pool->missing_files.count > 0)
        hover_say(hover, "It may have more: not all of it could be read.");
    span_vector users = spans_of(hover, all, name, false);
    if (users.count == 0)
        hover_say(hover, "No rule that was read uses it.");
    else
        hover_say(hover, "It is used on %s.", lines_text(hover, &users));
}

static void variable_explain(struct hover *hover, const struct mention *name)
{
    struct site site = hover->focus.reading->setup.site;
    variable_use_vector uses = variable_uses_in(hover->arena, hover->focus.source, &site);
    site.defines = variables_before(hover->arena, &uses, &site, name->span.offset + 1);
    const struct setting *assignment = variables_find(&site.defines, name->name);
    if (assignment == NULL) {
        hover_say(hover, "$%s is not defined above this line.", name->name);
        return;
    }

    struct variables variables;
    struct strbuf value = {0};
    const char *reference = arena_format(hover->arena, "${%s}", name->name);
    variables_init(&variables, &site);
    bool is_expanded = variables_expand(&variables, &reference, &value) == EXPANSION_DONE;
    variables_free(&variables);
    const char *expansion = strbuf_finish(&value, hover->arena);
    hover_say(hover, "$%s, from %s, %s:", name->name,
              assignment->span.source == NULL
                  ? "--define"
                  : phrase_line(hover->arena, assignment->span, hover->subject),
              is_expanded ? "stands here for" : "cannot be expanded here. It is set to");
    const char *shown = is_expanded ? expansion : assignment->value;
    hover_quote(hover, &(string_vector){&shown, 1, 1}, 1);
}

void hover_explain_name(struct hover *hover, const mention_vector *all, const struct mention *name)
{
    if (name->kind == IPFLINT_GROUP)
        group_explain(hover, all, name);
    else if (name->kind == IPFLINT_POOL)
        pool_explain(hover, all, name);
    else
        variable_explain(hover, name);
}
