/*
 * The narrower rules of --tighten are tried on the traffic before they are shown: the edited files
 * are loaded, and each packet must meet the same verdict by the same rule.
 */
#ifndef LIB_FIX_TIGHTENING_H
#define LIB_FIX_TIGHTENING_H

#include <stdio.h>

#include "analyzer/usage/usage.h"
#include "lib/load/loaded.h"

/* It keeps the edit, which the finding loses where a limit leaves its diff untried. */
struct tightening {
    const struct finding *finding;
    splice_vector splices;
};

typedef VECTOR(struct tightening) tightening_vector;

/* Drops each wider-than-used finding that fails, and lists the rest in the findings' arena. */
bool tightenings_verify(struct loaded *rules, struct setup *setup, const struct usage *usage,
                        tightening_vector *verified, struct error *error);
/* Of those whose findings are still there. */
void tightenings_write_patch(FILE *out, const struct loaded *rules,
                             const tightening_vector *tightenings);

#endif
