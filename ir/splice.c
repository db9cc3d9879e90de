#include "ir/splice.h"

#include <string.h>

static const char blanks[] = " \t";

static uint32_t span_stop(struct span span)
{
    return span.offset + span.length;
}

static struct span span_between(const struct source *source, uint32_t start, uint32_t stop)
{
    return (struct span){source, start, stop - start};
}

static uint32_t past_blanks(const struct source *source, uint32_t at)
{
    return at + (uint32_t)strspn(source->text + at, blanks);
}

static uint32_t before_blanks(const struct source *source, uint32_t at)
{
    while (at > 0 && (source->text[at - 1] == ' ' || source->text[at - 1] == '\t'))
        at--;
    return at;
}

static bool starts_line(const struct source *source, uint32_t at)
{
    at = before_blanks(source, at);
    return at == 0 || source->text[at - 1] == '\n';
}

static bool ends_line(const struct source *source, uint32_t at)
{
    at = past_blanks(source, at);
    return at == source->length || source->text[at] == '\n' || source->text[at] == '\r';
}

static uint32_t next_line(const struct source *source, uint32_t at)
{
    const char *newline = memchr(source->text + at, '\n', source->length - at);
    return newline == NULL ? source->length : (uint32_t)(newline - source->text) + 1;
}

/* New lines end as the file's first does. */
static const char *in_line_ends_of(struct arena *arena, const char *text,
                                   const struct source *source)
{
    uint32_t second_line = next_line(source, 0);
    if (second_line < 2 || source->text[second_line - 2] != '\r')
        return text;
    struct strbuf out = {0};
    for (const char *at = text; *at != '\0'; at++) {
        if (*at == '\n' && (at == text || at[-1] != '\r'))
            strbuf_add_char(&out, '\r');
        strbuf_add_char(&out, *at);
    }
    return strbuf_finish(&out, arena);
}

/* With the `;` that ends it, and its lines if it has them to itself. A comment stays. */
static struct span statement_extent(struct span statement, bool takes_comment)
{
    const struct source *source = statement.source;
    uint32_t stop = span_stop(statement);
    if (source->text[past_blanks(source, stop)] == ';')
        stop = past_blanks(source, stop) + 1;
    bool is_last = ends_line(source, stop) ||
                   (takes_comment && source->text[past_blanks(source, stop)] == '#');
    uint32_t indent = before_blanks(source, statement.offset);
    if (is_last && starts_line(source, statement.offset))
        return span_between(source, indent, next_line(source, stop));
    if (ends_line(source, stop))
        return span_between(source, indent, stop);
    return span_between(source, statement.offset, past_blanks(source, stop));
}

/* For any edit but a move. */
static struct splice splice_of(struct arena *arena, const struct edit *edit)
{
    const struct source *source = edit->span.source;
    bool is_alone =
        starts_line(source, edit->span.offset) && ends_line(source, span_stop(edit->span));
    if (edit->kind == EDIT_DELETE || (edit->kind == EDIT_REMOVE && is_alone))
        return (struct splice){statement_extent(edit->span, false), .text = ""};
    if (edit->kind == EDIT_REMOVE) {
        uint32_t start = starts_line(source, edit->span.offset)
                             ? edit->span.offset
                             : before_blanks(source, edit->span.offset);
        return (struct splice){span_between(source, start, span_stop(edit->span)), .text = ""};
    }
    bool is_set_off = edit->kind == EDIT_INSERT && edit->text[0] != '\n' && edit->text[0] != ';';
    const char *text = arena_format(arena, "%s%s", is_set_off ? " " : "", edit->text);
    return (struct splice){edit->span, .text = in_line_ends_of(arena, text, source)};
}

static bool is_in_source(const struct splice *splice, const struct source *source)
{
    return splice->span.source->text == source->text;
}

/* Two insertions at one place clash too, since nothing says which comes first. */
static bool spans_clash(struct span a, struct span b)
{
    return a.source->text == b.source->text &&
           ((a.offset < span_stop(b) && b.offset < span_stop(a)) ||
            (a.length == 0 && b.length == 0 && a.offset == b.offset));
}

static bool splice_precedes(const struct splice *a, const struct splice *b)
{
    int by_place = span_compare(a->span, b->span);
    return by_place < 0 || (by_place == 0 && a->span.length < b->span.length);
}

static bool splices_have_room(const splice_vector *splices, struct span span)
{
    for (size_t i = 0; i < splices->count; i++) {
        if (spans_clash(splices->items[i].span, span))
            return false;
    }
    return true;
}

/* They are kept in the order of the text. */
static bool splices_insert(struct arena *arena, splice_vector *splices, struct splice splice)
{
    if (!splices_have_room(splices, splice.span))
        return false;
    vector_push_in(arena, splices, splice);
    size_t place = splices->count - 1;
    for (; place > 0 && splice_precedes(&splice, &splices->items[place - 1]); place--)
        splices->items[place] = splices->items[place - 1];
    splices->items[place] = splice;
    return true;
}

bool splices_add(struct arena *arena, splice_vector *splices, const splice_vector *more)
{
    for (size_t i = 0; i < more->count; i++) {
        if (!splices_have_room(splices, more->items[i].span))
            return false;
    }
    for (size_t i = 0; i < more->count; i++)
        splices_insert(arena, splices, more->items[i]);
    return true;
}

static void stretch_apply(struct strbuf *out, const splice_vector *splices, struct span stretch)
{
    const struct source *source = stretch.source;
    uint32_t at = stretch.offset;
    for (size_t i = 0; i < splices->count; i++) {
        const struct splice *splice = &splices->items[i];
        if (!is_in_source(splice, source))
            continue;
        strbuf_add_bytes(out, source->text + at, splice->span.offset - at);
        strbuf_add(out, splice->text);
        at = span_stop(splice->span);
    }
    strbuf_add_bytes(out, source->text + at, span_stop(stretch) - at);
}

static bool edit_is_move(const struct edit *edit)
{
    return edit->kind == EDIT_MOVE_ABOVE || edit->kind == EDIT_MOVE_BELOW;
}

/* The move of this way that takes the edit along, or NULL. */
static const struct edit *carrier_of(struct fix_way way, const struct edit *edit)
{
    for (const struct edit *move = way.edits; move < way.edits + way.count; move++) {
        if (move != edit && edit_is_move(move) && span_lies_within(edit->span, move->span))
            return move;
    }
    return NULL;
}

static bool splices_add_move(struct arena *arena, splice_vector *splices, struct fix_way way,
                             const struct edit *move)
{
    struct span extent = statement_extent(move->span, true);
    splice_vector carried = {0};
    for (const struct edit *edit = way.edits; edit < way.edits + way.count; edit++) {
        if (carrier_of(way, edit) == move &&
            (edit_is_move(edit) || !splices_insert(arena, &carried, splice_of(arena, edit))))
            return false;
    }

    const struct source *source = move->anchor.source;
    uint32_t place = move->anchor.offset;
    if (move->kind == EDIT_MOVE_BELOW)
        place = next_line(source, span_stop(move->anchor));
    else if (starts_line(source, place))
        place = before_blanks(source, place);

    struct strbuf text = {0};
    if (place > 0 && source->text[place - 1] != '\n')
        strbuf_add_char(&text, '\n');
    stretch_apply(&text, &carried, extent);
    if (text.length == 0 || text.data[text.length - 1] != '\n')
        strbuf_add_char(&text, '\n');
    struct splice arrival = {span_between(source, place, place),
                             in_line_ends_of(arena, strbuf_finish(&text, arena), source), extent};
    return splices_insert(arena, splices, (struct splice){extent, .text = ""}) &&
           splices_insert(arena, splices, arrival);
}

/* Within one way, what is inserted at one place comes in the order of the edits. */
static bool splices_add_edit(struct arena *arena, splice_vector *splices, const struct edit *edit)
{
    struct splice splice = splice_of(arena, edit);
    for (size_t i = 0; i < splices->count && splice.span.length == 0; i++) {
        struct splice *earlier = &splices->items[i];
        if (earlier->span.length == 0 && spans_clash(earlier->span, splice.span)) {
            earlier->text = arena_format(arena, "%s%s", earlier->text, splice.text);
            return true;
        }
    }
    return splices_insert(arena, splices, splice);
}

bool splices_add_way(struct arena *arena, splice_vector *splices, struct fix_way way)
{
    for (const struct edit *edit = way.edits; edit < way.edits + way.count; edit++) {
        if (carrier_of(way, edit) == NULL &&
            !(edit_is_move(edit) ? splices_add_move(arena, splices, way, edit)
                                 : splices_add_edit(arena, splices, edit)))
            return false;
    }
    return true;
}

bool splices_touch(const splice_vector *splices, const struct source *source)
{
    for (size_t i = 0; i < splices->count; i++) {
        if (is_in_source(&splices->items[i], source))
            return true;
    }
    return false;
}

void splices_apply(struct strbuf *out, const splice_vector *splices, const struct source *source)
{
    stretch_apply(out, splices, span_between(source, 0, source->length));
}

static bool span_holds(struct span whole, struct span part)
{
    return whole.source != NULL && whole.source->text == part.source->text &&
           whole.offset <= part.offset && part.offset < span_stop(whole);
}

bool splices_follow(const splice_vector *splices, struct span span, uint32_t *offset)
{
    bool is_there = true;
    size_t growth = 0; /* may wrap round below zero, and back */
    *offset = span.offset;
    for (size_t i = 0; i < splices->count; i++) {
        const struct splice *splice = &splices->items[i];
        if (!is_in_source(splice, span.source))
            continue;
        uint32_t start = (uint32_t)(splice->span.offset + growth);
        growth += strlen(splice->text) - splice->span.length;
        if (span_holds(splice->origin, span)) {
            *offset = start + (span.offset - splice->origin.offset);
            return true;
        }
        if (span_stop(splice->span) <= span.offset) {
            *offset = (uint32_t)(span.offset + growth);
        } else if (span_holds(splice->span, span)) {
            *offset = start;
            is_there = splice->text[0] != '\0' || span_stop(splice->span) < span_stop(span);
        }
    }
    return is_there;
}
