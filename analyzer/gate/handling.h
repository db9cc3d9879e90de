/* What a rule does to a packet beside its verdict or its translation. */
#ifndef ANALYZER_GATE_HANDLING_H
#define ANALYZER_GATE_HANDLING_H

#include "base/strbuf.h"
#include "engine/nat/table.h"

enum aspect {
    ASPECT_STATE,
    ASPECT_LOGGING,
    ASPECT_REPLY,
    ASPECT_ROUTE,
    ASPECT_TAG,
    ASPECT_RATE,
    ASPECT_ACTION,
    ASPECT_NAT_OPTIONS,
    ASPECT_COUNT,
};

/* Equal numbers mean equal handling, and zero means none. */
struct handling {
    uint32_t aspects[ASPECT_COUNT];
};

/* Gives out those numbers, for all the firewalls that are compared. Starts as {0}. */
struct handling_table {
    struct hashmap numbers;
    struct arena arena;
    struct strbuf key;
};

struct handling handling_of_rule(struct handling_table *table, const struct firewall *firewall,
                                 const struct filter_rule *rule);
struct handling handling_of_nat(struct handling_table *table, const struct firewall *firewall,
                                const struct nat_entry *entry);
void handling_table_free(struct handling_table *table);

/* One bit for each aspect that differs. */
unsigned handling_differences(const struct handling *a, const struct handling *b);
/* "state and logging". */
const char *aspects_text(struct arena *arena, unsigned aspects);

#endif
