/*
 * What the filter remembers between packets: state entries, fragments and packet rates.
 *
 * An entry is made by a rule with `keep state`, or by a proxy for a flow that it expects. Later
 * packets of the flow, and ICMP errors that quote one, pass by the entry and meet no rule. For TCP
 * the entry also checks the windows, and follows both ends through a table of states that sets its
 * timeout. The clock is that of the packets. An entry ends when it is due, when a crowded table
 * evicts it, or with the run, and is then reported to the listener.
 */
#ifndef ENGINE_STATE_STATE_H
#define ENGINE_STATE_STATE_H

#include "engine/filter/options.h"
#include "engine/filter/table_row.h"

/* One packet on its way. The functions below may add STATE, OOW and BAD to its traits. */
struct state_visit {
    struct packet *packet;
    const struct explainer *explainer; /* may be NULL */
    /* Whether the rule's icmp-head group blocks this packet. Asked only of rules with one. */
    bool (*icmp_head_blocks)(void *context, const struct rule *rule);
    void *context;
};

/* The entry that claimed a packet. */
struct state_hit {
    enum verdict verdict;
    const struct rule *rule; /* that made the entry; NULL where a proxy did */
    struct span origin;      /* that rule, or the NAT rule of the proxy */
    bool reverse;            /* a reply: `reply-to` applies, and `to` does not */
};

/* A proxy's hold on an entry that it asked for. Starts as {0}, and empties when the entry ends. */
struct state_hold {
    struct state_entry *entry;
};

/* A flow that a proxy has seen announced, as the filter will see its first packet. */
struct state_expectation {
    struct span origin;
    enum direction direction;
    struct flow flow;
    bool any_src_port;
    bool any_dst_port;
    bool reusable;           /* each flow that fits gets an entry of its own, and this one stays */
    timestamp lifetime;      /* zero for the protocol's usual timeouts */
    struct state_hold *hold; /* may be NULL; must be withdrawn before it is freed */
};

/* The options must outlive the table. */
struct state_table *state_table_new(const struct firewall *firewall,
                                    const struct engine_options *options);
/* Moves the clock, and ends the entries that are due. Call it first for each packet. */
void state_advance(struct state_table *table, timestamp now);

/*
 * For a flow that will soon be looked up, in two steps some time apart: has its place in the table
 * fetched into the processor's cache, and then its entry.
 */
uint64_t state_prefetch_place(const struct state_table *table, const struct flow *flow);
void state_prefetch_entry(const struct state_table *table, uint64_t place);

/* Looks a fragment up in the fragment cache. False for any other packet. */
bool state_check_fragment(struct state_table *table, const struct state_visit *visit,
                          struct state_hit *hit);
/* Looks a packet up in the state table, and brings its entry up to date. */
bool state_check(struct state_table *table, const struct state_visit *visit, struct state_hit *hit);

/* `keep state`. False where no entry could be made. */
bool state_keep(struct state_table *table, const struct state_visit *visit,
                const struct rule *rule);
/* Whether it would succeed. The table is left as it was. */
bool state_could_keep(struct state_table *table, const struct packet *packet,
                      const struct rule *rule);
/* `keep frags`, and with `in_order` its `strict`. Does nothing unless the packet is a fragment. */
void state_keep_fragment(struct state_table *table, const struct state_visit *visit,
                         const struct rule *rule, bool in_order);
/* Counts a packet against the rule's `pps`. False where it is one too many. */
bool state_within_rate(struct state_table *table, const struct state_visit *visit,
                       const struct rule *rule);
/* Whether it would be within the rate, without counting it. */
bool state_rate_has_room(const struct state_table *table, const struct rule *rule);
/* Admits a proxy's related flow. `cause` is the packet that announced it. */
bool state_expect(struct state_table *table, const struct state_expectation *expectation,
                  const struct packet *cause);
/* Lets go of the entry, if any, and gives it a second from `when`, unless a packet renews it. */
void state_withdraw(struct state_table *table, struct state_hold *hold, timestamp when);

/* Live state and fragment entries, for the sessions limit. */
size_t state_count(const struct state_table *table);
/* Adds a row for each entry, in no order. */
void state_list(const struct state_table *table, table_row_vector *rows);
/* Reports the entries that are still open, and forgets them. */
void state_finish(struct state_table *table);
/*
 * The same, and forgets the fragments too. What is drawn at random after it is drawn as at first.
 */
void state_clear(struct state_table *table);
void state_table_free(struct state_table *table);

#endif
