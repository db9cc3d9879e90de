/* Known findings, kept in a JSON file whose entries survive moved lines. */
#ifndef REPORTS_FINDINGS_BASELINE_H
#define REPORTS_FINDINGS_BASELINE_H

#include <stdio.h>

#include "base/error.h"
#include "ir/finding.h"

/* False for a file that is not a baseline, or is one of a newer version. */
bool baseline_may_replace(const char *path, struct error *error);
/*
 * Writes the baseline that will lie at `path`, drops the findings, and returns how many. With
 * `keeps_unrecorded`, those that no baseline holds stay: the changes of a diff, above all.
 */
size_t baseline_write(FILE *out, const char *path, bool keeps_unrecorded,
                      struct findings *findings);

/*
 * Drops the findings that the file knows, and counts them in `known`. Adds a `stale-baseline`
 * note for each entry of an `enabled` check that no finding matches. Where it serves a whole fleet,
 * `site` is the path of this site, whose entries alone can be told to be stale; else it is NULL.
 */
bool baseline_apply(const struct source *source, const bool enabled[CHECK_COUNT], const char *site,
                    struct findings *findings, size_t *known, struct error *error);
bool baseline_is_sound(const struct source *source, struct error *error);
/* Of two sound ones, adds a `gate-changed` finding for each new entry. `before` may be NULL. */
void baseline_report_additions(const struct source *before, const struct source *after,
                               struct findings *findings);
/* Drops the findings that a baseline of `earlier` would know, and returns how many. */
size_t findings_drop_earlier(struct findings *findings, const struct findings *earlier);

#endif
