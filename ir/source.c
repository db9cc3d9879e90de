#include "ir/source.h"

#include <string.h>

#include "base/text.h"

const char byte_order_mark[] = "\xef\xbb\xbf";

static void source_index_lines(struct arena *arena, struct source *source)
{
    const char *end = source->text + source->length;
    uint32_t count = 1;
    for (const char *at = source->text; (at = memchr(at, '\n', (size_t)(end - at))) != NULL; at++)
        count++;

    uint32_t *starts = arena_alloc(arena, count, sizeof(*starts));
    const char *at = source->text;
    for (uint32_t line = 1; line < count; line++) {
        at = (const char *)memchr(at, '\n', (size_t)(end - at)) + 1;
        starts[line] = (uint32_t)(at - source->text);
    }
    source->line_starts = starts;
    source->line_count = count;
}

struct source *source_new(struct arena *arena, const char *name, enum source_kind kind,
                          const char *text, size_t length)
{
    struct source *source = arena_new(arena, struct source);
    size_t mark_length = sizeof(byte_order_mark) - 1;
    if (length >= mark_length && memcmp(text, byte_order_mark, mark_length) == 0) {
        source->had_byte_order_mark = true;
        text += mark_length;
        length -= mark_length;
    }
    source->name = arena_copy_string(arena, name);
    source->kind = kind;
    source->text = arena_copy_text(arena, text, length);
    source->length = (uint32_t)length;
    source_index_lines(arena, source);
    return source;
}

bool sources_read_alike(const struct source *a, const struct source *b)
{
    return a->had_byte_order_mark == b->had_byte_order_mark && a->length == b->length &&
           memcmp(a->text, b->text, a->length) == 0;
}

struct line_text source_line(const struct source *source, unsigned line)
{
    if (source == NULL || line == 0 || line > source->line_count)
        return (struct line_text){"", 0};
    uint32_t start = source->line_starts[line - 1];
    uint32_t end = line < source->line_count ? source->line_starts[line] - 1 : source->length;
    if (end > start && source->text[end - 1] == '\r')
        end--;
    return (struct line_text){source->text + start, end - start};
}

unsigned span_line(struct span span)
{
    if (span.source == NULL)
        return 0;
    uint32_t low = 0;
    uint32_t high = span.source->line_count;
    while (high - low > 1) {
        uint32_t middle = low + (high - low) / 2;
        if (span.source->line_starts[middle] <= span.offset)
            low = middle;
        else
            high = middle;
    }
    return low + 1;
}

unsigned span_last_line(struct span span)
{
    if (span.length > 0)
        span.offset += span.length - 1;
    return span_line(span);
}

unsigned span_column(struct span span)
{
    if (span.source == NULL)
        return 0;
    unsigned column = 1;
    size_t at = span.source->line_starts[span_line(span) - 1];
    for (; at < span.offset; column++) {
        uint32_t code_point = 0;
        size_t size = text_decode_utf8(span.source->text + at, span.offset - at, &code_point);
        at += GREATER(size, 1);
    }
    return column;
}

struct span span_end(struct span span)
{
    return (struct span){span.source, span.offset + span.length, 0};
}

struct span span_join(struct span first, struct span last)
{
    if (first.source == NULL)
        return last;
    uint32_t end = last.offset + last.length;
    if (last.source == first.source && end > first.offset + first.length)
        first.length = end - first.offset;
    return first;
}

bool span_shares_line(struct span a, struct span b)
{
    return a.source == b.source && span_line(a) == span_line(b);
}

int span_compare(struct span a, struct span b)
{
    if (a.source == NULL || b.source == NULL)
        return (a.source != NULL) - (b.source != NULL);
    if (a.source->order != b.source->order)
        return a.source->order < b.source->order ? -1 : 1;
    return (a.offset > b.offset) - (a.offset < b.offset);
}

static int compare_spans(const void *left, const void *right)
{
    return span_compare(*(const struct span *)left, *(const struct span *)right);
}

bool spans_start_alike(struct span a, struct span b)
{
    if (a.source == NULL || b.source == NULL)
        return a.source == b.source;
    return a.offset == b.offset && text_equal(a.source->name, b.source->name);
}

bool spans_have_place(const span_vector *spans, struct span span)
{
    for (size_t i = 0; i < spans->count; i++) {
        if (spans_start_alike(spans->items[i], span))
            return true;
    }
    return false;
}

void spans_sort(span_vector *spans)
{
    vector_sort(spans, compare_spans);
}

bool span_lies_within(struct span part, struct span whole)
{
    return part.source == whole.source && part.offset >= whole.offset &&
           span_end(part).offset <= span_end(whole).offset;
}

const char withheld_text[] = "(not shown)";

const char *span_quote(struct arena *arena, struct span span, const char *word)
{
    if (!span_is_withheld(span))
        return word;
    return arena_format(arena, "the name at %s:%u", span.source->name, span_line(span));
}

/* Without its folder, where the finding's own file is in the same one. */
static const char *file_name(const struct source *source, struct span from)
{
    const char *slash = strrchr(source->name, '/');
    if (slash == NULL || from.source == NULL)
        return source->name;
    size_t folder = (size_t)(slash - source->name) + 1;
    const char *own = from.source->name;
    bool is_beside = strncmp(own, source->name, folder) == 0 && strchr(own + folder, '/') == NULL;
    return is_beside ? slash + 1 : source->name;
}

void span_print_lines(struct strbuf *text, const struct span *lines, size_t count, bool is_cut,
                      struct span from)
{
    strbuf_format(text, "line%s ", text_plural(count));
    for (size_t i = 0; i < count; i++) {
        const char *separator = i == 0 ? "" : i + 1 == count && !is_cut ? " and " : ", ";
        strbuf_format(text, "%s%u", separator, span_line(lines[i]));
    }
    if (lines->source != from.source && lines->source != NULL)
        strbuf_format(text, " of %s", file_name(lines->source, from));
}
