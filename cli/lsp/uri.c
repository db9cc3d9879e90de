#include "cli/lsp/uri.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/path.h"
#include "base/text.h"

/* NULL where it names no file of this machine. */
static const char *path_part(const char *uri)
{
    static const char *const starts[] = {"file://localhost/", "file:///", "file:/"};
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        size_t length = strlen(starts[i]);
        if (strncasecmp(uri, starts[i], length) == 0)
            return uri[length] == '/' ? NULL : uri + length - 1;
    }
    return NULL;
}

const char *uri_to_path(struct arena *arena, const char *uri)
{
    const char *at = path_part(uri);
    if (at == NULL)
        return NULL;
    struct strbuf path = {0};
    for (; *at != '\0'; at++) {
        if (*at == '%' && isxdigit((unsigned char)at[1]) && isxdigit((unsigned char)at[2])) {
            strbuf_add_char(&path, (char)strtol((const char[]){at[1], at[2], '\0'}, NULL, 16));
            at += 2;
        } else {
            strbuf_add_char(&path, *at);
        }
    }
    size_t length = path.length;
    const char *text = strbuf_finish(&path, arena);
    return strlen(text) == length ? path_tidy(arena, text) : NULL;
}

const char *uri_from_path(struct arena *arena, const char *path)
{
    struct strbuf uri = {0};
    strbuf_add(&uri, "file://");
    text_add_uri_path(&uri, path);
    return strbuf_finish(&uri, arena);
}
