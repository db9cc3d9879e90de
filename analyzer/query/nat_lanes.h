/* What NAT does to whole sets of packets that start a flow. */
#ifndef ANALYZER_QUERY_NAT_LANES_H
#define ANALYZER_QUERY_NAT_LANES_H

#include "analyzer/query/partition.h"
#include "engine/nat/select.h"

/* Packets that NAT treats alike before the rules see them, or one thing that it does after. */
struct nat_lane {
    enum direction direction;
    const struct nat_entry *entry; /* that translates them, or fails to; NULL where none does */
    bool failed;                   /* no entry can make their session */
    struct packet_set packets;
};

typedef VECTOR(struct nat_lane) nat_lane_vector;

struct nat_sets *nat_sets_new(const struct firewall *firewall);
void nat_sets_free(struct nat_sets *nat);
/* Whether some entry can fail for a packet that meets no session. */
bool nat_sets_can_fail(const struct nat_sets *nat);

/* What the engine's search does with the example, where `passed_by` may be NULL. */
struct nat_selection nat_select_example(const struct nat_table *table,
                                        const struct example *example, const struct rule *passed_by,
                                        struct nat_history history);
/* The turns after which the example goes to this entry, or with NULL to none. */
struct nat_history nat_history_until(const struct nat_table *table, const struct example *example,
                                     const struct nat_entry *entry);
/* Its `packets` are none. */
struct nat_lane nat_lane_of(enum direction direction, struct nat_selection selection,
                            struct set_store *store);

/*
 * Appends what NAT may do with the example, one lane for each round-robin turn, and returns the
 * members of `within` for which the same lanes are open. `turns` may be NULL.
 */
struct packet_set nat_widen(const struct nat_sets *nat, struct packet_set within,
                            const struct example *example, const struct rule *passed_by,
                            nat_lane_vector *turns);
/*
 * Appends the lanes by which the packets come to the rules; the outbound ones are one lane. None
 * is empty, but one may be the failed set. They are disjoint, except where entries take turns.
 */
void nat_sets_split(const struct nat_sets *nat, struct packet_set within, nat_lane_vector *lanes);
/* The packets that the filter may see as members of `seen`, and perhaps some others. */
struct packet_set nat_sets_sources(const struct nat_sets *nat, struct packet_set seen);

/* Of those, the ones that one entry matches, or one of several. `seen` are inbound. */
struct packet_set nat_entry_sources(const struct nat_entry *entry, struct packet_set seen);
struct packet_set nat_entries_sources(const struct nat_entry *const *entries, size_t count,
                                      struct packet_set seen);

/* All that the entries match, whatever their tags. It is pinned in `kept`, which starts as {0}. */
struct packet_set nat_entries_matched(const struct nat_entry *const *entries, size_t count,
                                      struct set_store *store, struct packet_set *kept);

/* Visits the packets in pieces that have few lanes each, so that a search can end early. */
void nat_sets_walk(const struct nat_sets *nat, struct packet_set within, piece_visitor *visit,
                   void *context);

/* Where entries are many, adds the hosts that they tell apart as an opener leaves or a reply comes.
 */
void nat_sets_add_later_legs(const struct nat_sets *nat, struct partition *partition);

/* A question about packets as the rules see them, which reads their lane from `lane`. */
struct sifting {
    const struct partition *partition;
    struct packet_set seen; /* no others matter */
    /* Runs the example, and returns its class within `rest`; none where it can tell nothing. */
    struct packet_set (*classify)(void *context, const struct example *example,
                                  struct packet_set rest, bool *is_sought);
    void *context;
    struct nat_lane *lane; /* is set for each example */
};

/*
 * Where there are hundreds of entries: `within`, less packets whose lanes are shown to hold nothing
 * that is sought. One run may answer for many lanes, as nat_bundles.h tells.
 */
struct packet_set nat_sets_sift(const struct nat_sets *nat, struct packet_set within,
                                const struct sifting *sifting);

/* The lane's packets as the filter sees them, and those of them that it may see as these. */
struct packet_set lane_to_filter(const struct nat_sets *nat, const struct nat_lane *lane,
                                 struct packet_set packets);
struct packet_set lane_from_filter(const struct nat_sets *nat, const struct nat_lane *lane,
                                   struct packet_set seen);

/*
 * What the entry can turn these packets into, by any of its choices; and which packets it can
 * turn into these. Neither asks whether the entry matches. A NULL entry changes nothing.
 */
struct packet_set nat_image(const struct nat_entry *entry, struct packet_set packets);
struct packet_set nat_preimage(const struct nat_entry *entry, struct packet_set packets);
/* The packets that both lanes would translate alike, or both fail to. */
struct packet_set nat_agreement(struct set_store *store, const struct nat_lane *one,
                                const struct nat_lane *other);

#endif
