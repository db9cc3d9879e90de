/* The run of a connection in words. `from` is where the finding stands. */
#ifndef ANALYZER_QUERY_CONNECTION_TEXT_H
#define ANALYZER_QUERY_CONNECTION_TEXT_H

#include "analyzer/query/connections.h"
#include "ir/finding.h"

/* In the form that `ipfsim --connect` replays. */
const char *connection_words(struct arena *arena, const struct connection_run *run);
/* "the ACK is blocked in on em0 by line 3", for one that fails. */
const char *connection_failure(struct arena *arena, const struct connection_run *run,
                               struct span from);
/* The same without interfaces and addresses, which holds of its whole class. */
const char *connection_class_failure(struct arena *arena, const struct connection_run *run,
                                     struct span from);
/* The first, or "works, and reaches 10.0.0.5 port 80 on em1 from 198.51.100.7". */
const char *connection_fate(struct arena *arena, const struct connection_run *run,
                            struct span from);

/* Relates the lines that decide or translate its packets to the finding. */
void finding_relate_connection(struct finding *finding, const struct connection_run *run);
/* The same, and gives it the connection as its witness, with its fate and what that assumes. */
void finding_tell_connection(struct finding *finding, const struct connection_run *run);

#endif
