/*
 * How to mend a finding: a list of edits to the text, from which the English is printed.
 *
 * A fix may offer several ways, of which the admin takes one. A way is one edit or several. What
 * only the admin can decide ("narrow line 4") is an edit by hand, which has words and no place.
 *
 * A token that comes from a variable has the span of the reference, and a rule may share its
 * line with another. So each way is tried on a copy before it is shown (lib/fix/vetting.h).
 */
#ifndef IR_FIX_H
#define IR_FIX_H

#include "base/strbuf.h"

#include "ir/source.h"

enum edit_kind {
    EDIT_BY_HAND,    /* `text` says what to do */
    EDIT_REPLACE,    /* "write `text`" */
    EDIT_INSERT,     /* "add `text`", at the empty span and set off by a space */
    EDIT_REMOVE,     /* a clause: "remove `text`" */
    EDIT_DELETE,     /* a whole statement: "delete it" */
    EDIT_MOVE_ABOVE, /* a whole statement: "move it above line 6" */
    EDIT_MOVE_BELOW,
};

/* Replaces the span by the text. ir/splice.h makes these from edits. */
struct splice {
    struct span span;
    const char *text;
    struct span origin; /* where the text was, if it has moved */
};

typedef VECTOR(struct splice) splice_vector;

/* What one way did when it was tried. */
struct fix_outcome {
    splice_vector splices;
    const char *effect; /* ends its English as it stands: ", which opens ..." */
    bool opens;
    bool is_safe; /* to take unseen: no packet's fate, logging or accounting changes */
};

struct edit {
    enum edit_kind kind;
    struct span span;
    const char *text;
    struct span anchor; /* the statement that a move is relative to */
    const char *object; /* what the English calls it, if not `text` in quotes, or "it" */
    const char *remark; /* ends the English as it stands: " to this rule"; may be NULL */
    bool starts_way;    /* else it goes together with the edit before */
    bool may_open;      /* of one by hand, which no trial can tell */
    bool is_unsaid;     /* the edit before speaks for it */
    const struct fix_outcome *outcome; /* of its way; NULL unless that was tried */
};

struct fix {
    const char *lead; /* starts the English as it stands; may be NULL */
    struct {
        struct edit *items;
        size_t count;
    } edits;
    bool rests_on_guess; /* at the dialect */
};

/* The edits that go together. */
struct fix_way {
    const struct edit *edits;
    size_t count;
    const struct fix_outcome *outcome;
};

size_t fix_way_count(const struct fix *fix);
struct fix_way fix_way_at(const struct fix *fix, size_t number);

/* Of the way that is advised first. NULL where that is by hand, or there is none. */
static inline const struct fix_outcome *fix_first_outcome(const struct fix *fix)
{
    return fix_way_at(fix, 0).outcome;
}

static inline struct edit edit_by_hand(const char *words)
{
    return (struct edit){.kind = EDIT_BY_HAND, .text = words};
}

static inline struct edit edit_replace(struct span span, const char *text)
{
    return (struct edit){.kind = EDIT_REPLACE, .span = span, .text = text};
}

/* Puts the text just past the span. */
static inline struct edit edit_insert(struct span after, const char *text)
{
    return (struct edit){.kind = EDIT_INSERT, .span = span_end(after), .text = text};
}

static inline struct edit edit_remove(struct span span, const char *text)
{
    return (struct edit){.kind = EDIT_REMOVE, .span = span, .text = text};
}

static inline struct edit edit_delete(struct span statement)
{
    return (struct edit){.kind = EDIT_DELETE, .span = statement};
}

static inline struct edit edit_move_above(struct span statement, struct span anchor)
{
    return (struct edit){.kind = EDIT_MOVE_ABOVE, .span = statement, .anchor = anchor};
}

static inline struct edit edit_move_below(struct span statement, struct span anchor)
{
    return (struct edit){.kind = EDIT_MOVE_BELOW, .span = statement, .anchor = anchor};
}

static inline struct edit edit_called(struct edit edit, const char *object)
{
    edit.object = object;
    return edit;
}

static inline struct edit edit_remarked(struct edit edit, const char *remark)
{
    edit.remark = remark;
    return edit;
}

static inline struct edit edit_unsaid(struct edit edit)
{
    edit.is_unsaid = true;
    return edit;
}

static inline bool fix_is_given(const struct fix *fix)
{
    return fix->edits.count > 0;
}

/* Copies the edit's strings into the arena. */
void fix_add(struct arena *arena, struct fix *fix, struct edit edit);
/* Lines are named as seen from `from`. */
void fix_print(struct strbuf *out, const struct fix *fix, struct span from);
/* One way, and before the first any lead. */
void fix_print_way(struct strbuf *out, const struct fix *fix, size_t number, struct span from);

#endif
