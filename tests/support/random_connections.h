/* Random gateways whose rules are about connections, and connections to play on them. */
#ifndef TESTS_SUPPORT_RANDOM_CONNECTIONS_H
#define TESTS_SUPPORT_RANDOM_CONNECTIONS_H

#include "engine/connection.h"
#include "tests/support/random_site.h"

/* How much of its addresses and routes a site is given. */
enum layout {
    LAYOUT_UNKNOWN,
    LAYOUT_ADDRESSES,
    LAYOUT_WHOLE,
    LAYOUT_COUNT,
};

/*
 * A random site, below some rules for services: with state, without, or with half of what they
 * need.
 */
struct random_site random_gateway_new(struct random *random);
struct fixture *random_gateway_load(const struct random_site *site, enum layout layout);

/* An opening packet in words, with no way. */
void random_connection_write(struct strbuf *out, struct random *random, unsigned features);

/* As `ipfsim --connect` does. The result is good until the next call. */
const struct exchange *fixture_connect(struct fixture *fixture, const char *words);

#endif
