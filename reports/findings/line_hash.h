/*
 * SARIF's primaryLocationLineHash, by which GitHub follows an alert as its line moves. GitHub's
 * uploader works the value out for itself, and warns about each one that differs.
 */
#ifndef REPORTS_FINDINGS_LINE_HASH_H
#define REPORTS_FINDINGS_LINE_HASH_H

#include "base/arena.h"
#include "ir/source.h"

struct line_hash {
    uint64_t hash;
    size_t occurrence; /* among the lines with that hash, from 1 */
};

/* One for each line of the source. */
const struct line_hash *line_hashes(struct arena *arena, const struct source *source);

#endif
