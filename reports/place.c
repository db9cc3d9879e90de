#include "reports/place.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/path.h"
#include "base/text.h"

/* Ends with a slash. Links are followed, so that two names of one folder compare equal. */
static const char *folder_absolute(struct arena *arena, const char *folder)
{
    char *real = realpath(folder[0] == '\0' ? "." : folder, NULL);
    if (real != NULL) {
        const char *absolute = path_join(arena, real, "");
        free(real);
        return absolute;
    }
    char *current = realpath(".", NULL);
    const char *joined = path_join(arena, current == NULL ? "/" : current, folder);
    free(current);
    return path_join(arena, path_tidy(arena, joined), "");
}

const char *place_repository(struct arena *arena)
{
    const char *current = folder_absolute(arena, ".");
    for (size_t length = strlen(current); length > 0; length--) {
        if (current[length - 1] != '/')
            continue;
        const char *folder = arena_copy_text(arena, current, length);
        struct stat status;
        if (stat(path_join(arena, folder, ".git"), &status) == 0)
            return folder;
    }
    return current;
}

const char *place_folder_of(struct arena *arena, const char *file)
{
    return folder_absolute(arena, path_folder(arena, file));
}

/* git reads the PATH of REV:PATH from the top of the work tree, unless it starts with a dot step.
 */
static const char *source_file(struct arena *arena, const struct source *source)
{
    const char *name = source->name + source->revision_length;
    if (source->revision_length == 0 || text_starts_with(name, "./") ||
        text_starts_with(name, "../"))
        return name;
    return path_join(arena, place_repository(arena), name);
}

const char *place_path(struct arena *arena, const char *folder, const struct source *source)
{
    const char *file = source_file(arena, source);
    const char *target = place_folder_of(arena, file);

    size_t shared = 0;
    for (size_t i = 0; folder[i] != '\0' && folder[i] == target[i]; i++) {
        if (folder[i] == '/')
            shared = i + 1;
    }
    struct strbuf path = {0};
    for (const char *rest = folder + shared; *rest != '\0'; rest++) {
        if (*rest == '/')
            strbuf_add(&path, "../");
    }
    strbuf_format(&path, "%s%s", target + shared, path_base(file));
    return strbuf_finish(&path, arena);
}

static void add_words(struct strbuf *out, struct line_text line)
{
    bool quoted = false;
    bool after_blank = true;
    for (size_t i = 0; i < line.length && (quoted || line.text[i] != '#'); i++) {
        char byte = line.text[i];
        if (byte == '\0' || isspace((unsigned char)byte)) {
            after_blank = true;
            continue;
        }
        if (after_blank && out->length > 0)
            strbuf_add_char(out, ' ');
        strbuf_add_char(out, byte);
        after_blank = false;
        quoted = quoted != (byte == '"');
    }
}

const char *place_text(struct arena *arena, struct span span)
{
    bool is_whole_file = span.offset == 0 && span.length == 0;
    if (is_whole_file)
        return "";

    struct strbuf text = {0};
    for (unsigned line = span_line(span); line <= span_last_line(span); line++)
        add_words(&text, source_line(span.source, line));

    /* A finding about a comment is known by that comment. */
    if (text.length == 0 && span.length > 1)
        add_words(&text, (struct line_text){span.source->text + span.offset + 1, span.length - 1});
    return strbuf_finish(&text, arena);
}
