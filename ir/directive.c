#include "ir/directive.h"

#include <string.h>
#include <strings.h>

static const char blanks[] = " \t";

static const char *past_word(const char *at, const char *word)
{
    at += strspn(at, blanks);
    if (strncasecmp(at, word, strlen(word)) != 0)
        return NULL;
    at += strlen(word);
    return at + strspn(at, blanks);
}

const char *directive_rest(const char *comment, const char *word)
{
    const char *at = *comment == '#' ? past_word(comment + strspn(comment, "#"), "ipflint:") : NULL;
    return at == NULL ? NULL : past_word(at, word);
}
