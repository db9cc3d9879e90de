/* Seeded random rules and packets, drawn from few values so that they meet often. */
#ifndef TESTS_SUPPORT_RANDOM_RULES_H
#define TESTS_SUPPORT_RANDOM_RULES_H

#include "base/random.h"
#include "base/strbuf.h"
#include "engine/packet/packet.h"
#include "engine/packet/symbols.h"

#define RANDOM_PICK(random, choices) ((choices)[random_below((random), COUNT_OF(choices))])

/* What may appear beside plain IPv4 pass and block rules, and ordinary packets. */
enum random_feature {
    RANDOM_GROUPS = 1 << 0, /* with skip, log and count; a group may hold a head of itself */
    RANDOM_POOLS = 1 << 1,  /* those of random_pools */
    RANDOM_CALLS = 1 << 2,  /* of its group maps; only dialect 5 has their spelling */
    RANDOM_STATE = 1 << 3,
    RANDOM_IPV6 = 1 << 4,
    RANDOM_ODD = 1 << 5,      /* `with`, ttl and tos, and odd packets */
    RANDOM_UNKNOWNS = 1 << 6, /* host names with no address */
    RANDOM_ALL = (1 << 7) - 1,
    /* Beyond what the scan alone can see: `to`, `dup-to`, `reply-to`, `fastroute` and tags. */
    RANDOM_ROUTES = 1 << 7,
};

/* An ippool.conf. */
extern const char random_pools[];

/* Whole lines of ipf.conf. Some may be duplicates, which the loader refuses. */
void random_rules_write(struct strbuf *out, struct random *random, unsigned features, size_t count);
/* A packet in words. */
void random_packet_write(struct strbuf *out, struct random *random, unsigned features);
/* The fields of such a packet, as the default dialect decodes it. */
struct fields random_fields(struct random *random, unsigned features, struct symbols *symbols);

#endif
