/* One site as it was read at one moment, from the open files and the disk. */
#ifndef LIB_EDITOR_READING_H
#define LIB_EDITOR_READING_H

#include "base/hashmap.h"
#include "lib/editor/editor.h"
#include "lib/lint/job.h"

/* Each includes those before it. */
enum depth {
    DEPTH_OPTIONS,
    DEPTH_LOADED,
    DEPTH_LINTED,
};

struct reading {
    struct ipflint_editor *editor;
    const char *path; /* a folder or a file; NULL for the rules that the options name */
    enum depth depth;
    bool has_failed; /* then only `error` and `inputs` are of use */
    struct error error;

    struct ipflint_site *described; /* holds the request */
    struct setup setup;
    struct lint_options options;
    struct lint_job job;

    struct arena arena;
    source_vector inputs;      /* every file that it has read */
    struct hashmap real_paths; /* by the name of a source */
    struct hashmap offers;     /* by finding: the fixes that have been tried, for actions.c */
};

/* `path` must outlive it. */
struct reading *reading_new(struct ipflint_editor *editor, const char *path, enum depth depth);
void reading_free(struct reading *reading);
/* Whether to read the site again would give the same files, with the same text. */
bool reading_is_current(const struct reading *reading);
/* Whether the option and its value are good by themselves. */
bool reading_takes_option(struct ipflint_editor *editor, struct request_word option,
                          struct error *error);

const char *reading_real_path(struct reading *reading, const struct source *source);
/* NULL where the site does not read that file. */
const struct source *reading_source(struct reading *reading, const char *real);
/* The span must have a source. */
struct ipflint_place reading_place(struct reading *reading, struct span span);
/* A message with the site's own files named as from its folder. It lives in the answer. */
const char *reading_shorten(const struct reading *reading, const char *message);

#endif
