/*
 * The `@group:rule` numbers by which a running IPFilter names its rules.
 *
 * The kernel counts each list from 1 as it stands once loaded. So a line with a list of addresses
 * or ports takes several numbers, a refused rule takes none, and `@N` moves those behind it. `in`
 * and `out`, `count` rules and each group are lists apart, and so are the two families' main lists
 * in version 4. A main list is called group 0.
 *
 * ipmon gives the kernel's number. `ipfstat -n` may count otherwise: see
 * reports/numbered_listing.c.
 */
#ifndef ENGINE_LOAD_NUMBERING_H
#define ENGINE_LOAD_NUMBERING_H

#include "engine/load/firewall.h"

#define MAIN_GROUP_NAME "0"

/* The groups of a firewall by name. The firewall must outlive it. */
struct numbering {
    const struct firewall *firewall;
    struct hashmap groups[2]; /* `count` rules have groups of their own */
};

/* What tells one list from another. */
struct list_name {
    enum direction direction;
    enum family family; /* FAMILY_ANY is as FAMILY_INET */
    bool counts;        /* a list of `count` rules */
    const char *group;  /* NULL for a main list */
};

static inline uint32_t rule_number(const struct rule *rule)
{
    return rule->position + 1;
}

static inline const char *rule_group_name(const struct rule *rule)
{
    return rule->list->name != NULL ? rule->list->name : MAIN_GROUP_NAME;
}

/* Appends "@group:rule", as ipmon writes it. */
void rule_number_print(struct strbuf *out, const struct rule *rule);
/* Whether an ipfstat that shows `family` shows and counts this rule of a list that it reads. */
bool rule_is_listed(const struct firewall *firewall, const struct rule *rule, enum family family);

void numbering_init(struct numbering *numbering, const struct firewall *firewall);
void numbering_free(struct numbering *numbering);
/*
 * NULL where no such group has members for that direction. Version 5 lets a group be called 0,
 * which prints as the main list does: ask for each in turn.
 */
const struct rule_list *numbering_find_list(const struct numbering *numbering,
                                            struct list_name name);
/* The rule with the kernel's number `number`, or NULL. */
const struct rule *numbering_find(const struct numbering *numbering, struct list_name name,
                                  uint32_t number);

#endif
