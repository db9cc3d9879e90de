/* Known findings, kept in a JSON file whose entries survive moved lines. */
#ifndef REPORTS_BASELINE_H
#define REPORTS_BASELINE_H

#include "base/error.h"
#include "ir/finding.h"

/* Refuses to replace a file that is not a baseline, or is one of a newer version. */
bool baseline_write(const char *path, const struct findings *findings, struct error *error);

/*
 * Drops the findings that the file knows, and counts them in `known`. Adds a `stale-baseline`
 * note for each entry of an `enabled` check that no finding matches.
 */
bool baseline_apply(const char *path, const bool enabled[CHECK_COUNT], struct findings *findings,
                    size_t *known, struct error *error);

#endif
