/* What NAT does to whole sets of packets that start a flow. */
#ifndef ANALYZER_NAT_SETS_H
#define ANALYZER_NAT_SETS_H

#include "analyzer/sets/packet_set.h"
#include "engine/nat/table.h"

/* Packets of one direction that NAT treats alike. */
struct nat_lane {
    enum direction direction;
    const struct nat_entry *entry; /* that translates them, or fails to; NULL where none does */
    bool failed;                   /* they are blocked, since no entry can make their session */
    struct packet_set packets;
};

typedef VECTOR(struct nat_lane) nat_lane_vector;

struct nat_sets *nat_sets_new(const struct firewall *firewall);
void nat_sets_free(struct nat_sets *nat);

/*
 * Appends the lanes that the packets of `within` take in one direction. None is empty, but one
 * may be the failed set. They are disjoint, except where round-robin entries take turns.
 */
void nat_sets_split(const struct nat_sets *nat, struct packet_set within, enum direction direction,
                    nat_lane_vector *lanes);
/* Those of the packets that are in a failed lane. */
struct packet_set nat_sets_failing(const struct nat_sets *nat, struct packet_set within,
                                   enum direction direction);
/* The packets that the filter may see as members of `seen`, and perhaps some others. */
struct packet_set nat_sets_sources(const struct nat_sets *nat, struct packet_set seen);

/*
 * What the entry can turn these packets into, by any of its choices; and which packets it can
 * turn into these. Neither asks whether the entry matches. A NULL entry changes nothing.
 */
struct packet_set nat_image(const struct nat_entry *entry, struct packet_set packets);
struct packet_set nat_preimage(const struct nat_entry *entry, struct packet_set packets);
/* The packets that both entries, either of which may be NULL, would translate alike. */
struct packet_set nat_agreement(struct set_store *store, const struct nat_entry *a,
                                const struct nat_entry *b);

#endif
