#include "sim/replay/notes.h"

void notes_add(struct notes *notes, enum note_kind kind, const char *format, ...)
{
    /* Only a new text is kept, since each of a million packets may bring the same. */
    struct strbuf text = {0};
    va_list arguments;
    va_start(arguments, format);
    strbuf_vformat(&text, format, arguments);
    va_end(arguments);
    if (hashmap_get_string(&notes->texts, strbuf_text(&text)) != NULL) {
        strbuf_free(&text);
        return;
    }
    struct note note = {kind, strbuf_finish(&text, &notes->arena)};
    hashmap_put_string(&notes->texts, note.text, notes);
    vector_push_in(&notes->arena, &notes->list, note);
    if (notes->say != NULL)
        notes->say(notes->context, &note);
}

void notes_warn_at(struct notes *notes, struct span rule, const char *text)
{
    if (rule.source == NULL)
        notes_add(notes, NOTE_WARNING, "%s", text);
    else
        notes_add(notes, NOTE_WARNING, "%s:%u: %s", rule.source->name, span_line(rule), text);
}

const char *note_kind_name(enum note_kind kind)
{
    return kind == NOTE_ASSUMPTION ? "assumption" : "warning";
}

void notes_free(struct notes *notes)
{
    hashmap_free(&notes->texts);
    arena_free(&notes->arena);
}
