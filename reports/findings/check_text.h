/* The table of checks, for a reader. */
#ifndef REPORTS_FINDINGS_CHECK_TEXT_H
#define REPORTS_FINDINGS_CHECK_TEXT_H

#include <stdio.h>

#include "ir/check.h"

/* One line for each: id, severity and summary. */
void check_list_write(FILE *out);
/* Why it matters, with its bad and its good example. */
void check_explanation_write(FILE *out, enum check_id id);

#endif
