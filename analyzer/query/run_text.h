/* A run in words. `from` is where the finding stands. */
#ifndef ANALYZER_QUERY_RUN_TEXT_H
#define ANALYZER_QUERY_RUN_TEXT_H

#include "analyzer/query/paths.h"
#include "ir/finding.h"

/* Without the lines: "redirected to 10.0.0.5 port 80 and blocked". */
const char *run_outline(struct arena *arena, const struct path_result *run);
/* What an entry does to all its packets: "mapped to 192.0.2.1 ports 1025-65535 by line 2". */
const char *translation_text(struct arena *arena, const struct nat_entry *entry, struct span from);
/* "if the source is gate.example", or NULL where every unknown is false. */
const char *run_assumptions(struct arena *arena, const struct path_result *run);

/* Relates each rule on the way to the finding. */
void finding_relate_run(struct finding *finding, const struct path_result *run);
/*
 * Gives the finding the arriving packet as its witness, with what that assumes and with its fate:
 * "redirected to 10.0.0.5 port 80 by line 2 of ipnat.conf, then blocked by line 6".
 */
void finding_show_run(struct finding *finding, const struct path_result *run);

#endif
