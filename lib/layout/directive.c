#include "lib/layout/directive.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"

#define BLANKS " \t\r\v\f"

enum {
    LONGEST_WORD = 15,
};

struct word {
    char text[LONGEST_WORD + 1]; /* in lower case; empty where there is none */
};

/* What follows the word, and any blanks after it. NULL where the text starts otherwise. */
static const char *word_skip(const char *at, const char *word)
{
    if (at == NULL || strncasecmp(at, word, strlen(word)) != 0)
        return NULL;
    at += strlen(word);
    return at + strspn(at, BLANKS);
}

/* Any further words are the writer's reason. */
static bool state_is(const char *at, const char *state)
{
    return word_skip(at, state) != NULL && strchr(BLANKS "\n:,;", at[strlen(state)]) != NULL;
}

static struct word word_take(const char **at)
{
    struct word word = {{0}};
    *at += strspn(*at, BLANKS ":;,.=-_");
    for (size_t i = 0; i < LONGEST_WORD && isalnum((unsigned char)**at); i++, ++*at)
        word.text[i] = (char)tolower((unsigned char)**at);
    return word;
}

static bool word_is_near(struct word word, const char *meant)
{
    struct suggestion suggestion = {.word = word.text};
    suggestion_consider(&suggestion, meant);
    return text_equal(word.text, meant) || suggestion.best != NULL;
}

static bool word_is_state(struct word word)
{
    return text_equal(word.text, "off") || text_equal(word.text, "on");
}

static bool word_is_about_layout(struct word word)
{
    return strstr(word.text, "fmt") != NULL || word_is_near(word, "fmt") ||
           word_is_near(word, "format") || word_is_near(word, "layout");
}

/* As `ipflint fmt off` or `fmt: off`, but not a sentence such as `ipflint --fmt on each commit`. */
static bool resembles_switch(const char *at)
{
    struct word first = word_take(&at);
    bool names_program = word_is_near(first, "ipflint");
    if (names_program ? !word_is_about_layout(word_take(&at)) : !text_equal(first.text, "fmt"))
        return false;
    struct word state = word_take(&at);
    return text_equal(state.text, "off") ||
           (word_is_state(state) && word_take(&at).text[0] == '\0');
}

enum directive directive_read(const char *text)
{
    text += strspn(text, BLANKS);
    if (*text != '#')
        return DIRECTIVE_NONE;
    text += strspn(text, "#");
    text += strspn(text, BLANKS);
    const char *order = word_skip(text, "ipflint:");
    if (order == NULL)
        return resembles_switch(text) ? DIRECTIVE_MISTYPED : DIRECTIVE_NONE;
    if (word_skip(order, "ignore") != NULL)
        return DIRECTIVE_IGNORE;
    if (state_is(word_skip(order, "fmt"), "off"))
        return DIRECTIVE_OFF;
    if (state_is(word_skip(order, "fmt"), "on"))
        return DIRECTIVE_ON;
    struct word word = word_take(&order);
    return word_is_about_layout(word) || word_is_state(word) ? DIRECTIVE_MISTYPED : DIRECTIVE_NONE;
}
