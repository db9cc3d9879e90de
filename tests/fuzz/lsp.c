/*
 * The language server, from its first frame to its last. A line that starts with `{` is given a
 * header, so that a change to a message does not spoil its length. Other lines go in as they are.
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/input.h"
#include "base/text.h"
#include "cli/lsp/json.h"
#include "cli/lsp/lsp.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void session_write(FILE *in, const char *at, const char *end)
{
    while (at < end) {
        const char *newline = memchr(at, '\n', (size_t)(end - at));
        size_t length = (size_t)((newline == NULL ? end : newline + 1) - at);
        if (*at == '{')
            fprintf(in, "Content-Length: %zu\r\n\r\n", length);
        fwrite(at, 1, length, in);
        at += length;
    }
    rewind(in);
}

/* Whatever came in, only whole frames of JSON in UTF-8 go out. */
static void answers_check(const struct strbuf *answers)
{
    static const char field[] = "Content-Length: ";
    struct strbuf utf8 = {0};
    text_add_utf8(&utf8, strbuf_text(answers), answers->length);
    if (utf8.length != answers->length)
        abort();
    strbuf_free(&utf8);
    for (const char *at = strbuf_text(answers); *at != '\0';) {
        char *body = NULL;
        size_t length = text_starts_with(at, field) ? strtoul(at + strlen(field), &body, 10) : 0;
        if (length == 0 || !text_starts_with(body, "\r\n\r\n"))
            abort();
        body += strlen("\r\n\r\n");
        cJSON *message = length <= strlen(body) ? message_parse(body, length) : NULL;
        if (message == NULL)
            abort();
        cJSON_Delete(message);
        at = body + length;
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct lsp_option options[] = {
        {"--no-config", NULL},
        {"--confine", NULL},
        {"--limit", "rules=60"},
        {"--limit", "expansion=20000"},
        {"--limit", "file-size=20000"},
        {"--limit", "analysis-steps=300"},
        {"--limit", "analysis-nodes=200000"},
        {"--limit", "fix-steps=300"},
    };
    FILE *in = tmpfile();
    FILE *out = tmpfile();
    if (in == NULL || out == NULL)
        abort();
    if (size > 0)
        session_write(in, (const char *)data, (const char *)data + size);
    if (lsp_serve_on(fileno(in), fileno(out), options, COUNT_OF(options)) > 1)
        abort();

    struct strbuf answers = {0};
    lseek(fileno(out), 0, SEEK_SET);
    input_from_descriptor(fileno(out), UINT32_MAX, &answers);
    answers_check(&answers);
    strbuf_free(&answers);
    fclose(in);
    fclose(out);
    return 0;
}
