#include "lib/editor/hover.h"

void hover_say(struct hover *hover, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *text = arena_vformat(hover->arena, format, arguments);
    va_end(arguments);
    vector_push_in(hover->arena, &hover->paragraphs,
                   (struct ipflint_paragraph){reading_shorten(hover->focus.reading, text), false});
}

void hover_quote(struct hover *hover, const string_vector *lines, size_t count)
{
    struct strbuf text = {0};
    size_t shown = LESSER(lines->count, MOST_LINES_QUOTED);
    for (size_t i = 0; i < shown; i++)
        strbuf_format(&text, "%s%s", i == 0 ? "" : "\n", lines->items[i]);
    if (count > shown)
        strbuf_format(&text, "\n# and %zu more", count - shown);
    const char *quoted = reading_shorten(hover->focus.reading, strbuf_finish(&text, hover->arena));
    if (shown > 0)
        vector_push_in(hover->arena, &hover->paragraphs, (struct ipflint_paragraph){quoted, true});
}

static const struct written *hover_statement(struct hover *hover, size_t offset)
{
    const struct focus *focus = &hover->focus;
    written_vector statements =
        written_in(hover->arena, &focus->reading->job.rules.ruleset, focus->source);
    return written_at(&statements, focus_span(focus, offset));
}

struct ipflint_explanation ipflint_editor_explain(struct ipflint_editor *editor, const char *path,
                                                  size_t offset)
{
    struct hover hover = {.arena = &editor->answer};
    if (!focus_find(&hover.focus, editor, path, DEPTH_LOADED))
        return (struct ipflint_explanation){0};
    mention_vector mentions = mentions_find(&hover.focus);
    const struct mention *name = mention_at(&mentions, focus_span(&hover.focus, offset));
    const struct written *statement = hover_statement(&hover, offset);
    if (name == NULL && statement != NULL && statement->pool != NULL)
        name = mention_at(&mentions,
                          (struct span){hover.focus.source, statement->pool->name.span.offset, 0});
    if (name != NULL) {
        hover.subject = name->span;
        hover_explain_name(&hover, &mentions, name);
    } else if (statement != NULL && statement->pool == NULL &&
               focus_find(&hover.focus, editor, path, DEPTH_LINTED) &&
               (statement = hover_statement(&hover, offset)) != NULL) {
        hover.subject = statement->span;
        hover_explain_rule(&hover, statement);
    }
    if (hover.paragraphs.count == 0 || editor->was_stopped)
        return (struct ipflint_explanation){0};
    return (struct ipflint_explanation){reading_place(hover.focus.reading, hover.subject),
                                        hover.paragraphs.items, hover.paragraphs.count};
}
