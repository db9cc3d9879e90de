#include "lib/layout/spacing.h"

#include <string.h>
#include <strings.h>

/* Two neighbours on a line. */
struct pair {
    const struct source *source;
    const struct piece *left;
    const struct piece *right;
    const struct piece *before_left; /* NULL at the start of the file */
    char bracket;
};

bool piece_is(const struct source *source, const struct piece *piece, const char *text)
{
    return piece != NULL && piece->length == strlen(text) &&
           strncasecmp(source->text + piece->offset, text, piece->length) == 0;
}

bool piece_opens(const struct source *source, const struct piece *piece)
{
    return piece_is(source, piece, "(") || piece_is(source, piece, "{");
}

bool piece_closes(const struct source *source, const struct piece *piece)
{
    return piece_is(source, piece, ")") || piece_is(source, piece, "}");
}

static bool left_is(const struct pair *pair, const char *text)
{
    return piece_is(pair->source, pair->left, text);
}

static bool right_is(const struct pair *pair, const char *text)
{
    return piece_is(pair->source, pair->right, text);
}

/* As in `(em0)/24`, or a word that a backslash carries to the start of the next line. */
static bool gap_may_matter(const struct pair *pair)
{
    const char *text = pair->source->text;
    return text[pair->left->offset + pair->left->length - 1] == '\n' ||
           (piece_closes(pair->source, pair->left) &&
            strchr("/-:.<>", text[pair->right->offset]) != NULL);
}

/* As ipfstat prints them: `port = 22`, but `set-tag(log=1)` and `pool=(a, b)`. */
static bool equals_is_spaced(const struct pair *pair, const struct piece *name)
{
    bool is_filter = pair->source->kind == SOURCE_IPF || pair->source->kind == SOURCE_IPF6;
    return !is_filter || !(pair->bracket == '(' || piece_is(pair->source, name, "pool") ||
                           piece_is(pair->source, name, "hash"));
}

static bool left_takes_arguments(const struct pair *pair)
{
    return left_is(pair, "return-icmp") || left_is(pair, "return-icmp-as-dest") ||
           left_is(pair, "set-tag") || left_is(pair, "match-tag");
}

static bool pair_is_spaced(const struct pair *pair)
{
    if (pair->left->kind == PIECE_BACKSLASH || pair->right->kind == PIECE_BACKSLASH)
        return true;
    if (gap_may_matter(pair))
        return pair->right->offset > pair->left->offset + pair->left->length;
    if (left_is(pair, "{") || right_is(pair, "}"))
        return true;
    if (left_is(pair, "(") || right_is(pair, ")") || right_is(pair, ",") || right_is(pair, ";"))
        return false;
    /* Outside brackets a comma makes one thing of two, as in `on em0,em1`. */
    if (left_is(pair, ","))
        return pair->bracket != '\0';
    if (left_is(pair, "!"))
        return right_is(pair, "from") || right_is(pair, "to");
    if (right_is(pair, "="))
        return equals_is_spaced(pair, pair->left);
    if (left_is(pair, "="))
        return equals_is_spaced(pair, pair->before_left);
    return !(right_is(pair, "(") && left_takes_arguments(pair));
}

bool space_goes_before(const struct source *source, const piece_vector *pieces, size_t index,
                       char bracket)
{
    const struct piece *right = &pieces->items[index];
    return pair_is_spaced(
        &(struct pair){source, right - 1, right, index > 1 ? right - 2 : NULL, bracket});
}
