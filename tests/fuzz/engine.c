/*
 * The whole engine, with NAT, state and every proxy, under fixed rules. The first byte picks the
 * dialect. Each packet then has a byte of flags, a byte of delay, and two of length.
 */
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "engine/engine.h"
#include "engine/near_miss.h"
#include "engine/path.h"
#include "parsers/parse.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

enum record_flag {
    RECORD_OUTBOUND = 1 << 0,
    RECORD_INSIDE = 1 << 1,
    RECORD_CUT = 1 << 2, /* by the snap length */
    RECORD_EXPLAINED = 1 << 3,
    RECORD_BROADCAST = 1 << 4,
    RECORD_NO_ROOM = 1 << 5,
};

enum {
    RECORD_HEADER_SIZE = 4,
    BYTES_CUT = 100,
};

static const char filter_rules[] =
    "block in all\n"
    "pass in quick on em1 proto tcp all flags S keep state (strict, limit 3) keep frags\n"
    "pass in quick on em1 proto udp all keep state (max-srcs 2, max-per-src 2, icmp-head 7)\n"
    "pass in quick on em1 all keep frags (strict) pps 2\n"
    "pass in quick on em0 proto tcp/udp from any to 10.0.0.5 keep state\n"
    "pass out quick proto tcp from any to any port = 80 keep state (newisn, loose, age 9/3)\n"
    "pass out all keep state\n"
    "block in proto icmp all icmp-type 5 group 7\n";

static const char nat_rules[] =
    "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 21 ftp/tcp\n"
    "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 514 rcmd/tcp\n"
    "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 1723 pptp/tcp\n"
    "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 6667 irc/tcp\n"
    "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 7070 raudio/tcp\n"
    "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 1720 h323/tcp\n"
    "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 138 netbios/udp\n"
    "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 69 tftp/udp\n"
    "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 500 ipsec/udp\n"
    "map em0 10.0.0.0/24 -> 203.0.113.1/32 proxy port 53 dns/udp\n"
    "map em0 10.0.1.0/24 -> 203.0.113.2/32 portmap tcp/udp 2000:2002 mssclamp 1200\n"
    "map em0 10.0.1.0/24 -> 203.0.113.2/32 icmpidmap icmp 1:3\n"
    "map em0 10.0.0.0/16 -> 203.0.113.4/30 frag age 20\n"
    "map em0 inet6 2001:db8:1::/64 -> 2001:db8:3::1/128 portmap tcp/udp auto\n"
    "bimap em0 10.1.0.0/24 -> 198.51.100.0/24\n"
    "rdr em0 203.0.113.1/32 port 21 -> 10.0.0.5 port 21 tcp proxy ftp\n"
    "rdr em0 203.0.113.1/32 port 111 -> 10.0.0.5 port 111 udp proxy rpcbu\n"
    "rdr em0 203.0.113.1/32 port 69 -> 10.0.0.5 port 69 udp proxy tftp\n"
    "rdr em0 203.0.113.1/32 port 80 -> 10.0.0.5,10.0.0.6 port 8080 tcp round-robin sticky\n"
    "rewrite in on em1 proto udp from any to any port = 7 -> src 10.9.0.0/30 dst 192.0.2.7/32;\n"
    "divert in on em1 proto udp from any to any port = 9 -> src 10.9.0.9,9 dst 192.0.2.9,9 udp;\n"
    "proxy dns/udp config lan { deny \"bad.test\"; allow \"ok.ads.test\"; deny \".ads.test\"; };\n";

/* Small tables, so that a short input can fill them. */
static const struct setting tunables[] = {
    {.name = "state_max", .value = "6"},     {.name = "state_size", .value = "3"},
    {.name = "nat_table_max", .value = "6"}, {.name = "nat_table_size", .value = "3"},
    {.name = "frag_size", .value = "3"},     {.name = "tftp_read_only", .value = "0"},
};

struct bench {
    struct site site;
    struct symbols symbols;
    struct ruleset ruleset;
    struct findings findings;
    struct firewall *firewall;
};

static void bench_load(struct bench *bench, enum dialect_id dialect)
{
    site_init(&bench->site);
    for (size_t i = 0; i < COUNT_OF(tunables); i++)
        vector_push_in(&bench->site.arena, &bench->site.tunables, tunables[i]);
    struct names names = {0};
    struct parse_job job = {
        .site = &bench->site,
        .names = &names,
        .ruleset = &bench->ruleset,
        .findings = &bench->findings,
    };
    parse_source(&job, ruleset_add_source(&bench->ruleset, "ipf.conf", SOURCE_IPF, filter_rules,
                                          strlen(filter_rules)));
    parse_source(&job, ruleset_add_source(&bench->ruleset, "ipnat.conf", SOURCE_NAT, nat_rules,
                                          strlen(nat_rules)));
    names_free(&names);
    if (findings_count_of(&bench->findings, CHECK_SYNTAX) != 0)
        abort();
    bench->site.dialect = &dialect_table[dialect];
    bench->firewall =
        firewall_load(&bench->ruleset, &bench->site, &bench->symbols, &bench->findings);
}

static void check_text(void *context, enum stage stage, struct span rule, const char *text)
{
    (void)context;
    (void)stage;
    (void)rule;
    if (strlen(text) == 0)
        abort();
}

static void check_record(void *context, const struct session_record *record)
{
    (void)context;
    if (record->ended < record->started || record->rule.source == NULL)
        abort();
}

static void check_misses(void *context, const struct near_misses *misses)
{
    (void)context;
    if (misses->count == 0 || misses->nearest[0].count == 0)
        abort();
}

static void send_packet(struct engine *engine, struct bench *bench, uint8_t flags,
                        const uint8_t *bytes, struct packet packet)
{
    static const struct explainer explainer = {.tell = check_text, .missed = check_misses};
    packet.capacity = packet.captured + (flags & RECORD_NO_ROOM ? 0 : PACKET_GROWTH_ROOM);
    packet.wire_length = packet.captured + (flags & RECORD_CUT ? BYTES_CUT : 0);
    packet.link_traits = flags & RECORD_BROADCAST ? TRAIT_BCAST : 0;
    packet.fields.direction = flags & RECORD_OUTBOUND ? DIRECTION_OUT : DIRECTION_IN;
    packet.fields.number[FIELD_INTERFACE] =
        symbols_add_interface(&bench->symbols, flags & RECORD_INSIDE ? "em1" : "em0");
    /* A block of just this size, so that the sanitizer sees any step beyond it. */
    uint8_t *block = memory_alloc(GREATER(packet.capacity, 1U), 1);
    packet.data = memcpy(block, bytes, packet.captured);

    struct outcome outcome = {0};
    struct error error;
    const struct path path = {&outcome, .explainer = flags & RECORD_EXPLAINED ? &explainer : NULL};
    if (!path_follow(engine, &packet, &path, &error) || packet.captured > packet.capacity)
        abort();
    free(block);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    /* A loaded firewall does not change, so each is kept for every input. */
    static struct bench benches[DIALECT_COUNT];
    if (size == 0)
        return 0;
    enum dialect_id dialect = data[0] % DIALECT_COUNT;
    struct bench *bench = &benches[dialect];
    if (bench->firewall == NULL)
        bench_load(bench, dialect);

    struct engine_options options = {.listener.session_ended = check_record};
    struct engine *engine = engine_new(bench->firewall, &options);
    struct packet packet = {0};
    for (size_t at = 1; size - at >= RECORD_HEADER_SIZE; at += packet.captured) {
        const uint8_t *header = data + at;
        at += RECORD_HEADER_SIZE;
        /* From a tenth of a millisecond to five days. */
        packet.time += (timestamp)header[1] * header[1] * header[1] * header[1] * 100;
        packet.captured = LESSER(bytes_get16(header + 2), size - at);
        packet.number++;
        send_packet(engine, bench, header[0], data + at, packet);
    }
    engine_finish(engine);
    engine_free(engine);
    return 0;
}
