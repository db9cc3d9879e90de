/*
 * Which NAT entry gets a flow's first packet. This is the only account of that choice: the running
 * NAT makes sessions through it, and the analyzer asks it with no sessions at all.
 */
#ifndef ENGINE_NAT_SELECT_H
#define ENGINE_NAT_SELECT_H

#include "engine/filter/explain.h"
#include "engine/load/nat_table.h"

struct nat_selection {
    const struct nat_entry *entry;  /* the one that translates the packet, a `no` rule, or NULL */
    const struct nat_entry *failed; /* where none makes a session: the first that tried */
    /* The choice depends only on which entries before this position match the packet. */
    uint32_t reach;
};

struct nat_search {
    const struct nat_table *table;
    const struct fields *fields;
    const struct oracle *oracle;  /* may be NULL */
    const struct rule *passed_by; /* the filter rule whose tag an entry must have; may be NULL */
    const struct explainer *explainer; /* may be NULL */

    /* When round-robin last sent the entry behind its peers; zero for never. */
    uint64_t (*turn_of)(void *context, const struct nat_entry *entry);
    /* Why the entry makes no session, as a clause, or NULL. A sticky client may change `*entry`. */
    const char *(*try_entry)(void *context, const struct nat_entry **entry);
    void *context;
};

struct nat_selection nat_search_run(const struct nat_search *search);
/* Tags are compared only where a filter rule passed the packet, and no tag differs from any. */
bool nat_entry_fits_tag(const struct nat_entry *entry, const struct rule *passed_by);

/* What earlier flows are taken to have done, where there are none. Starts as {0}: nothing. */
struct nat_history {
    const struct nat_entry *peer; /* its round-robin peers before `position` have been used */
    uint32_t position;
    bool has_clashes; /* each entry before `position` that can meet a clash does */
};

/* It is this entry's turn; and it was this entry's, so that it is the next one's. */
struct nat_history nat_history_favouring(const struct nat_entry *entry);
struct nat_history nat_history_after(const struct nat_entry *entry);
uint64_t nat_history_turn(const struct nat_history *history, const struct nat_table *table,
                          const struct nat_entry *entry);

/* A packet that meets no session. */
struct nat_query {
    const struct fields *fields;
    const struct oracle *oracle;
    const struct rule *passed_by;
    struct nat_history history;
};

/*
 * `after` may be NULL. It gets the packet as the filter or the wire then sees it. A random port is
 * the lowest, and an unknown address is nat_stand_in().
 */
struct nat_selection nat_select(const struct nat_table *table, const struct nat_query *query,
                                struct fields *after);

/* The entry that really translates: not a `no` rule, nor one of a search that failed. */
static inline const struct nat_entry *nat_selection_translator(struct nat_selection selection)
{
    bool translates = selection.entry != NULL && !selection.entry->ir->is_exception;
    return translates ? selection.entry : NULL;
}

#endif
