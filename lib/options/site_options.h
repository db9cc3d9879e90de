/* The options that both programs share: which rules to read, and what is known of the site. */
#ifndef LIB_OPTIONS_SITE_OPTIONS_H
#define LIB_OPTIONS_SITE_OPTIONS_H

#include "lib/options/options.h"

/* Their target is a struct setup. */
extern const struct option_row site_option_rows[];

/* Whether the row's argument is a rule file. */
bool site_option_names_rules(const struct option_row *row);
bool site_option_find_dialect(const char *name, const struct dialect **dialect,
                              struct error *error);

#endif
