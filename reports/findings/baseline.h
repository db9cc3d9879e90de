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
 * note for each entry of an `enabled` check that no finding matches.
 */
bool baseline_apply(const struct source *source, const bool enabled[CHECK_COUNT],
                    struct findings *findings, size_t *known, struct error *error);

#endif
