/* What a system has in force after it has turned down part of its rule files. */
#ifndef LIB_LOAD_CONSEQUENCES_H
#define LIB_LOAD_CONSEQUENCES_H

#include "engine/load/firewall.h"

/* Gives the refusal that matters most in each file its `after_boot` and `after_reload`. */
void consequences_tell(const struct firewall *firewall, struct findings *findings);

#endif
