/* A journey in words. `from` is where the finding stands. */
#ifndef ANALYZER_JOURNEY_TEXT_H
#define ANALYZER_JOURNEY_TEXT_H

#include "analyzer/journey.h"

/* "redirected to 10.0.0.5 port 80 by line 2 of ipnat.conf, then blocked by line 6". */
const char *journey_text(struct arena *arena, const struct journey *journey, struct span from);
/* Its first leg, without the lines: "redirected to 10.0.0.5 port 80 and blocked". */
const char *journey_outline(struct arena *arena, const struct journey *journey);
/* What an entry does to all its packets: "mapped to 192.0.2.1 ports 1025-65535 by line 2". */
const char *translation_text(struct arena *arena, const struct nat_entry *entry, struct span from);
/* "if the source is gate.example", or NULL where every unknown is false. */
const char *journey_assumptions(struct arena *arena, const struct journey *journey);
/* Relates each rule on the way to the finding. */
void finding_relate_journey(struct finding *finding, const struct journey *journey);
/* Gives the finding the arriving packet as its witness, with its fate and what that assumes. */
void finding_show_journey(struct finding *finding, const struct journey *journey);

#endif
