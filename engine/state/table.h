/* The state table itself, shared by the files of engine/state/ and private to them. */
#ifndef ENGINE_STATE_TABLE_H
#define ENGINE_STATE_TABLE_H

#include "base/random.h"
#include "engine/state/entry.h"
#include "engine/state/eviction.h"
#include "engine/state/quota.h"
#include "engine/state/state.h"

struct state_table {
    const struct firewall *firewall;
    const struct dialect *dialect;
    const struct engine_options *options;
    const struct engine_listener *listener;

    struct hashchain entries;
    struct recycler entry_memory;
    size_t open_count; /* entries with open parts; without any, one key finds every match */
    struct quotas quotas;
    struct fragment_cache *fragments;

    struct expiry expiry;
    struct expiry_queue *tcp_queues[TCP_PHASE_COUNT];
    struct expiry_queue *udp_queues[2]; /* after a packet of the flow, and after a reply */
    struct expiry_queue *icmp_queues[2];
    struct expiry_queue *other_queue;
    struct expiry_queue *retired_queue;

    struct eviction eviction;

    struct random random;
    uint64_t seed;
    bool warned_of_new_isn;
    bool warned_of_full_table;
};

/* A blank entry, to be filled in and then given to table_insert. */
NEVER_NULL struct state_entry *table_new_entry(struct state_table *table,
                                               const struct packet *cause);
void table_insert(struct state_table *table, struct state_entry *entry);
struct session_record entry_record(const struct state_entry *entry, enum session_end end,
                                   timestamp when);
/* Reports the entry and frees it. */
void table_remove(struct state_table *table, struct state_entry *entry, enum session_end end,
                  timestamp when);
/* Steps the TCP machine, and with it the timeout. False where the machine refuses the packet. */
bool table_step_tcp(struct state_table *table, struct state_entry *entry,
                    const struct packet *packet, bool reverse);
/* Lets the rest of the packet's datagram follow it, if it is a fragment. */
void table_remember_fragment(struct state_table *table, const struct state_visit *visit,
                             const struct state_hit *hit, bool in_order);

/* The entry whose packet an ICMP error quotes, if it admits the error. Sets `is_reply`. */
struct state_entry *table_find_quoted(struct state_table *table, const struct state_visit *visit);

/* `newisn`: picks new numbers for the side that sends this packet out, if it has none yet. */
void isn_choose(struct state_table *table, struct state_entry *entry, const struct packet *packet,
                bool reverse);
void isn_rewrite(const struct state_entry *entry, struct packet *packet, bool reverse);

struct state_hit state_hit_of(const struct rule *rule, struct span origin);

static inline struct state_entry *entry_of_link(struct hashchain_link *link)
{
    return CONTAINER_OF(link, struct state_entry, link);
}

static inline struct state_entry *entry_of_expiry(struct expiry_link *link)
{
    return CONTAINER_OF(link, struct state_entry, expiry);
}

/* The kernel has one place for the tag that a rule sets and the one that it tests. May be NULL. */
static inline const char *rule_nat_tag(const struct rule *rule)
{
    const struct filter_rule *ir = rule->ir;
    return ir->match.nat_tag.text != NULL ? ir->match.nat_tag.text : ir->set_nat_tag.text;
}

/* The key under which it is filed. */
static inline uint64_t entry_key(const struct state_entry *entry)
{
    return flow_key(&entry->flow, PART_ALL & ~(unsigned)entry->open_parts);
}

#endif
