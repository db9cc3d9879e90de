#include "tests/support/random_rules.h"

#include "engine/packet/text.h"
#include "tests/support/unit.h"

enum {
    GROUP_COUNT = 4, /* in each direction */
};

const char random_pools[] =
    "table role = ipf type = tree number = 1 { 10.0.0.0/8; !10.1.0.0/16; 10.1.2.0/24; };\n"
    "table role = ipf type = tree number = 2 { 192.0.2.0/25; 10.128.0.0/9; 2001:db8:1::/48; };\n"
    "table role = ipf type = hash number = 3 { 192.0.2.128/25; 10.1.2.3/32; };\n"
    "group-map in role = ipf number = 7 group = 11\n"
    "    { 10.0.0.0/8; 10.1.0.0/16, group = 12; 192.0.2.0/25, group = 13; };\n"
    "group-map out role = ipf number = 8 { 10.1.0.0/16, group = 21; 192.0.2.0/24, group = 22; };\n";

static const char *const networks[2][8] = {
    {"10.0.0.0/8", "10.0.0.0/9", "10.128.0.0/9", "10.1.0.0/16", "10.1.2.3/32", "192.0.2.0/24",
     "192.0.2.0/25", "192.0.2.128/25"},
    {"2001:db8::/32", "2001:db8:1::/48", "2001:db8:2::/48", "2001:db8:1::/64", "2001:db8:1::5/128",
     "2001:db8:1::/126", "fe80::/10", "ff00::/8"},
};

static const char *const hosts[2][8] = {
    {"10.1.2.3", "10.1.2.4", "10.1.0.1", "10.2.0.1", "10.129.0.1", "192.0.2.1", "192.0.2.129",
     "198.51.100.1"},
    {"2001:db8:1::5", "2001:db8:1::1", "2001:db8:1::9", "2001:db8:1:1::1", "2001:db8:2::1",
     "2001:db9::1", "fe80::1", "ff02::1"},
};

/* A rule that is being written. */
struct draft {
    struct strbuf *out;
    struct random *random;
    unsigned features;
    bool is_inbound;
    bool is_ipv6;
};

static bool one_in(struct random *random, uint32_t odds)
{
    return random_below(random, odds) == 0;
}

static bool draft_takes(const struct draft *draft, unsigned feature, uint32_t odds)
{
    return (draft->features & feature) != 0 && one_in(draft->random, odds);
}

static struct draft draft_start(struct strbuf *out, struct random *random, unsigned features)
{
    struct draft draft = {out, random, features, !one_in(random, 4), false};
    draft.is_ipv6 = draft_takes(&draft, RANDOM_IPV6, 4);
    return draft;
}

static void host_write(const struct draft *draft)
{
    static const char *const pools[] = {"pool/1", "pool/2", "hash/3"};
    static const char *const names[] = {"alpha.example", "beta.example"};
    const char *host = RANDOM_PICK(draft->random, networks[draft->is_ipv6]);
    if (draft_takes(draft, RANDOM_POOLS, 6))
        host = RANDOM_PICK(draft->random, pools);
    else if (!draft->is_ipv6 && draft_takes(draft, RANDOM_UNKNOWNS, 10))
        host = RANDOM_PICK(draft->random, names);
    if (one_in(draft->random, 2))
        strbuf_add(draft->out, "any");
    else
        strbuf_format(draft->out, "%s%s", one_in(draft->random, 8) ? "! " : "", host);
}

static void ends_write(const struct draft *draft, bool has_ports)
{
    static const char *const ports[] = {"= 22",   "= 53",  "= 80",     "!= 22",    "< 1024",
                                        "> 1023", "22:80", "20 >< 25", "21 <> 24", "<= 53"};
    strbuf_add(draft->out, " from ");
    host_write(draft);
    if (has_ports && one_in(draft->random, 6))
        strbuf_format(draft->out, " port %s", RANDOM_PICK(draft->random, ports));
    strbuf_add(draft->out, " to ");
    host_write(draft);
    if (has_ports && one_in(draft->random, 2))
        strbuf_format(draft->out, " port %s", RANDOM_PICK(draft->random, ports));
}

static void match_write(const struct draft *draft)
{
    enum {
        ANY,
        TCP,
        UDP,
        TCP_UDP,
        ICMP
    };
    static const int protocols[] = {ANY, ANY, TCP, TCP, TCP, UDP, TCP_UDP, ICMP};
    static const char *const names[] = {"", "tcp", "udp", "tcp/udp", "icmp"};
    static const char *const flags[] = {"S", "S/SA", "A/A", "SA/SA", "R/R"};
    static const char *const types[] = {"echo", "echorep", "unreach", "unreach code 3"};
    static const char *const traits[] = {"frag",       "not frag", "frag-body", "short",  "ipopts",
                                         "not ipopts", "bad",      "not bad",   "lowttl", "mcast"};
    int protocol = RANDOM_PICK(draft->random, protocols);
    if (draft_takes(draft, RANDOM_ODD, 20))
        strbuf_add(draft->out, one_in(draft->random, 2) ? " tos 0x10" : " ttl 1");
    if (protocol != ANY)
        strbuf_format(draft->out, " proto %s",
                      protocol == ICMP && draft->is_ipv6 ? "ipv6-icmp" : names[protocol]);
    ends_write(draft, protocol != ICMP && (protocol != ANY || one_in(draft->random, 4)));
    if (protocol == TCP && one_in(draft->random, 3))
        strbuf_format(draft->out, " flags %s", RANDOM_PICK(draft->random, flags));
    if (protocol == ICMP && !draft->is_ipv6 && one_in(draft->random, 2))
        strbuf_format(draft->out, " icmp-type %s", RANDOM_PICK(draft->random, types));
    if (draft_takes(draft, RANDOM_ODD, 8))
        strbuf_format(draft->out, " with %s", RANDOM_PICK(draft->random, traits));
}

/* True for pass and block. */
static bool action_write(const struct draft *draft)
{
    static const char *const others[] = {"skip 1", "skip 2", "skip 3", "log", "log", "count"};
    if (draft_takes(draft, RANDOM_GROUPS, 7)) {
        strbuf_add(draft->out, RANDOM_PICK(draft->random, others));
        return false;
    }
    if (draft_takes(draft, RANDOM_CALLS, 15)) {
        strbuf_format(draft->out, "call now %sgrpmap/%d", one_in(draft->random, 2) ? "src" : "dst",
                      draft->is_inbound ? 7 : 8);
        return false;
    }
    strbuf_add(draft->out, one_in(draft->random, 2) ? "pass" : "block");
    return true;
}

static void group_write(const struct draft *draft, const char *keyword)
{
    strbuf_format(draft->out, " %s %u", keyword,
                  (draft->is_inbound ? 11U : 21U) + random_below(draft->random, GROUP_COUNT));
}

static void route_write(const struct draft *draft)
{
    static const char *const routes[] = {"to em0",     "to em1",       "to em1",
                                         "dup-to em2", "reply-to em1", "fastroute"};
    strbuf_format(draft->out, " on em%u", (unsigned)random_below(draft->random, 2));
    strbuf_format(draft->out, " %s", RANDOM_PICK(draft->random, routes));
}

static void tag_write(const struct draft *draft)
{
    static const char *const tags[] = {"set-tag (nat=a)", "set-tag (nat=b)", "match-tag (log=1)",
                                       "match-tag (nat=a)", "match-tag (nat=b)"};
    strbuf_format(draft->out, " %s",
                  tags[random_below(draft->random, draft->is_inbound ? COUNT_OF(tags) : 3)]);
}

static void rule_write(const struct draft *draft)
{
    bool decides = action_write(draft);
    strbuf_add(draft->out, draft->is_inbound ? " in" : " out");
    if (one_in(draft->random, 2))
        strbuf_add(draft->out, " quick");
    if (draft_takes(draft, RANDOM_ROUTES, 3))
        route_write(draft);
    else if (one_in(draft->random, 3))
        strbuf_format(draft->out, " on em%u", (unsigned)random_below(draft->random, 2));
    if (one_in(draft->random, 12))
        strbuf_add(draft->out, " all");
    else
        match_write(draft);
    if (decides && draft_takes(draft, RANDOM_STATE, 5))
        strbuf_add(draft->out, " keep state");
    if (decides && draft_takes(draft, RANDOM_GROUPS, 6))
        group_write(draft, "head");
    if (draft_takes(draft, RANDOM_GROUPS | RANDOM_CALLS, 3))
        group_write(draft, "group");
    if (draft_takes(draft, RANDOM_ROUTES, 3))
        tag_write(draft);
    strbuf_add_char(draft->out, '\n');
}

void random_rules_write(struct strbuf *out, struct random *random, unsigned features, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        struct draft draft = draft_start(out, random, features);
        rule_write(&draft);
    }
}

static void transport_write(const struct draft *draft)
{
    static const unsigned ports[] = {20, 21, 22, 24, 25, 53, 54, 80, 81, 1023, 1024, 40000};
    static const char *const flags[] = {"S", "S", "SA", "A", "PA", "FA"};
    static const char *const odd_flags[] = {"R", "RA", "SF", "F", "SEC", "SP"};
    static const char *const types[] = {"echo", "echorep", "unreach", "unreach,3", "timex"};
    struct random *random = draft->random;
    const char *src = RANDOM_PICK(random, hosts[draft->is_ipv6]);
    const char *dst = RANDOM_PICK(random, hosts[draft->is_ipv6]);
    uint32_t kind = random_below(random, 8);
    if (kind == 0) {
        strbuf_format(draft->out, " esp %s %s", src, dst);
    } else if (kind == 1) {
        strbuf_format(draft->out, " %s %s %s %s", draft->is_ipv6 ? "icmpv6" : "icmp", src, dst,
                      RANDOM_PICK(random, types));
    } else {
        strbuf_format(draft->out, " %s %s,%u", kind < 4 ? "udp" : "tcp", src,
                      RANDOM_PICK(random, ports));
        strbuf_format(draft->out, " %s,%u", dst, RANDOM_PICK(random, ports));
    }
    if (kind >= 4)
        strbuf_format(draft->out, " %s",
                      draft_takes(draft, RANDOM_ODD, 5) ? RANDOM_PICK(random, odd_flags)
                                                        : RANDOM_PICK(random, flags));
}

void random_packet_write(struct strbuf *out, struct random *random, unsigned features)
{
    static const char *const oddities[2][6] = {
        {"frag=0", "frag=64", "frag=8", "ttl=1", "opt rr", "tos=0x10"},
        {"frag=0", "frag=64", "bad", "ttl=1", "v6hdr routing", "v6hdr hopopts"},
    };
    struct draft draft = draft_start(out, random, features);
    strbuf_format(out, "%s on em%u", draft.is_inbound ? "in" : "out",
                  (unsigned)random_below(random, 3));
    transport_write(&draft);
    if (draft_takes(&draft, RANDOM_ODD, 4))
        strbuf_format(out, " %s", RANDOM_PICK(random, oddities[draft.is_ipv6]));
}

struct fields random_fields(struct random *random, unsigned features, struct symbols *symbols)
{
    struct strbuf words = {0};
    random_packet_write(&words, random, features);
    uint8_t bytes[256];
    struct packet packet = {.data = bytes, .capacity = sizeof(bytes)};
    struct error error = {{0}};
    if (!packet_text_parse(strbuf_text(&words), NULL, symbols, &packet, &error) ||
        !packet_decode(&packet))
        fail_msg("%s: %s", strbuf_text(&words), error.message);
    strbuf_free(&words);
    return packet.fields;
}
