#include "reports/findings/place.h"

#include <ctype.h>

#include <string.h>

#include "base/disk.h"
#include "base/path.h"
#include "base/text.h"

const char *place_repository(struct arena *arena)
{
    const char *current = disk_real_path(arena, ".");
    const char *top = disk_work_tree(arena, current);
    return top != NULL ? top : current;
}

const char *place_folder_of(struct arena *arena, const char *file)
{
    return disk_real_path(arena, path_folder(arena, file));
}

/*
 * git reads the PATH of REV:PATH from the top of the work tree, unless it starts with a dot step.
 */
static const char *source_file(struct arena *arena, const struct source *source)
{
    const char *name = source->name + source->revision_length;
    if (source->revision_length == 0 || text_starts_with(name, "./") ||
        text_starts_with(name, "../"))
        return name;
    return path_join(arena, place_repository(arena), name);
}

const char *place_source_folder(struct arena *arena, const struct source *source)
{
    return place_folder_of(arena, source_file(arena, source));
}

const char *place_path(struct arena *arena, const char *folder, const struct source *source)
{
    const char *name = path_base(source_file(arena, source));
    return path_relative(arena, folder, path_join(arena, place_source_folder(arena, source), name));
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

const char *place_text_key(struct arena *arena, const char *text)
{
    static const char marks[] = "=!,;(){}[\\";
    struct strbuf key = {0};
    for (const char *at = text; *at != '\0'; at++) {
        if (*at != ' ' || at == text ||
            (strchr(marks, at[-1]) == NULL && strchr(marks, at[1]) == NULL))
            strbuf_add_char(&key, *at);
    }
    return strbuf_finish(&key, arena);
}
