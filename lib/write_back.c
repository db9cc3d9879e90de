#include "lib/write_back.h"

#include <string.h>

#include "base/input.h"
#include "base/rewrite.h"
#include "base/text.h"

void source_add_as_saved(struct strbuf *bytes, const struct source *source)
{
    strbuf_add(bytes, source->had_byte_order_mark ? byte_order_mark : "");
    strbuf_add_bytes(bytes, source->text, source->length);
}

static bool is_as_it_was_read(const struct source *source)
{
    struct strbuf then = {0};
    struct strbuf now = {0};
    source_add_as_saved(&then, source);
    bool is_same = input_from_file(source->name, then.length, &now) == INPUT_READ &&
                   now.length == then.length &&
                   memcmp(strbuf_text(&now), strbuf_text(&then), now.length) == 0;
    strbuf_free(&then);
    strbuf_free(&now);
    return is_same;
}

bool write_back_is_possible(const struct source *before, const char *option, struct error *error)
{
    if (before->revision_length > 0 || text_equal(before->name, "-"))
        return error_set(error, "%s cannot write to %s; with --dry-run it prints a patch", option,
                         before->revision_length > 0 ? before->name : "standard input");
    return rewrite_is_possible(before->name, error) &&
           (is_as_it_was_read(before) ||
            error_set(error, "%s has changed since it was read, so %s leaves it alone",
                      before->name, option));
}

bool write_back(const struct source *after, struct error *error)
{
    struct strbuf bytes = {0};
    source_add_as_saved(&bytes, after);
    bool is_saved = rewrite_file(after->name, strbuf_text(&bytes), bytes.length, error);
    strbuf_free(&bytes);
    return is_saved;
}
