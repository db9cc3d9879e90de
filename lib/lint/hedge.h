/* Keeps a guess at the dialect from turning into advice that harms another system. */
#ifndef LIB_LINT_HEDGE_H
#define LIB_LINT_HEDGE_H

#include "lib/load/choice.h"

/*
 * Lints the files again for each system that they may be for. A warning, an error or a call to
 * delete something that would not hold there says so, and loses each fix that deletes.
 */
void hedge_findings(struct loaded *loaded, struct setup *setup,
                    const struct dialect_choice *choice);

#endif
