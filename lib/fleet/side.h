/* One site in one view, with all that it reads: settings, rules, lists and the files of its gate.
 */
#ifndef LIB_FLEET_SIDE_H
#define LIB_FLEET_SIDE_H

#include "lib/load/loaded.h"
#include "lib/options/lint_options.h"

/* Starts as {0}, and must not move. */
struct site_side {
    struct setup setup;
    struct lint_options options;
    struct loaded rules;    /* parsed, and not loaded */
    policy_vector policies; /* one for each of the options' */
    struct policy allowed;
    const struct source *baseline;
    source_vector strays; /* rule files in the site's folder that are no part of it */
    source_vector inputs; /* every file that was read */
};

/* Only the settings, for the side of a change on which the site is not. */
bool side_open(struct site_side *side, const struct request *request, struct view view,
               const char *site, struct error *error);
/* Goes on from there. Faults in the files are left for a job to report. */
bool side_read(struct site_side *side, bool has_rules, struct error *error);
/* Whether both have read files of the same names, with the same texts. */
bool sides_are_equal(struct site_side *a, struct site_side *b);
void side_free(struct site_side *side);

/* Its way from the top of the work tree, which is the same in every view. */
const char *source_tree_name(struct arena *arena, const struct source *source);
/* The one that has such a name, or NULL. */
const struct source *sources_find(struct arena *arena, const source_vector *files,
                                  const char *tree_name);

#endif
