/*
 * What two rulesets treat differently. Packets make flows; the flows between one client and one
 * server make a pair, whatever their source ports; and the pairs that use one service, and change
 * alike by the same rules, make what an admin is told. Each is described by its first packet that
 * differed.
 */
#ifndef SIM_REPLAY_COMPARISON_H
#define SIM_REPLAY_COMPARISON_H

#include "sim/replay/replay.h"

enum {
    /* Of flows, of pairs and of services: bounds the memory. Packets beyond are only counted. */
    COMPARISON_MOST_KEPT = 50000,
    SERVICE_HOSTS_NAMED = 3,
};

enum change_kind {
    CHANGE_BROKEN,
    CHANGE_ADMITTED,
    CHANGE_HELD, /* between block and auth */
    CHANGE_TRANSLATED,
    CHANGE_REROUTED,
    CHANGE_KIND_COUNT,
};

struct changed_pair {
    struct changed_service *service;
    uint64_t first_packet;
    uint64_t packets;
    uint64_t flows;
    struct flow flow; /* as captured */
    struct packet_fate before;
    struct packet_fate after;
};

struct service_hosts {
    struct address first[SERVICE_HOSTS_NAMED];
    size_t count;
};

struct changed_service {
    enum change_kind kind;
    struct crossing crossing;
    bool is_of_replies; /* each flow's first packet to differ came from the server */
    uint16_t port;      /* the server's, where the flows have ports */
    const struct changed_pair *first;
    uint64_t packets;
    uint64_t flows;
    struct service_hosts clients;
    struct service_hosts servers;
};

/* Starts as {0}. */
struct flow_comparison {
    struct arena arena;
    struct hashmap pair_of_flow;
    struct hashmap pair_by_key;
    struct hashmap service_by_key;
    struct hashmap hosts;
    VECTOR(struct changed_pair *) pairs; /* both in the order of the capture */
    VECTOR(struct changed_service *) services;

    uint64_t judged; /* not those that are malformed, which no rule sees */
    uint64_t packets;
    uint64_t flows;
    bool has_more_flows; /* than were kept, so that the counts of flows and hosts are too low */
    uint64_t packets_unlisted;
    struct packet captured;
};

/* One packet that differs, or several alike. */
struct difference {
    uint64_t number;
    uint64_t packets;
    struct crossing crossing;
    enum change_kind kind;
    struct flow flow;
    bool is_reply;
    struct packet_fate before;
    struct packet_fate after;
};

/* False where the two fates are alike. */
bool change_find(const struct packet_fate *before, const struct packet_fate *after,
                 enum change_kind *kind);
/* Whether the source port looks like a server's, and the other like a client's. */
bool ports_hint_at_reply(uint16_t src_port, uint16_t dst_port);
/* Leaves `judged` to the caller. */
void comparison_count(struct flow_comparison *comparison, const struct difference *difference);
/* Given the two replays, which record their ways, once each has sent the packet. */
void comparison_add(struct flow_comparison *comparison, const struct input_packet *input,
                    const struct replay *before, const struct replay *after);
const char *change_name(enum change_kind kind);
void comparison_free(struct flow_comparison *comparison);

#endif
