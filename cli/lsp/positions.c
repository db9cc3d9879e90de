#include "cli/lsp/positions.h"

#include <string.h>

#include "base/text.h"
#include "base/vector.h"

enum {
    LAST_OF_ONE_UNIT = 0xffff,
};

typedef VECTOR(size_t) offset_vector;

/* Of the line that holds `at`. The text ends with a NUL, and may hold others. */
static size_t line_end(const char *text, size_t length, size_t at)
{
    at += strcspn(text + at, "\r\n");
    while (at < length && text[at] == '\0')
        at += 1 + strcspn(text + at + 1, "\r\n");
    return at;
}

static size_t line_after(const char *text, size_t end)
{
    return end + (text[end] == '\r' && text[end + 1] == '\n' ? 2 : 1);
}

/* Moves past one character, and returns its code units. */
static size_t character_skip(const char *text, size_t end, size_t *at)
{
    uint32_t code_point = 0;
    size_t size = text_decode_utf8(text + *at, end - *at, &code_point);
    *at += GREATER(size, 1);
    return size > 0 && code_point > LAST_OF_ONE_UNIT ? 2 : 1;
}

bool position_read(const cJSON *position, const struct strbuf *text, size_t *offset)
{
    size_t line = 0;
    size_t column = 0;
    if (!member_size(position, "line", &line) || !member_size(position, "character", &column))
        return false;
    const char *bytes = strbuf_text(text);
    size_t at = 0;
    size_t end = line_end(bytes, text->length, at);
    for (; line > 0 && end < text->length; line--) {
        at = line_after(bytes, end);
        end = line_end(bytes, text->length, at);
    }
    for (size_t units = 0; at < end && (line > 0 || units < column);)
        units += character_skip(bytes, end, &at);
    *offset = at;
    return true;
}

bool range_read(const cJSON *range, const struct strbuf *text, size_t *start, size_t *end)
{
    size_t first = 0;
    size_t second = 0;
    if (!position_read(member(range, "start"), text, &first) ||
        !position_read(member(range, "end"), text, &second))
        return false;
    *start = LESSER(first, second);
    *end = GREATER(first, second);
    return true;
}

static const offset_vector *line_starts(struct line_tables *tables, struct ipflint_place place)
{
    void **kept = hashmap_place(&tables->by_text, &place.text, sizeof(place.text));
    if (*kept != NULL)
        return *kept;
    offset_vector *starts = *kept = arena_new(&tables->arena, offset_vector);
    for (size_t at = 0; at <= place.text_length;) {
        vector_push_in(&tables->arena, starts, at);
        size_t end = line_end(place.text, place.text_length, at);
        at = line_after(place.text, end);
    }
    return starts;
}

static cJSON *position_write(const offset_vector *starts, const char *text, size_t offset)
{
    size_t line = 0;
    for (size_t beyond = starts->count; beyond - line > 1;) {
        size_t middle = line + (beyond - line) / 2;
        *(starts->items[middle] <= offset ? &line : &beyond) = middle;
    }
    size_t units = 0;
    for (size_t at = starts->items[line]; at < offset && text[at] != '\r';)
        units += character_skip(text, offset, &at);
    cJSON *position = cJSON_CreateObject();
    put_size(position, "line", line);
    put_size(position, "character", units);
    return position;
}

cJSON *range_write(struct line_tables *tables, struct ipflint_place place)
{
    const offset_vector *starts = line_starts(tables, place);
    cJSON *range = cJSON_CreateObject();
    put(range, "start", position_write(starts, place.text, LESSER(place.start, place.text_length)));
    put(range, "end", position_write(starts, place.text, LESSER(place.end, place.text_length)));
    return range;
}

void line_tables_free(struct line_tables *tables)
{
    hashmap_free(&tables->by_text);
    arena_free(&tables->arena);
    *tables = (struct line_tables){0};
}
