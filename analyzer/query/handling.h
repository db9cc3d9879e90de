/* What a rule does to a packet beside its verdict or its translation. */
#ifndef ANALYZER_QUERY_HANDLING_H
#define ANALYZER_QUERY_HANDLING_H

#include "base/strbuf.h"
#include "engine/filter/scan.h"
#include "engine/load/nat_table.h"

enum aspect {
    ASPECT_STATE,
    ASPECT_LOGGING,
    ASPECT_REPLY,
    ASPECT_ROUTE,
    ASPECT_TAG,
    ASPECT_RATE,
    ASPECT_ACTION,
    ASPECT_NAT_OPTIONS,
    /* A map's tag is compared only where some rule matched. It is never reported for itself. */
    ASPECT_TAG_IS_TESTED,
    ASPECT_COUNT,
};

enum {
    /*
     * Those that bear on which outbound NAT entry gets a packet, and on any step after the rules.
     */
    ASPECTS_OF_MAPPING = 1 << ASPECT_ROUTE | 1 << ASPECT_TAG | 1 << ASPECT_TAG_IS_TESTED,
    ASPECTS_OF_THE_WAY = ASPECTS_OF_MAPPING | 1 << ASPECT_STATE,
};

/* Equal numbers mean equal handling, and zero means none. */
struct handling {
    uint64_t aspects[ASPECT_COUNT];
};

/* Gives out those numbers, for all the firewalls that are compared. Starts as {0}. */
struct handling_table {
    struct hashmap numbers;
    struct arena arena;
    struct strbuf key;
    bool maps_have_tags;
};

/* Call it for each of the firewalls before asking about any rule. */
void handling_table_admit(struct handling_table *table, const struct firewall *firewall);

struct handling handling_of_rule(struct handling_table *table, const struct firewall *firewall,
                                 const struct filter_rule *rule);
struct handling handling_of_nat(struct handling_table *table, const struct firewall *firewall,
                                const struct nat_entry *entry);
void handling_table_free(struct handling_table *table);

/* Whether the rule has anything that applies just by being the last to match. */
bool handling_acts_as_last(const struct handling *handling);
/*
 * That of a whole scan, from the handling of each rule. The last rule to match has a part in it,
 * even a log or skip rule: its routes, tag and limits are the ones used, and it owns the state.
 */
struct handling handling_of_scan(const struct handling *by_rule, const struct scan_result *result);

/* The destination list that the host names, or NULL. */
const struct pool *host_list(const struct firewall *firewall, enum pool_role role,
                             const struct host *host);

/* One bit for each aspect that differs. */
unsigned handling_differences(const struct handling *a, const struct handling *b);
/* "state and logging". */
const char *aspects_text(struct arena *arena, unsigned aspects);

#endif
