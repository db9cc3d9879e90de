/*
 * The site of each open file. A rule file goes with those that its folder stands for. Any other
 * file, a pool file among them, goes with a site that reads it, and failing that stands alone.
 */
#ifndef LIB_EDITOR_SITES_H
#define LIB_EDITOR_SITES_H

#include "lib/editor/reading.h"

struct editor_site {
    char *path; /* as in struct reading */
    struct reading *reading;
    uint32_t revision;
    bool is_wanted;  /* by an open file */
    bool is_current; /* its reading has been held against the files during this call */
};

/* Begins a call, and leaves in the editor the sites of its open files, read to at least `depth`. */
void sites_read(struct ipflint_editor *editor, enum depth depth);
void sites_free(struct ipflint_editor *editor);
/* Whether a site other than the reading's own reads this file too. */
bool sites_share(struct reading *reading, const struct source *source);

/* What a question is about. */
struct focus {
    struct reading *reading;
    const struct document *document;
    const struct source *source;
};

/* Begins a call. False where the file is not open, its site cannot be read, or the call must stop.
 */
bool focus_find(struct focus *focus, struct ipflint_editor *editor, const char *path,
                enum depth depth);
/* Moves on to another site that reads the file, linted. `next` starts at 0. */
bool focus_next_site(struct focus *focus, size_t *next);
/* The empty span at an offset in the open text. */
struct span focus_span(const struct focus *focus, size_t offset);

#endif
