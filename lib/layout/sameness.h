/* Holds a file that has been laid out against the one that it was made from. */
#ifndef LIB_LAYOUT_SAMENESS_H
#define LIB_LAYOUT_SAMENESS_H

#include "lib/load/loaded.h"

/* One of the files of a parsed site. */
struct parsed_file {
    const struct loaded *site;
    const struct source *source; /* the ruleset's */
};

/*
 * NULL where only white space differs, and both have the same rules, the same comments on the same
 * rules, and the same findings of the parser. Else what differs, as in "its rules".
 */
const char *parsed_files_differ(struct parsed_file before, struct parsed_file after);

#endif
