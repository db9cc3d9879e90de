/* What a NAT rule implies about its family and its protocol, as ipnat works it out. */
#include "parsers/host.h"
#include "parsers/nat/draft.h"
#include "parsers/value.h"

static bool has_address(const struct host *host)
{
    return host->kind == HOST_NETWORK || host->kind == HOST_RANGE || host->kind == HOST_PAIR;
}

static bool has_long_mask(const struct host *host)
{
    struct bits beyond_ipv4 = bits_not(mask_from_length(family_width(FAMILY_INET)));
    return host->has_mask && !bits_are_zero(bits_and(host->network.mask, beyond_ipv4));
}

static bool family_agree(struct parser *parser, struct nat_rule *rule, const struct host *host,
                         enum family family)
{
    if (rule->family == FAMILY_ANY)
        rule->family = family;
    if (family == FAMILY_ANY || family == rule->family)
        return true;
    parser_fail(parser, host->span, "this is %s, but the rest of the rule is %s",
                family_name(family), family_name(rule->family));
    return parser_fix(parser,
                      "IPFilter does not translate between families: use one for both sides");
}

/* With no address before it, a `0` has only its length to tell its family by. */
static void leading_zero_check(struct parser *parser, const struct nat_rule *rule)
{
    bool is_short_rdr = rule->kind == NAT_RDR && !rule->has_from_to;
    const struct host *first = is_short_rdr ? &rule->to.host : &rule->from.host;
    if (!parser->grammar->nat_zero_implies_ipv4 || first->kind != HOST_NETWORK ||
        first->network.family != FAMILY_ANY || !first->has_mask)
        return;
    int length = mask_length(first->network.mask);
    bool is_ipv6 = rule->family == FAMILY_INET6;
    if (length < 0 || length == (int)family_width(rule->family) || (length == 0 && !is_ipv6))
        return;
    parser_respell(parser, first->span,
                   "a bare `0` here, but as 0/0 or 0/32 for IPv4 and 0/128 for IPv6",
                   parser_format(parser, "%s/%d", is_ipv6 ? "::" : "0.0.0.0", length));
}

static bool family_settle(struct parser *parser, struct nat_rule *rule)
{
    struct host *hosts[] = {&rule->from.host, &rule->to.host, &rule->new_source.host,
                            &rule->new_destination.host};
    for (size_t i = 0; i < COUNT_OF(hosts); i++) {
        if (!family_agree(parser, rule, hosts[i], hosts[i]->network.family))
            return false;
    }
    for (size_t i = 0; i < COUNT_OF(hosts); i++) {
        if (!has_long_mask(hosts[i]))
            continue;
        if (rule->family == FAMILY_ANY && has_address(hosts[i]) &&
            !parser->grammar->nat_zero_implies_ipv4) {
            parser_refuse(parser, hosts[i]->span,
                          "to take a long mask alone as the sign of IPv6, whatever the manual says",
                          "write `inet6` after the interface");
            parser_set_refusal(parser, REFUSAL_NONE); /* it loads, but for IPv4 */
            parser_spoil_proofs(parser);
        }
        if (!family_agree(parser, rule, hosts[i], FAMILY_INET6))
            return false;
    }
    if (rule->family == FAMILY_ANY)
        rule->family = FAMILY_INET;
    leading_zero_check(parser, rule);
    for (size_t i = 0; i < COUNT_OF(hosts); i++) {
        if (has_address(hosts[i]))
            hosts[i]->network.family = rule->family;
    }
    return true;
}

static bool target_drop_ports(struct nat_target *target)
{
    bool has_ports = target->ports == NAT_PORTS_RANGE || target->ports == NAT_PORTS_SHIFTED ||
                     target->ports == NAT_PORTS_FIXED;
    if (has_ports)
        *target = (struct nat_target){.host = target->host};
    return has_ports;
}

static bool tests_ports(const struct nat_rule *rule)
{
    return rule->from.port.comparison != PORT_ANY || rule->to.port.comparison != PORT_ANY;
}

/* Under a protocol other than TCP and UDP, ipnat forgets the ports without a word. */
static void ports_drop(struct parser *parser, struct nat_rule *rule)
{
    bool had_ports = false;
    if (!rule->has_from_to || !parser->grammar->nat_keeps_compared_ports ||
        protocol_is(rule->protocol, PROTO_ICMP)) {
        had_ports = tests_ports(rule);
        rule->from.port = rule->to.port = (struct port_match){0};
    }
    if (rule->kind != NAT_DIVERT) {
        had_ports |= target_drop_ports(&rule->new_source);
        had_ports |= target_drop_ports(&rule->new_destination);
    }
    if (had_ports) {
        parser_warn_misread(parser, rule->protocol.span,
                            "this protocol has no ports, so ipnat ignores those in the rule");
        parser_fix(parser, "write `tcp`, `udp` or `tcp/udp`, or leave out the ports");
    }
}

static struct protocol_match protocol_implied(const struct parser *parser,
                                              const struct nat_rule *rule)
{
    if (parser->grammar->rdr_port_0_implies_nothing && rule->kind == NAT_RDR) {
        if (rule->to.port.low != 0 || rule->to.port.high != 0 ||
            rule->new_destination.ports != NAT_PORTS_KEPT)
            return (struct protocol_match){.kind = PROTOCOL_NUMBER, .number = PROTO_TCP};
        return (struct protocol_match){.kind = tests_ports(rule) ? PROTOCOL_TCP_UDP : PROTOCOL_ANY};
    }
    bool has_rdr_ports = !rule->has_from_to || rule->new_destination.ports != NAT_PORTS_KEPT;
    if (parser->grammar->rdr_implies_tcp && rule->kind == NAT_RDR && has_rdr_ports)
        return (struct protocol_match){.kind = PROTOCOL_NUMBER, .number = PROTO_TCP};
    return (struct protocol_match){.kind = PROTOCOL_TCP_UDP};
}

static void protocol_settle(struct parser *parser, struct nat_draft *draft)
{
    struct nat_rule *rule = &draft->rule;
    bool has_bare_portmap = draft->portmap.source != NULL;
    if (has_bare_portmap && parser->grammar->portmap_has_own_protocol) {
        parser_refuse(parser, draft->portmap, "`portmap` without a protocol next to its ports",
                      "write the rule's protocol right after `portmap`");
        if (!draft->has_protocol)
            parser_edit(parser, edit_replace(draft->portmap, "portmap tcp/udp"));
    }
    if (has_bare_portmap && !draft->has_protocol && parser->grammar->bare_portmap_is_dropped) {
        parser_warn_quirk(parser, draft->portmap,
                          "ignores a `portmap` that names no protocol, so no port is changed");
        parser_edit(parser, edit_replace(draft->portmap, "portmap tcp/udp"));
        rule->new_source = (struct nat_target){.host = rule->new_source.host};
        rule->sequential = has_bare_portmap = false;
    }
    bool has_new_ports =
        rule->kind == NAT_REWRITE &&
        (rule->new_source.ports != NAT_PORTS_KEPT || rule->new_destination.ports != NAT_PORTS_KEPT);
    if (!draft->has_protocol) {
        if (draft->port_word.source != NULL || has_bare_portmap || has_new_ports)
            rule->protocol = protocol_implied(parser, rule);
    } else if (!protocol_allows_ports(rule->protocol)) {
        ports_drop(parser, rule);
        if (rule->protocol.number == 0)
            rule->protocol.kind = tests_ports(rule) ? PROTOCOL_TCP_UDP : PROTOCOL_ANY;
    }
}

bool nat_draft_settle(struct parser *parser, struct nat_draft *draft)
{
    if (draft->portmap.source != NULL && !protocol_allows_ports(draft->rule.protocol))
        return parser_fail(parser, draft->portmap, "`portmap` is for TCP and UDP only");
    protocol_settle(parser, draft);
    return family_settle(parser, &draft->rule);
}
