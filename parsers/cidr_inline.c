/* CIDR tables that are written out in their own name. */
#include "parsers/cidr.h"

#include <ctype.h>
#include <string.h>

#include "base/text.h"

const char cidr_type_prefix[] = "cidr:";

static const char separators[] = " \t\r\n,";

bool cidr_name_is_inline(const char *name)
{
    return text_starts_with(name, cidr_type_prefix) && name[strlen(cidr_type_prefix)] == '{';
}

/* NULL where the brace at `open` is never closed. */
static const char *closing_brace(const char *open)
{
    size_t depth = 0;
    for (const char *at = open; *at != '\0'; at++) {
        if (*at == '{')
            depth++;
        else if (*at == '}' && --depth == 0)
            return at;
    }
    return NULL;
}

static void add_trimmed_line(struct strbuf *text, const char *start, const char *end)
{
    while (start < end && isspace((unsigned char)*start))
        start++;
    while (end > start && isspace((unsigned char)end[-1]))
        end--;
    strbuf_add_bytes(text, start, (size_t)(end - start));
    strbuf_add_char(text, '\n');
}

bool cidr_inline_unfold(const char *name, struct strbuf *text, struct error *error)
{
    const char *at = name + strlen(cidr_type_prefix);
    const char *end = closing_brace(at);
    if (end == NULL || end[1 + strspn(end + 1, " \t\r\n")] != '\0')
        return error_set(error, "an inline table must end with the '}' that closes it: %s", name);

    at++;
    for (at += strspn(at, separators); at < end; at += strspn(at, separators)) {
        const char *close = *at == '{' ? closing_brace(at) : NULL;
        if (close == NULL)
            return error_set(error, "each rule of an inline table needs its own { }: %s", at);
        if (close + 1 < end && strchr(separators, close[1]) == NULL)
            return error_set(error, "an inline table needs a comma between rules: %s", at);
        add_trimmed_line(text, at + 1, close);
        at = close + 1;
    }
    return true;
}
