/* What a system has in force after it has turned down part of its rule files. */
#ifndef LIB_LOAD_CONSEQUENCES_H
#define LIB_LOAD_CONSEQUENCES_H

#include "engine/load/firewall.h"
#include "lib/files/rule_files.h"

/* Gives the refusal that matters most in each file its `after_boot` and `after_reload`. */
void consequences_tell(const struct firewall *firewall, struct findings *findings);
/*
 * Reports the files that the system's own scripts never load. One whose kind an option in `paths`
 * states is taken to be loaded by other means.
 */
void consequences_tell_omitted_files(const struct firewall *firewall, const rule_path_vector *paths,
                                     struct findings *findings);

#endif
