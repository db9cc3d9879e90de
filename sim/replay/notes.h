/* What a run says about itself: said at once, and kept for the trace. */
#ifndef SIM_REPLAY_NOTES_H
#define SIM_REPLAY_NOTES_H

#include "base/hashmap.h"
#include "base/vector.h"
#include "ir/source.h"

enum note_kind {
    NOTE_ASSUMPTION,
    NOTE_WARNING,
};

struct note {
    enum note_kind kind;
    const char *text; /* raw, with FILE:LINE first where it is about a rule */
};

/* Starts with `say` and `context` set, or as {0}. */
struct notes {
    void (*say)(void *context, const struct note *note);
    void *context;
    struct arena arena;
    VECTOR(struct note) list;
    struct hashmap texts;
};

/* A text is said once, though with --compare two engines may each come upon it. */
void notes_add(struct notes *notes, enum note_kind kind, const char *format, ...) PRINTF_LIKE(3, 4);
/* `rule` may be empty. */
void notes_warn_at(struct notes *notes, struct span rule, const char *text);
const char *note_kind_name(enum note_kind kind);
void notes_free(struct notes *notes);

#endif
