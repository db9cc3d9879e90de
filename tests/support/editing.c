#include "tests/support/editing.h"

#include <string.h>

/* One way of a fix. */
struct way {
    const struct edit *edits;
    size_t count;
    const struct source *source;
};

static struct way way_of(const struct fix *fix, size_t number, const struct source *source)
{
    struct way way = {.source = source};
    size_t current = 0;
    for (size_t i = 0; i < fix->edits.count; i++) {
        current += i > 0 && fix->edits.items[i].starts_way;
        if (current == number && way.count++ == 0)
            way.edits = &fix->edits.items[i];
    }
    return way;
}

size_t fix_way_count(const struct fix *fix)
{
    size_t count = 0;
    while (way_of(fix, count, NULL).count > 0)
        count++;
    return count;
}

static bool edit_is_move(const struct edit *edit)
{
    return edit->kind == EDIT_MOVE_ABOVE || edit->kind == EDIT_MOVE_BELOW;
}

/* Makes the edits that start at the offset, and returns how much text they take away. */
static uint32_t edits_make(struct strbuf *out, struct way way, uint32_t at, bool is_moved)
{
    uint32_t taken = 0;
    for (const struct edit *edit = way.edits; edit < way.edits + way.count; edit++) {
        if (edit->span.source != way.source || edit->span.offset != at ||
            (is_moved && edit_is_move(edit)))
            continue;
        if (edit->kind == EDIT_INSERT || edit->kind == EDIT_REPLACE)
            strbuf_format(out, "%s%s", edit->kind == EDIT_INSERT ? " " : "", edit->text);
        taken += edit->span.length;
        /* A pool's entry goes together with its `;`. */
        if (edit->kind == EDIT_DELETE && way.source->text[at + taken] == ';')
            taken++;
    }
    return taken;
}

static void moved_statement_add(struct strbuf *out, struct way way, struct span span)
{
    for (uint32_t at = span.offset; at < span.offset + span.length; at++) {
        at += edits_make(out, way, at, true);
        strbuf_add_char(out, way.source->text[at]);
    }
}

static void arrivals_add(struct strbuf *out, struct way way, uint32_t at)
{
    for (const struct edit *edit = way.edits; edit < way.edits + way.count; edit++) {
        bool is_above = edit->kind == EDIT_MOVE_ABOVE;
        struct span place = is_above ? edit->anchor : span_end(edit->anchor);
        if (!edit_is_move(edit) || place.source != way.source || place.offset != at)
            continue;
        strbuf_add(out, is_above ? "" : "\n");
        moved_statement_add(out, way, edit->span);
        strbuf_add(out, is_above ? "\n" : "");
    }
}

const char *fix_way_apply(struct arena *arena, const struct fix *fix, size_t way,
                          const struct source *source)
{
    struct way chosen = way_of(fix, way, source);
    for (size_t i = 0; i < chosen.count; i++) {
        if (chosen.edits[i].kind == EDIT_BY_HAND)
            return NULL;
    }
    struct strbuf out = {0};
    for (uint32_t at = 0; at <= source->length; at++) {
        arrivals_add(&out, chosen, at);
        at += edits_make(&out, chosen, at, false);
        if (at < source->length)
            strbuf_add_char(&out, source->text[at]);
    }
    return strbuf_finish(&out, arena);
}
