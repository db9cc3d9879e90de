/* Findings as an editor shows them. */
#ifndef LIB_EDITOR_DIAGNOSTICS_H
#define LIB_EDITOR_DIAGNOSTICS_H

#include "lib/editor/reading.h"

struct ipflint_diagnostic diagnostic_of(struct reading *reading, const struct finding *finding);
/* Whether it says that its text has no effect, on every system that the files may be for. */
bool finding_tells_of_dead_text(const struct finding *finding);

#endif
