/* Which `log` rules packets meet. These give no verdict, so a scan's result does not tell. */
#ifndef ANALYZER_DIFF_LOG_RULES_H
#define ANALYZER_DIFF_LOG_RULES_H

#include "analyzer/diff/comparison.h"
#include "analyzer/query/overlap.h"

struct log_rules {
    const struct version *version;
    struct packet_set matched; /* by any log rule, whether or not the scan gets that far */
    size_t *reach; /* by list id: the place past the last rule that logs or may lead to one */
    struct overlap_index *index; /* of all the rules; NULL where none is a log rule */
};

/* `matched` belongs to the scope of the caller. */
void log_rules_init(struct log_rules *logs, const struct version *version);
void log_rules_free(struct log_rules *logs);

/*
 * A digest of the options of the log rules that the example meets. Narrows `within` to packets
 * that meet the same ones.
 */
uint64_t log_rules_met(const struct log_rules *logs, const struct example *example,
                       struct packet_set *within);

#endif
