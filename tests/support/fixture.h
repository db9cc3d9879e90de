/* A firewall made from text, and packets sent through it. Any fault fails the test. */
#ifndef TESTS_SUPPORT_FIXTURE_H
#define TESTS_SUPPORT_FIXTURE_H

#include "engine/engine.h"
#include "parsers/parse.h"

struct fixture {
    struct site site;
    struct names names;
    struct symbols symbols;
    struct ruleset ruleset;
    struct findings findings;
    struct firewall *firewall;
    struct engine_options options;
    struct engine *engine; /* made at the first packet */
    timestamp now;
    struct packet packet; /* the last one sent, as it left */
    uint8_t bytes[4096];
};

/* Change `site` and `options` before loading. */
struct fixture *fixture_new(void);
void fixture_add_interface(struct fixture *fixture, const char *name, const char *network);
void fixture_parse(struct fixture *fixture, enum source_kind kind, const char *text);
/* Parses ippool.conf, ipf.conf and ipnat.conf, each of which may be NULL, and loads them. */
void fixture_load(struct fixture *fixture, const char *ipf, const char *nat, const char *pools);
/* Sends a packet in words at the time `now`. */
struct outcome fixture_send(struct fixture *fixture, const char *words);
/* Sends `packet` as the test has prepared it. */
struct outcome fixture_send_packet(struct fixture *fixture);
void fixture_free(struct fixture *fixture);

#endif
