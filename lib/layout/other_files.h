/* Tells a site's other files from its rules, since an editor or a hook may hand over any of them.
 */
#ifndef LIB_LAYOUT_OTHER_FILES_H
#define LIB_LAYOUT_OTHER_FILES_H

#include "lib/setup.h"

/*
 * What the file is, as in "a policy", or NULL where it is to be taken for rules. Its name, the
 * settings and the pools tell first. Its text is asked only if it does not parse, so no rule file
 * is passed over.
 */
const char *other_file_kind(struct setup *setup, const struct source *source, bool parses);

#endif
