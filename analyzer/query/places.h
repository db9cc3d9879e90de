/* The site's addresses and routes as sets: where a host may be, and where a packet goes. */
#ifndef ANALYZER_QUERY_PLACES_H
#define ANALYZER_QUERY_PLACES_H

#include "analyzer/sets/example.h"
#include "engine/load/topology.h"

/* Addresses that the topology cannot tell apart, so that one of them answers for all. */
struct place {
    struct address sample;
    struct packet_set as_src; /* both are pinned */
    struct packet_set as_dst;
};

struct places {
    struct set_store *store;
    const struct firewall *firewall;
    struct topology topology;
    VECTOR(struct place) list; /* every address lies in one */
};

void places_open(struct places *places, const struct firewall *firewall, struct set_store *store);
void places_close(struct places *places);

/* In these, `field` is FIELD_SRC or FIELD_DST. */
struct packet_set places_alike(const struct places *places, enum field field,
                               struct address address);
/* The firewall's addresses; in a family where it is given none, any. */
struct packet_set places_own(const struct places *places, enum field field);
/* Those of the hosts that lie behind the interface, or may for all that is known. */
struct packet_set places_behind(const struct places *places, enum field field, uint32_t interface);
/* Those that a host can have: not unspecified, loopback, multicast or broadcast. */
struct packet_set places_of_hosts(const struct places *places, enum field field);

struct packet_set places_private(const struct places *places, enum field field);

/* The packets with an address that no router passes on. */
struct packet_set places_on_link(const struct places *places);
/* The packets for which the routing table, with this way, picks this exit. */
struct packet_set places_leaving_by(const struct places *places, struct way way, uint32_t exit);
/* Those for which it picks none, so that they end at the firewall. */
struct packet_set places_staying(const struct places *places, struct way way);
/* The packets for which this way is not the same as stating none. */
struct packet_set places_open_to(const struct places *places, struct way way);
/*
 * The packets between two hosts of the interface's own network, which do not need the firewall. An
 * address that an `rdr` or `bimap` names is no such host.
 */
struct packet_set places_neighbours(const struct places *places, uint32_t interface);

/* Whether there is a default route, and each interface but loopback has its place. */
bool places_are_whole(const struct places *places);
/* Whether each interface but loopback is given an address, and there is one at all. */
bool places_have_every_address(const struct places *places);

#endif
