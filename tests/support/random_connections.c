#include "tests/support/random_connections.h"

#include <string.h>

#include "tests/support/unit.h"

enum {
    MOST_SERVICES = 6,
};

static const char *const ends[] = {"any",         "any",          "10.0.0.0/8",
                                   "10.1.2.0/24", "192.0.2.0/24", "pool/1"};

static void stateful_write(struct strbuf *out, struct random *random, const char *match)
{
    static const char *const places[] = {
        "in quick",
        "in quick on em0",
        "in quick on em1",
        "out quick",
        "out on em0",
        "in on em1",
        "in quick on em1 out-via em0",
        "in quick on em0,em1",
        "in quick on em0 reply-to em1",
        "in quick on em1 to em2",
        "out quick on em0 to em2",
        "in quick on em1 fastroute",
    };
    static const char *const options[] = {"", "", "", " (strict)", " (newisn)", " (loose)"};
    const char *place = RANDOM_PICK(random, places);
    bool is_tcp = strstr(match, "tcp") != NULL;
    strbuf_format(out, "pass %s %s%s keep state%s\n", place, match,
                  is_tcp && random_below(random, 3) > 0 ? " flags S" : "",
                  is_tcp ? RANDOM_PICK(random, options) : "");
}

static void service_write(struct strbuf *out, struct random *random)
{
    static const char *const services[][2] = {
        {"tcp", " port = 22"}, {"tcp", " port = 80"}, {"tcp", ""},
        {"udp", " port = 53"}, {"udp", ""},           {"icmp", ""},
    };
    static const char *const later_flags[] = {"", "", " flags A/A", " flags SA", " flags S/S"};
    const char *const *service = RANDOM_PICK(random, services);
    const char *client = RANDOM_PICK(random, ends);
    const char *server = RANDOM_PICK(random, ends);
    struct strbuf match = {0};
    strbuf_format(&match, "%sproto %s from %s to %s%s",
                  random_below(random, 12) == 0 ? "ttl 62 " : "", service[0], client, server,
                  service[1]);
    bool is_stateful = random_below(random, 2) == 0;
    if (is_stateful)
        stateful_write(out, random, strbuf_text(&match));

    for (enum direction direction = 0; direction < DIRECTION_COUNT && !is_stateful; direction++) {
        if (random_below(random, 6) > 0)
            strbuf_format(out, "pass %s quick %s\n", direction_name(direction),
                          strbuf_text(&match));
        if (random_below(random, 6) > 0)
            strbuf_format(out, "pass %s quick proto %s from %s%s to %s%s\n",
                          direction_name(direction), service[0], server, service[1], client,
                          strcmp(service[0], "tcp") == 0 ? RANDOM_PICK(random, later_flags) : "");
    }
    strbuf_free(&match);
}

struct random_site random_gateway_new(struct random *random)
{
    static const char *const defaults[] = {"", "block in all\n", "block in all\n",
                                           "block in all\nblock out all\n"};
    struct random_site site = random_site_new(random);
    struct strbuf rules = {0};
    strbuf_add(&rules, RANDOM_PICK(random, defaults));
    if (random_below(random, 2) == 0)
        strbuf_add(&rules, strbuf_text(&site.files[SITE_IPF]));
    for (uint32_t left = 1 + random_below(random, MOST_SERVICES); left > 0; left--)
        service_write(&rules, random);
    strbuf_free(&site.files[SITE_IPF]);
    site.files[SITE_IPF] = rules;
    return site;
}

static void route_add(struct fixture *fixture, const char *name, const char *network)
{
    struct interface_network route = {.interface = name};
    assert_true(network_parse(network, &route.network));
    vector_push_in(&fixture->site.arena, &fixture->site.routes, route);
}

struct fixture *random_gateway_load(const struct random_site *site, enum layout layout)
{
    struct fixture *fixture = fixture_new();
    fixture->site.dialect = &dialect_table[site->dialect];
    if (layout != LAYOUT_UNKNOWN) {
        fixture_add_interface(fixture, "em0", "192.0.2.1/24");
        fixture_add_interface(fixture, "em1", "10.1.0.1/16");
    }
    if (layout == LAYOUT_WHOLE) {
        fixture_add_interface(fixture, "em2", "10.2.0.1/24");
        route_add(fixture, "em2", "10.128.0.0/9");
        route_add(fixture, "em0", "0.0.0.0/0");
    }
    fixture_load(fixture, strbuf_text(&site->files[SITE_IPF]), strbuf_text(&site->files[SITE_NAT]),
                 strbuf_text(&site->files[SITE_POOLS]));
    return fixture;
}

void random_connection_write(struct strbuf *out, struct random *random, unsigned features)
{
    static const char *const hosts[2][9] = {
        {"10.1.2.3", "10.1.2.4", "10.1.0.1", "10.2.0.1", "10.129.0.1", "192.0.2.1", "192.0.2.129",
         "198.51.100.1", "192.0.2.3"},
        {"2001:db8:1::5", "2001:db8:1::1", "2001:db8:1::9", "2001:db8:1:1::1", "2001:db8:2::1",
         "2001:db9::1", "fe80::1", "fe80::2", "2001:db8:2::2"},
    };
    static const unsigned ports[] = {21, 22, 22, 25, 53, 53, 80, 80, 1024, 20000, 40000};
    bool is_ipv6 = (features & RANDOM_IPV6) != 0 && random_below(random, 5) == 0;
    uint32_t src = random_below(random, COUNT_OF(hosts[0]));
    uint32_t dst = (src + 1 + random_below(random, COUNT_OF(hosts[0]) - 1)) % COUNT_OF(hosts[0]);
    strbuf_add(out, random_below(random, 4) == 0 ? "out" : "in");
    strbuf_format(out, " on em%u ", (unsigned)random_below(random, 3));
    uint32_t kind = random_below(random, 6);
    if (kind == 0) {
        strbuf_format(out, "%s %s %s echo", is_ipv6 ? "icmpv6" : "icmp", hosts[is_ipv6][src],
                      hosts[is_ipv6][dst]);
    } else {
        strbuf_format(out, "%s %s,%u", kind < 3 ? "udp" : "tcp", hosts[is_ipv6][src],
                      RANDOM_PICK(random, ports));
        strbuf_format(out, " %s,%u%s", hosts[is_ipv6][dst], RANDOM_PICK(random, ports),
                      kind < 3 ? "" : " S");
    }
    if (random_below(random, 8) == 0)
        strbuf_add(out, " ttl=62");
}

const struct exchange *fixture_connect(struct fixture *fixture, const char *words)
{
    static struct exchange exchange;
    struct topology topology;
    struct connection connection;
    struct error error = {{0}};
    topology_init(&topology, fixture->firewall);
    if (fixture->engine == NULL)
        fixture->engine = engine_new(fixture->firewall, &fixture->options);
    if (!connection_parse(words, NULL, &fixture->symbols, &connection, &error) ||
        !connection_play(fixture->engine, &connection,
                         &(struct connection_play){.topology = &topology}, &exchange, &error))
        fail_msg("%s: %s", words, error.message);
    topology_free(&topology);
    return &exchange;
}
