/* The values of options that count something. */
#ifndef LIB_OPTIONS_COUNTS_H
#define LIB_OPTIONS_COUNTS_H

#include "base/error.h"

/* From 1 to `most`. */
bool count_parse(const char *value, unsigned most, unsigned *count, struct error *error);
/* A count, or `auto` for the CPUs that the process may use. */
bool jobs_parse(const char *value, unsigned *jobs, struct error *error);

#endif
