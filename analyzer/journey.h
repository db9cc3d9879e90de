/*
 * The way of a flow's first packet through NAT and the filter. Inbound: rdr, then the rules.
 * Outbound: the rules, then map. A crossing packet goes in on one interface and out on another.
 */
#ifndef ANALYZER_JOURNEY_H
#define ANALYZER_JOURNEY_H

#include "analyzer/division.h"
#include "analyzer/nat_sets.h"
#include "analyzer/onward.h"

struct journeys {
    const struct firewall *firewall;
    struct set_store *store;
    struct fates *fates; /* borrowed */
    struct nat_sets *nat;
    struct division division; /* filled at the first search */
};

struct journeys journeys_open(const struct firewall *firewall, struct set_store *store,
                              struct fates *fates);
void journeys_close(struct journeys *journeys);

/* One way through one interface. */
struct leg {
    const struct nat_entry *nat; /* NULL where the packet is not translated */
    bool nat_failed;
    struct fields translated; /* after NAT */
    struct witness filter;    /* the packet as the filter sees it, and the result */
};

/* A plain value, which may be used for as long as the store. */
struct journey {
    struct example example; /* as it arrives */
    struct leg first;
    bool is_later_choice; /* NAT had a choice, and the very first flow would get another */
    enum onward onward;
    struct leg second;
    enum verdict verdict; /* in the end */
};

typedef VECTOR(struct journey) journey_vector;

/* What the engine does with the example while there are no sessions. */
struct journey journey_follow(struct journeys *journeys, const struct example *example);
/* The same, but NAT sends it by this lane, and chooses so that the filter sees one of `seen`. */
struct journey journey_follow_lane(struct journeys *journeys, const struct example *example,
                                   const struct nat_lane *lane, struct packet_set seen);

/* The address that NAT gives the packet before the filter sees it, if that is not known here. */
const char *journey_unknown_target(const struct journey *journey);

/* Packets of the lane as the filter sees them, and the lane's packets that it may see as these. */
struct packet_set lane_to_filter(const struct nat_lane *lane, struct packet_set packets);
struct packet_set lane_from_filter(const struct nat_lane *lane, struct packet_set seen);

/* Packets that the inbound rules have seen, as they come to leave by the interface `via`. */
struct packet_set journey_leaving(struct packet_set entered, uint32_t via);

struct journey_goal {
    enum verdict verdict;
    bool negated; /* any other verdict */
    bool crosses; /* inbound packets go on, and out on `via` */
    uint32_t via;
};

/*
 * Finds a possible packet in `within`, ordinary if it can, that reaches the goal for some value
 * of the unknowns and some choice by NAT; or proves that there is none. `misses` may be NULL.
 * After ANSWER_NO, the rules that decided the misses are those that take all of `within`.
 */
enum answer journey_find(struct journeys *journeys, struct packet_set within,
                         struct journey_goal goal, struct journey *found, journey_vector *misses);

#endif
