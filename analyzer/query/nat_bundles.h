/*
 * Inbound NAT entries that differ only in the address that they take and the one that they give,
 * as do the bimaps of a thousand servers.
 *
 * Once a packet is translated, nothing asks which of them did it. So what the run of one packet
 * shows of the packets that the rules see holds for the lanes of the whole bundle, and most
 * questions need no run for each entry.
 */
#ifndef ANALYZER_QUERY_NAT_BUNDLES_H
#define ANALYZER_QUERY_NAT_BUNDLES_H

#include "analyzer/query/nat_lanes.h"

enum {
    /* So few entries are taken one by one, which keeps what is said of them simplest. */
    MOST_ENTRIES_UNBUNDLED = 200,
};

/* NULL for a table with no more inbound entries than that. */
struct nat_bundles *nat_bundles_new(const struct nat_table *table);
void nat_bundles_free(struct nat_bundles *bundles);

/* The packets that some inbound entry matches, whatever their direction. */
struct packet_set nat_bundles_matched(struct nat_bundles *bundles, struct set_store *store);
/* The packets that some inbound entry matches and can turn into one of these. */
struct packet_set nat_bundles_sources(struct nat_bundles *bundles, struct packet_set seen);

/* As nat_sets_sift(). */
struct packet_set nat_bundles_sift(struct nat_bundles *bundles, const struct nat_sets *nat,
                                   struct packet_set within, const struct sifting *sifting);

#endif
