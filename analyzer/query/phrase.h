/* Pieces of messages that name places and fates. `from` is where the finding stands. */
#ifndef ANALYZER_QUERY_PHRASE_H
#define ANALYZER_QUERY_PHRASE_H

#include "analyzer/query/scans.h"

/* "line 6", or "line 6 of ipnat.conf" where that is not the file of `from`. */
const char *phrase_line(struct arena *arena, struct span span, struct span from);
/* "lines 6 and 9", "lines 2, 3, 5, 8 and 12 others": in file order, each line once. */
const char *phrase_lines(struct arena *arena, const struct span *spans, size_t count,
                         struct span from);
/* How many lines phrase_lines() counts, for the verb that follows. */
size_t phrase_line_count(const struct span *spans, size_t count);

/* "passes" or "pass", "blocks" or "block"... for so many subjects. */
const char *phrase_verb(enum verdict verdict, size_t subjects);
/* "passed", "blocked" or "held for authentication". */
const char *phrase_participle(enum verdict verdict);
/* "blocked by line 6", "passed by default", "blocked because line 4 cannot keep state for it". */
const char *phrase_fate(struct arena *arena, const struct scan_result *result, struct span from);

/* Gives the finding the witness in words, with its fate and any unknowns that it assumes. */
void finding_show_witness(struct finding *finding, const struct witness *witness);

#endif
