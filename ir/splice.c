#include "ir/splice.h"

#include <string.h>

#include "ir/directive.h"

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

static bool is_ignore_comment(const struct source *source, uint32_t at)
{
    return directive_rest(source->text + past_blanks(source, at), "ignore") != NULL;
}

/* The lines of the `ipflint: ignore` comments that stand above the statement, the nearest first. */
static span_vector ignore_lines_above(struct arena *arena, struct span statement)
{
    const struct source *source = statement.source;
    span_vector lines = {0};
    if (!starts_line(source, statement.offset))
        return lines;
    for (unsigned number = span_line(statement) - 1; number > 0; number--) {
        uint32_t start = source->line_starts[number - 1];
        if (is_ignore_comment(source, start))
            vector_push_in(arena, &lines, span_between(source, start, next_line(source, start)));
        else if (!ends_line(source, start) && source->text[past_blanks(source, start)] != '#')
            break;
    }
    return lines;
}

/* Past the `;` that ends it. */
static uint32_t statement_stop(struct span statement)
{
    uint32_t next = past_blanks(statement.source, span_stop(statement));
    return statement.source->text[next] == ';' ? next + 1 : span_stop(statement);
}

/*
 * With its lines if it has them to itself. A comment stays, but for an `ipflint: ignore`, which
 * left alone on the line would silence the next statement.
 */
static struct span statement_extent(struct span statement, bool takes_comment)
{
    const struct source *source = statement.source;
    uint32_t stop = statement_stop(statement);
    bool is_last = ends_line(source, stop) || is_ignore_comment(source, stop) ||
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

/*
 * Takes the `ipflint: ignore` lines from above a statement that goes, and appends them to `text`.
 * They stay for another statement on its line.
 */
static bool splices_take_ignores(struct arena *arena, splice_vector *splices, struct span statement,
                                 struct strbuf *text)
{
    const struct source *source = statement.source;
    uint32_t next = past_blanks(source, statement_stop(statement));
    if (!ends_line(source, next) && source->text[next] != '#')
        return true;
    span_vector lines = ignore_lines_above(arena, statement);
    for (size_t i = lines.count; i-- > 0;) {
        if (!splices_insert(arena, splices, (struct splice){lines.items[i], .text = ""}))
            return false;
        if (text != NULL)
            strbuf_add_bytes(text, source->text + lines.items[i].offset, lines.items[i].length);
    }
    return true;
}

/* Where a move puts its lines. They must not come between a statement and its `ipflint: ignore`. */
static uint32_t move_place(struct arena *arena, const struct edit *move)
{
    const struct source *source = move->anchor.source;
    if (move->kind == EDIT_MOVE_BELOW)
        return next_line(source, span_stop(move->anchor));
    span_vector ignores = ignore_lines_above(arena, move->anchor);
    if (ignores.count > 0)
        return vector_last(&ignores)->offset;
    uint32_t place = move->anchor.offset;
    return starts_line(source, place) ? before_blanks(source, place) : place;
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
    uint32_t place = move_place(arena, move);
    struct strbuf text = {0};
    if (place > 0 && source->text[place - 1] != '\n')
        strbuf_add_char(&text, '\n');
    size_t start = text.length;
    bool has_room = splices_take_ignores(arena, splices, move->span, &text);
    /* As if those lines had stood right above it. */
    struct span origin = span_between(
        extent.source, extent.offset - (uint32_t)(text.length - start), span_stop(extent));
    stretch_apply(&text, &carried, extent);
    if (text.length == 0 || text.data[text.length - 1] != '\n')
        strbuf_add_char(&text, '\n');
    struct splice arrival = {span_between(source, place, place),
                             in_line_ends_of(arena, strbuf_finish(&text, arena), source), origin};
    return has_room && splices_insert(arena, splices, (struct splice){extent, .text = ""}) &&
           splices_insert(arena, splices, arrival);
}

/* Within one way, what is inserted at one place comes in the order of the edits. */
static bool splices_add_edit(struct arena *arena, splice_vector *splices, const struct edit *edit)
{
    struct splice splice = splice_of(arena, edit);
    if (edit->kind == EDIT_DELETE && !splices_take_ignores(arena, splices, edit->span, NULL))
        return false;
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
