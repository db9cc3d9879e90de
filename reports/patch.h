/* The difference between two texts of one file, as a unified diff for `patch -p0`. */
#ifndef REPORTS_PATCH_H
#define REPORTS_PATCH_H

#include <stdio.h>

#include "ir/source.h"

void patch_write(FILE *out, const struct source *before, const struct source *after);

#endif
