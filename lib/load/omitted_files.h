/* The rule files that a system's own scripts never load. */
#ifndef LIB_LOAD_OMITTED_FILES_H
#define LIB_LOAD_OMITTED_FILES_H

#include "ir/finding.h"
#include "ir/ruleset.h"
#include "lib/files/rule_files.h"

bool dialect_omits_file(const struct dialect *dialect, const struct source *source);
/*
 * Reports them, and takes the rules of such an IPv6 file out of the ruleset unless it is the only
 * filter file. One whose kind an option in `paths` states is taken to be loaded by other means.
 */
void omitted_files_heed(struct ruleset *ruleset, const struct dialect *dialect,
                        const rule_path_vector *paths, struct findings *findings);

#endif
