/* The forms of NAT rule that IPFilter loads but does not carry out as written. */
#include "engine/load/nat_quirks.h"

#include <string.h>

#include "base/text.h"
#include "ir/dialect/nat.h"

struct quirk {
    /* Whether the rule has the quirk; if so, it is changed to suit. */
    bool (*apply)(struct nat_rule *rule, const struct dialect *dialect);
    const char *message; /* SYSTEM in it stands for the name of the user's */
    const char *fix;
};

#define SYSTEM "<system>"

static bool drop_negation(struct nat_rule *rule)
{
    bool was_negated = rule->to.host.negated;
    rule->to.host.negated = false;
    return was_negated;
}

static bool drop_inbound_negation(struct nat_rule *rule, const struct dialect *dialect)
{
    (void)dialect;
    return rule->direction == DIRECTION_IN && rule->kind != NAT_RDR && drop_negation(rule);
}

static bool drop_bimap_negation(struct nat_rule *rule, const struct dialect *dialect)
{
    (void)dialect;
    return rule->kind == NAT_BIMAP && drop_negation(rule);
}

static bool matches_own_address(struct nat_rule *rule, const struct dialect *dialect)
{
    (void)dialect;
    return nat_host_is_own_address(&rule->to.host, rule->family) && rule->kind == NAT_RDR;
}

static bool bimaps_own_address(struct nat_rule *rule, const struct dialect *dialect)
{
    (void)dialect;
    return rule->kind == NAT_BIMAP && nat_host_is_own_address(&rule->new_source.host, rule->family);
}

static bool replace_bimap_destination(struct nat_rule *rule, const struct dialect *dialect)
{
    if (rule->kind != NAT_BIMAP || !rule->has_from_to || !dialect->nat->bimap_tests_both_addresses)
        return false;
    rule->to.host = rule->new_source.host;
    return true;
}

static bool drop_map_round_robin(struct nat_rule *rule, const struct dialect *dialect)
{
    (void)dialect;
    if (rule->kind == NAT_RDR || !rule->round_robin)
        return false;
    rule->round_robin = false;
    return true;
}

/* The parser also forgets that the rule had `from ... to`, and so tests only the source. */
static bool drop_icmp_id_map(struct nat_rule *rule, const struct dialect *dialect)
{
    if (rule->new_source.ports != NAT_PORTS_ICMP_ID)
        return false;
    rule->to = (struct endpoint){0};
    rule->from.port = (struct port_match){0};
    if (dialect->nat->icmpidmap_maps_ports) {
        rule->protocol = (struct protocol_match){0};
        rule->new_source.ports = NAT_PORTS_RANGE;
    }
    return true;
}

static bool narrow_rdr_range(struct nat_rule *rule, const struct dialect *dialect)
{
    (void)dialect;
    struct host *target = &rule->new_destination.host;
    if (rule->kind != NAT_RDR || target->kind != HOST_RANGE)
        return false;
    target->kind = HOST_NETWORK;
    target->network.mask = mask_from_length(family_width(rule->family));
    return !bits_equal(target->network.bits, target->other);
}

static bool has_forgetful_pair(struct nat_rule *rule, const struct dialect *dialect)
{
    return dialect->nat->sticky_pair_forgets_address && rule->sticky && !rule->round_robin &&
           rule->new_destination.host.kind == HOST_PAIR;
}

static bool replace_rdr_proxy_port(struct nat_rule *rule, const struct dialect *dialect)
{
    if (rule->kind != NAT_RDR || rule->proxy.name.text == NULL)
        return false;
    struct nat_target *target = &rule->new_destination;
    if (rule->proxy.port.present)
        target->low = (uint16_t)rule->proxy.port.value;
    else if (!dialect->nat->rdr_proxy_replaces_port || target->ports == NAT_PORTS_KEPT)
        return false;
    target->ports = NAT_PORTS_FIXED;

    struct port_match *matched = &rule->to.port;
    if (rule->has_from_to && matched->comparison != PORT_EQUAL)
        return false;
    bool differs = matched->comparison == PORT_RANGE ||
                   (matched->comparison == PORT_EQUAL && matched->low != target->low);
    matched->comparison = PORT_EQUAL;
    matched->low = target->low;
    return differs;
}

static bool adds_target_port(struct nat_rule *rule, const struct dialect *dialect)
{
    enum nat_ports_kind ports = rule->new_destination.ports;
    if (rule->kind != NAT_RDR || rule->to.port.comparison != PORT_ANY || ports == NAT_PORTS_KEPT ||
        ports == NAT_PORTS_FIXED)
        return false;
    if (dialect->nat->rdr_adds_target_port)
        return true;
    rule->new_destination.ports = NAT_PORTS_FIXED;
    return false;
}

static bool confine_divert_to_tcp(struct nat_rule *rule, const struct dialect *dialect)
{
    (void)dialect;
    if (rule->kind != NAT_DIVERT || rule->direction != DIRECTION_IN ||
        rule->protocol.kind != PROTOCOL_ANY)
        return false;
    rule->protocol = (struct protocol_match){.kind = PROTOCOL_NUMBER, .number = PROTO_TCP};
    return true;
}

static bool drop_ipv6_proxy(struct nat_rule *rule, const struct dialect *dialect)
{
    (void)dialect;
    if (rule->family != FAMILY_INET6 || rule->proxy.name.text == NULL)
        return false;
    rule->proxy = (struct nat_proxy){0};
    return true;
}

static bool shares_ipv6_ports(struct nat_rule *rule, const struct dialect *dialect)
{
    (void)dialect;
    return rule->family == FAMILY_INET6 && !rule->is_exception &&
           (rule->kind == NAT_MAP_BLOCK || rule->new_source.ports == NAT_PORTS_AUTO);
}

static bool drop_stickiness(struct nat_rule *rule, const struct dialect *dialect)
{
    if (!dialect->nat->round_robin_is_never_sticky || !rule->sticky || !rule->round_robin ||
        rule->family != FAMILY_INET)
        return false;
    rule->sticky = false;
    return true;
}

static bool has_idle_interface(struct nat_rule *rule, const struct dialect *dialect)
{
    const char *first = nat_rule_interface(rule, rule->direction).text;
    const char *replies = nat_rule_interface(rule, direction_reverse(rule->direction)).text;
    return dialect->nat->keeps_to_first_interface && !text_equal(first, replies);
}

static bool draws_from_one_ipv6_port(struct nat_rule *rule, const struct dialect *dialect)
{
    const struct nat_target *target = &rule->new_source;
    return dialect->nat->lone_ipv6_port_stops_machine && rule->family == FAMILY_INET6 &&
           target->ports == NAT_PORTS_RANGE && target->low != 0 && target->low == target->high &&
           !rule->sequential;
}

static bool names_spoilt_protocol(struct nat_rule *rule, const struct dialect *dialect)
{
    uint8_t protocol = rule->protocol.number;
    return dialect->nat->spoils_other_protocols && rule->family == FAMILY_INET &&
           rule->protocol.kind == PROTOCOL_NUMBER && protocol != PROTO_TCP &&
           protocol != PROTO_UDP && protocol != PROTO_ICMP;
}

static const char negation_message[] =
    "IPFilter drops the `!` from the destination of a rule for inbound packets, so this rule "
    "matches the very addresses that it means to leave out";

static const struct quirk release_quirks[] = {
    {drop_inbound_negation, negation_message,
     "name the addresses to match, or put a `no rdr` rule for the others first"},
    {drop_bimap_negation, negation_message,
     "name the addresses to match, or use a map rule with `! to` and an rdr rule with `! from`"},
    {matches_own_address,
     "left of the arrow this is the address 0 itself, not the interface's, so no real packet "
     "matches",
     "write the interface's address, or 0/0"},
    {bimaps_own_address,
     "to bimap this is the address 0 itself, not the interface's, so no connection from outside "
     "is redirected, and a single host's packets leave from the address 0",
     "write the interface's address"},
    {replace_bimap_destination,
     SYSTEM " replaces the `to` address of a bimap with the address after the arrow, so this "
            "rule matches only packets from the inside address to the outside one",
     "write the bimap without `from ... to`, or use a map and an rdr rule"},
    {drop_map_round_robin,
     "round-robin moves only rdr rules: this rule keeps its place, and the next is used only when "
     "it cannot make a session",
     "map to one address range instead"},
    {drop_icmp_id_map,
     "IPFilter never changes ICMP ids, even with icmpidmap: of two hosts that ping one server with "
     "the same id, only one gets replies",
     "write a plain map rule for icmp"},
    {narrow_rdr_range, "IPFilter redirects only to the first address of a range",
     "write a pair of addresses, or a round-robin rule for each"},
    {has_forgetful_pair,
     SYSTEM " forgets which address of a sticky pair a client was given: its next connection is "
            "blocked or, where the port changes, is not redirected to either address",
     "write a `round-robin sticky` rule for each address"},
    {replace_rdr_proxy_port,
     "with a proxy, IPFilter matches the port that this rule redirects to, not the one written "
     "before the arrow",
     "use the same port on both sides"},
    {adds_target_port,
     "with no port to match, " SYSTEM " adds the port after the arrow to each packet's own",
     "write `port = N` after the arrow, or a port to match before it"},
    {confine_divert_to_tcp, "an inbound divert rule with no protocol matches only TCP",
     "name the protocol after `proto`"},
    {drop_ipv6_proxy,
     "IPFilter runs no proxy on IPv6, and does not test the proxy's port: this is a plain "
     "translation",
     "remove the proxy, and match the port with `from ... to`"},
    {shares_ipv6_ports,
     "IPFilter does not share out ports among IPv6 hosts, so this rule leaves ports as they are",
     "use map with a port range, such as `portmap tcp/udp 1025:65000`"},
};

static const struct quirk platform_quirks[] = {
    {drop_stickiness,
     SYSTEM " ignores `sticky` beside `round-robin`, so a client's next connection can go to "
            "another server",
     "for two servers, write one rule with `-> A,B` and `sticky`, and no `round-robin`"},
    {has_idle_interface,
     SYSTEM " translates replies only on the interface of the first packet, not on the other one "
            "that this rule names",
     "name one interface, and route the replies through it"},
    {draws_from_one_ipv6_port,
     SYSTEM " divides by zero in the kernel when it draws an IPv6 port from a range of one",
     "write `sequential` after the ports, or give a wider range"},
    {names_spoilt_protocol,
     SYSTEM " leaves a wrong IP checksum when it translates any protocol but TCP, UDP and ICMP, so "
            "this rule's packets may be dropped further on; here they are taken to arrive",
     "carry the protocol in UDP, as IPsec's NAT traversal does, or route it without NAT"},
};

static const char *name_system(struct arena *arena, const char *message,
                               const struct dialect *dialect)
{
    const char *mark = strstr(message, SYSTEM);
    if (mark == NULL)
        return message;
    return arena_format(arena, "%.*s%s%s", (int)(mark - message), message, dialect->title,
                        mark + strlen(SYSTEM));
}

/* A quirk of the platform is told once, with the other rules that have it. */
static void report(struct lowering *lowering, enum check_id check, const struct nat_rule *rule,
                   const char *message, const char *fix)
{
    struct finding *own = NULL;
    struct finding **told =
        check == CHECK_PLATFORM_QUIRK ? lowering_finding(lowering, check, message) : &own;
    if (*told != NULL) {
        finding_relate_use(*told, rule->span, "the same holds for this rule");
        return;
    }
    const char *named =
        name_system(&lowering->findings->arena, message, lowering->firewall->site->dialect);
    *told = findings_add(lowering->findings, check, rule->span, "%s", named);
    finding_set_fix(*told, "%s", fix);
}

static void quirk_apply(struct lowering *lowering, const struct quirk *quirk, enum check_id check,
                        struct nat_rule *rule)
{
    if (quirk->apply(rule, lowering->firewall->site->dialect))
        report(lowering, check, rule, quirk->message, quirk->fix);
}

void nat_quirks_apply(struct lowering *lowering, struct nat_rule *rule)
{
    for (size_t i = 0; i < COUNT_OF(release_quirks); i++)
        quirk_apply(lowering, &release_quirks[i], CHECK_NAT_QUIRK, rule);
    for (size_t i = 0; i < COUNT_OF(platform_quirks); i++)
        quirk_apply(lowering, &platform_quirks[i], CHECK_PLATFORM_QUIRK, rule);
}

void nat_quirks_report_entry(struct lowering *lowering, const struct nat_rule *rule,
                             const struct nat_entry *entry)
{
    const struct nat_plan *plan = entry->plan;
    if (entry->is_overlooked)
        report(lowering, CHECK_PLATFORM_QUIRK, rule,
               SYSTEM " does not translate loopback traffic unless told to, so this rule has no "
                      "effect",
               "put `set intercept_loopback true;` above the first rule of ipf.conf");
    if (plan->has_lost_prefix)
        report(lowering, CHECK_PLATFORM_QUIRK, rule,
               arena_format(&lowering->findings->arena,
                            SYSTEM " loses the prefix of an IPv6 network after the arrow, so this "
                                   "rule's packets leave from %s and get no replies",
                            address_text(plan->src.first).text),
               "map to one address, or write `range FIRST - LAST`");
    if (!plan->is_unusable)
        return;
    if (rule->kind == NAT_MAP_BLOCK)
        report(lowering, CHECK_NAT_QUIRK, rule,
               "this map-block leaves no ports for each host, so it translates nothing, and its "
               "packets are blocked unless another rule takes them",
               "map onto a smaller network than the inside one, with at most 64512 ports a host");
    else
        report(lowering, CHECK_NAT_QUIRK, rule,
               "IPFilter cannot rewrite to a range of addresses, so this rule translates nothing, "
               "and its packets are blocked unless another rule takes them",
               "write a network or a dstlist instead");
}
