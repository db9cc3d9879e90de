/*
 * Everything that the rule files of one firewall say, in the order written.
 *
 * The IR is plain data, in the ruleset's arena. Each element has the span of its text, so a
 * finding can underline it and a fix can edit it. A statement with lists becomes one rule for each
 * combination. Names that are unknown offline stay names. print.h gives the IR back as text.
 */
#ifndef IR_RULESET_H
#define IR_RULESET_H

#include "ir/cidr.h"
#include "ir/filter.h"
#include "ir/nat.h"
#include "ir/pool.h"
#include "ir/site.h"

struct comment {
    struct span span; /* from the # to the end of the line */
    bool stands_alone;
    struct span next_statement; /* the first that starts after it; empty at the end of a file */
};

/* Starts as {0}. The arena holds everything, the vectors and the sources included. */
struct ruleset {
    struct arena arena;
    VECTOR(struct source *) sources;
    VECTOR(struct filter_rule *) filter_rules;
    VECTOR(struct nat_rule *) nat_rules;
    VECTOR(struct proxy_config *) proxy_configs;
    VECTOR(struct pool *) pools;
    VECTOR(struct pool_list) lists;
    VECTOR(struct cidr_table *) cidr_tables;
    VECTOR(struct comment) comments;
    setting_vector tunables;
};

struct source *ruleset_add_source(struct ruleset *ruleset, const char *name, enum source_kind kind,
                                  const char *text, size_t length);
/* The same for a source that was made in the ruleset's arena. */
void ruleset_adopt_source(struct ruleset *ruleset, struct source *source);
bool ruleset_has_source(const struct ruleset *ruleset, enum source_kind kind);
/* Where a finding about the whole ruleset stands. */
struct span ruleset_start(const struct ruleset *ruleset);
/* Whether some rule needs a pool, group map or dstlist from a pool file. */
bool ruleset_names_pools(const struct ruleset *ruleset);
/* Whether it has CIDR tables, and no filter or NAT rule. */
bool ruleset_is_only_cidr(const struct ruleset *ruleset);
void ruleset_free(struct ruleset *ruleset);

#endif
