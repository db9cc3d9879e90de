#include "parsers/pieces.h"

#include <string.h>

#include "base/text.h"
#include "parsers/token.h"

#define BLANKS " \t\r"

static const char listing_mark[] = "(!)";

static bool is_one_of(char character, const char *characters)
{
    return character != '\0' && strchr(characters, character) != NULL;
}

static bool at_mark(const char *at)
{
    return is_one_of(*at, "=!,;(){}") && !text_starts_with(at, listing_mark);
}

/* With no blank on either side, a number or the name of a variable runs on over the line end. */
static bool at_joint(const char *at)
{
    return at[0] == '\\' && at[1] == '\n' && !is_one_of(at[2], BLANKS "\n");
}

static bool at_backslash(const char *at)
{
    return at[0] == '\\' && is_one_of(at[1], BLANKS "\n");
}

/* Passes one token, or what the lexer takes out before it cuts tokens. */
static const char *word_part_skip(const char *at, struct piece *word, struct arena *scratch)
{
    word->is_open_ended = true;
    if (at_joint(at))
        return at + strlen("\\\n");
    if (text_starts_with(at, listing_mark))
        return at + strlen(listing_mark);
    if (text_starts_with(at, "${")) {
        at += strcspn(at, "}" BLANKS "\n");
        return at + (*at == '}');
    }
    struct token token;
    const char *end = token_scan(at, &token, scratch);
    word->is_open_ended = !is_one_of(*at, "\"'0123456789") && token.kind != TOKEN_IPV6;
    return end > at ? end : at + 1;
}

static const char *word_skip(const char *at, const char *end, struct piece *word,
                             struct arena *scratch)
{
    do
        at = word_part_skip(at, word, scratch);
    while (at < end && !is_one_of(*at, BLANKS "\n#") && !at_mark(at) &&
           (!at_backslash(at) || at_joint(at)));
    return at;
}

static const char *comment_skip(const char *at, const char *end)
{
    const char *line_end = memchr(at, '\n', (size_t)(end - at));
    end = line_end == NULL ? end : line_end;
    while (is_one_of(end[-1], BLANKS))
        end--;
    return end;
}

static const char *piece_skip(const char *at, const char *end, struct piece *piece,
                              struct arena *scratch)
{
    piece->kind = *at == '\n'        ? PIECE_LINE_END
                  : *at == '#'       ? PIECE_COMMENT
                  : at_backslash(at) ? PIECE_BACKSLASH
                  : at_mark(at)      ? PIECE_MARK
                                     : PIECE_WORD;
    if (piece->kind == PIECE_WORD)
        return word_skip(at, end, piece, scratch);
    if (piece->kind == PIECE_COMMENT)
        return comment_skip(at, end);
    return at + 1 + text_starts_with(at, "!=");
}

piece_vector pieces_cut(const struct source *source)
{
    piece_vector pieces = {0};
    struct arena scratch = {0};
    const char *end = source->text + source->length;
    for (const char *at = source->text; (at += strspn(at, BLANKS)) < end;) {
        struct piece piece = {.offset = (uint32_t)(at - source->text)};
        const char *next = piece_skip(at, end, &piece, &scratch);
        piece.length = (uint32_t)(next - at);
        vector_push(&pieces, piece);
        at = next;
    }
    vector_push(&pieces, (struct piece){PIECE_LINE_END, .offset = source->length});
    arena_free(&scratch);
    return pieces;
}
