#include "parsers/confusables.h"

#include <string.h>

#include "base/text.h"

struct confusable {
    const char *bytes;
    size_t length;
    enum confusable_kind kind;
    char plain;
};

#define BYTES(text) text, sizeof(text) - 1

/* UTF-8 first, then the single bytes of Windows-1252. */
static const struct confusable confusables[] = {
    {BYTES("\xc2\xa0"), CONFUSABLE_SPACE, ' '},
    {BYTES("\xe2\x80\x82"), CONFUSABLE_SPACE, ' '},
    {BYTES("\xe2\x80\x83"), CONFUSABLE_SPACE, ' '},
    {BYTES("\xe2\x80\x87"), CONFUSABLE_SPACE, ' '},
    {BYTES("\xe2\x80\x89"), CONFUSABLE_SPACE, ' '},
    {BYTES("\xe2\x80\xaf"), CONFUSABLE_SPACE, ' '},
    {BYTES("\xe3\x80\x80"), CONFUSABLE_SPACE, ' '},
    {BYTES("\xe2\x80\x8b"), CONFUSABLE_INVISIBLE, ' '},
    {BYTES("\xe2\x80\x8e"), CONFUSABLE_INVISIBLE, ' '},
    {BYTES("\xef\xbb\xbf"), CONFUSABLE_INVISIBLE, ' '},
    {BYTES("\xe2\x80\x98"), CONFUSABLE_QUOTE, '\''},
    {BYTES("\xe2\x80\x99"), CONFUSABLE_QUOTE, '\''},
    {BYTES("\xe2\x80\x9c"), CONFUSABLE_QUOTE, '"'},
    {BYTES("\xe2\x80\x9d"), CONFUSABLE_QUOTE, '"'},
    {BYTES("\xe2\x80\x9e"), CONFUSABLE_QUOTE, '"'},
    {BYTES("\xe2\x80\x90"), CONFUSABLE_DASH, '-'},
    {BYTES("\xe2\x80\x91"), CONFUSABLE_DASH, '-'},
    {BYTES("\xe2\x80\x93"), CONFUSABLE_DASH, '-'},
    {BYTES("\xe2\x80\x94"), CONFUSABLE_DASH, '-'},
    {BYTES("\xe2\x88\x92"), CONFUSABLE_DASH, '-'},
    {BYTES("\xa0"), CONFUSABLE_SPACE, ' '},
    {BYTES("\x91"), CONFUSABLE_QUOTE, '\''},
    {BYTES("\x92"), CONFUSABLE_QUOTE, '\''},
    {BYTES("\x93"), CONFUSABLE_QUOTE, '"'},
    {BYTES("\x94"), CONFUSABLE_QUOTE, '"'},
    {BYTES("\x96"), CONFUSABLE_DASH, '-'},
    {BYTES("\f"), CONFUSABLE_INVISIBLE, ' '},
    {BYTES("\x1a"), CONFUSABLE_INVISIBLE, ' '},
    {BYTES("\0"), CONFUSABLE_NUL, ' '},
};

static const struct {
    const char *cause;
    const char *fix;
} reports[CONFUSABLE_KIND_COUNT] = {
    [CONFUSABLE_SPACE] = {"a non-breaking space, as pasted from a web page",
                          "replace each one with a plain space"},
    [CONFUSABLE_INVISIBLE] = {"an invisible character, such as a zero-width space or a stray "
                              "byte-order mark",
                              "retype the line"},
    [CONFUSABLE_QUOTE] = {"a curly quote, as pasted from a web page or a word processor",
                          "replace each one with a plain \""},
    [CONFUSABLE_DASH] = {"a typographic dash, as pasted from a web page or a word processor",
                         "replace each one with a plain -"},
    [CONFUSABLE_NUL] = {"a NUL byte, as left by a crash or a broken copy",
                        "check that no rules were lost, then remove them with: tr -d '\\000'"},
};

static const struct confusable *confusable_find(const char *text, size_t length)
{
    for (size_t i = 0; i < COUNT_OF(confusables); i++) {
        const struct confusable *candidate = &confusables[i];
        if (candidate->length <= length && candidate->bytes[0] == text[0] &&
            memcmp(candidate->bytes, text, candidate->length) == 0)
            return candidate;
    }
    return NULL;
}

static bool is_plain(char character)
{
    return (character >= ' ' && character <= '~') || character == '\n' || character == '\t' ||
           character == '\r';
}

/* Moves *offset to the next lookalike outside a comment, or to the end. */
static const struct confusable *confusable_next(const struct source *source, size_t *offset)
{
    const char *at = source->text + *offset;
    const char *end = source->text + source->length;
    const struct confusable *found = NULL;
    while (at < end && found == NULL) {
        if (*at == '#') {
            const char *line_end = memchr(at, '\n', (size_t)(end - at));
            at = line_end == NULL ? end : line_end;
        } else if (is_plain(*at)) {
            at++;
        } else if ((found = confusable_find(at, (size_t)(end - at))) == NULL) {
            uint32_t code_point = 0;
            size_t size = text_decode_utf8(at, (size_t)(end - at), &code_point);
            at += GREATER(size, 1);
        }
    }
    *offset = (size_t)(at - source->text);
    return found;
}

static void sighting_add(struct confusable_sighting *sighting, struct span span)
{
    if (sighting->count++ == 0)
        sighting->first = span;
    sighting->last = span;
}

void plain_text_init(struct plain_text *plain, const struct source *source, struct arena *arena)
{
    *plain = (struct plain_text){.start = source->text, .end = source->text + source->length};
    size_t offset = 0;
    const struct confusable *found = confusable_next(source, &offset);
    if (found == NULL)
        return;

    char *text = arena_alloc(arena, (size_t)source->length + 1, 1);
    uint32_t *offsets = arena_alloc(arena, (size_t)source->length + 1, sizeof(*offsets));
    size_t length = 0;
    for (uint32_t from = 0; from < source->length; length++) {
        offsets[length] = from;
        if (found == NULL || from < offset) {
            text[length] = source->text[from++];
            continue;
        }
        text[length] = found->plain;
        sighting_add(&plain->sightings[found->kind],
                     (struct span){source, from, (uint32_t)found->length});
        from += (uint32_t)found->length;
        offset = from;
        found = confusable_next(source, &offset);
    }
    offsets[length] = source->length;
    plain->start = text;
    plain->end = text + length;
    plain->offsets = offsets;
}

void plain_text_report(const struct plain_text *plain, struct findings *findings)
{
    for (enum confusable_kind kind = 0; kind < CONFUSABLE_KIND_COUNT; kind++) {
        const struct confusable_sighting *sighting = &plain->sightings[kind];
        if (sighting->count == 0)
            continue;
        struct finding *finding = findings_add(findings, CHECK_SYNTAX, sighting->first,
                                               "this is %s", reports[kind].cause);
        finding_set_fix(finding, "%s", reports[kind].fix);
        if (span_line(sighting->last) != span_line(sighting->first))
            finding_relate(finding, sighting->last, "the last of %zu", sighting->count);
    }
}

size_t blanks_make_plain(struct strbuf *out, const char *text, size_t length)
{
    size_t first = length;
    for (size_t at = 0; at < length;) {
        const struct confusable *found =
            (unsigned char)text[at] > '~' ? confusable_find(text + at, length - at) : NULL;
        if (found != NULL &&
            (found->kind == CONFUSABLE_SPACE || found->kind == CONFUSABLE_INVISIBLE)) {
            strbuf_add(out, found->kind == CONFUSABLE_SPACE ? " " : "");
            first = LESSER(first, at);
            at += found->length;
            continue;
        }
        uint32_t code_point = 0;
        size_t size = text_decode_utf8(text + at, length - at, &code_point);
        size = GREATER(size, 1);
        strbuf_add_bytes(out, text + at, size);
        at += size;
    }
    return first;
}
