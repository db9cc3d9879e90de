/*
 * No fix is shown untried. Each way that is made of edits goes through a trial (trial.h). It is
 * dropped if it does not mend the finding, and otherwise told with what it does. Ways that open
 * something go last; the others keep the order of the check, which puts the likeliest intent first.
 */
#ifndef LIB_FIX_VETTING_H
#define LIB_FIX_VETTING_H

#include "lib/load/loaded.h"

/* Vets the fixes of the loaded rules' findings. Returns how many a limit has left out untried. */
size_t fixes_vet(struct loaded *rules, struct setup *setup);
/* Vets one of them, or a copy of one, for a fix that is made alone. The site may be of any size. */
void fix_vet(struct loaded *rules, struct setup *setup, struct finding *finding);
/* Whether the site is small enough for that. */
bool fixes_can_be_tried(const struct loaded *rules, const struct limits *limits);

#endif
