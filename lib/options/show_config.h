/* --show-config: the settings in force, and where each came from. */
#ifndef LIB_OPTIONS_SHOW_CONFIG_H
#define LIB_OPTIONS_SHOW_CONFIG_H

#include "lib/setup.h"

/* Those that are replaced or hidden are shown as comments. `out` may be NULL. */
void config_show(FILE *out, struct setup *setup);

#endif
