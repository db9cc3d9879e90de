/* Signs that a run has not read what the user thinks it has. */
#ifndef LIB_LINT_HINTS_H
#define LIB_LINT_HINTS_H

#include "lib/load/loaded.h"

/* Notes the settings above the nearest file that would apply if it were not there. */
void hidden_settings_report(struct setup *setup, struct findings *findings);
/* About the command line: several sites read as one, or a rule file left out. */
void hints_write(FILE *out, struct setup *setup, const struct loaded *rules);

#endif
