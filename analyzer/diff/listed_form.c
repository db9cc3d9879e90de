#include "analyzer/diff/listed_form.h"

#include <string.h>

#include "base/text.h"
#include "ir/dialect/filter.h"
#include "ir/print_element.h"

static bool host_is_vague(const struct host *host)
{
    return host->kind == HOST_NAME || host->kind == HOST_THIS || host->kind == HOST_INTERFACE ||
           host->inline_pool != NULL;
}

static bool route_is_vague(const struct route *route)
{
    return route != NULL &&
           (host_is_vague(&route->next_hop) || route->next_hop.network.family == FAMILY_INET6);
}

static bool tests_are_vague(const struct filter_match *match)
{
    const struct with_match *with = &match->with;
    return match->program != NULL || (with->traits.mask & (TRAIT_AH | TRAIT_V6HDRS)) != 0 ||
           (with->options.mask | with->security.mask | with->headers.mask) != 0;
}

/* Version 4 lists the first bytes of a pool's name as a number. */
static bool end_is_vague(const struct endpoint *end, const struct dialect *dialect)
{
    const struct host *host = &end->host;
    return host_is_vague(host) || (host->kind == HOST_POOL && !label_is_number(host->name) &&
                                   dialect->filter->list_for_each_family);
}

unsigned listed_form_vague_parts(struct either_rule rule, const struct dialect *dialect)
{
    const struct filter_rule *filter = rule.filter;
    const struct nat_rule *nat = rule.nat;
    unsigned parts = 0;
    if (end_is_vague(filter != NULL ? &filter->match.from : &nat->from, dialect))
        parts |= VAGUE_FROM;
    if (end_is_vague(filter != NULL ? &filter->match.to : &nat->to, dialect))
        parts |= VAGUE_TO;
    if (filter != NULL
            ? route_is_vague(filter->dup_to) || route_is_vague(filter->route_to) ||
                  route_is_vague(filter->reply_to)
            : host_is_vague(&nat->new_source.host) || host_is_vague(&nat->new_destination.host))
        parts |= VAGUE_TARGET;
    if (filter != NULL && tests_are_vague(&filter->match))
        parts |= VAGUE_TESTS;
    return parts;
}

/* One that is left out stands for some address, but never for `any`. */
static void host_reduce(struct host *host, bool is_left_out)
{
    if (host->kind == HOST_NETWORK) {
        host->network.bits = bits_and(host->network.bits, host->network.mask);
        if (bits_are_zero(host->network.mask))
            *host = (struct host){.kind = HOST_ANY, .negated = host->negated};
    }
    if (is_left_out && host->kind != HOST_ANY)
        *host = (struct host){.kind = HOST_THIS, .negated = host->negated};
}

static const struct route *route_reduce(const struct route *route, struct route *copy,
                                        bool is_left_out)
{
    if (route == NULL)
        return NULL;
    *copy = *route;
    if (is_left_out ||
        (copy->next_hop.kind == HOST_NETWORK && bits_are_zero(copy->next_hop.network.bits)))
        copy->next_hop = (struct host){.kind = HOST_ANY};
    return copy;
}

static bool match_is_for(const struct filter_match *match, enum protocol protocol)
{
    return match->protocol.kind == PROTOCOL_NUMBER && match->protocol.number == protocol;
}

static void match_reduce(struct filter_match *match, unsigned left_out,
                         const struct dialect *dialect)
{
    match->is_bare = false;
    match->family = filter_match_listed_family(match);
    /* An address brings its family with it, and version 4 prints none. */
    if (left_out != 0 || dialect->filter->list_for_each_family)
        match->family = FAMILY_ANY;
    for (size_t slot = 1; slot < RULE_INTERFACE_SLOTS; slot += 2) {
        if (text_equal(match->interfaces[slot].text, "*"))
            match->interfaces[slot].text = NULL;
    }
    if (match->interfaces[3].text == NULL && text_equal(match->interfaces[2].text, "*"))
        match->interfaces[2].text = NULL;
    host_reduce(&match->from.host, left_out & VAGUE_FROM);
    host_reduce(&match->to.host, left_out & VAGUE_TO);
    if (!match_is_for(match, PROTO_TCP))
        match->tcp_flags = (struct bit_match){0};
    bool lists_icmpv6_types =
        !dialect->filter->list_for_each_family || dialect->filter->ipfstat_spells_out_ipv6;
    if (!match_is_for(match, PROTO_ICMP) &&
        !(match_is_for(match, PROTO_ICMPV6) && lists_icmpv6_types))
        match->icmp_type = match->icmp_code = (struct number){0};
    if ((left_out & VAGUE_TESTS) != 0) {
        match->with = (struct with_match){0};
        match->program = NULL;
    }
}

static void keep_reduce(struct filter_rule *rule)
{
    struct keep_options *keep = &rule->keep;
    keep->loose = keep->no_log = false;
    keep->icmp_head = keep->rpc = (struct name){0};
    keep->source_prefix = 0;
    if (keep->max_sources == 0)
        keep->max_per_source = 0;
    if (!keep->state)
        rule->age = (struct age){0};
}

static void filter_form_print(struct strbuf *out, struct filter_rule rule, unsigned left_out,
                              const struct dialect *dialect)
{
    /* Both kinds of tag are listed as `set-tag`. */
    rule.set_log_tag = filter_rule_log_tag(&rule);
    if (rule.match.nat_tag.text != NULL)
        rule.set_nat_tag = rule.match.nat_tag;
    rule.match.log_tag = (struct number){0};
    rule.match.nat_tag = rule.decapsulate_as = (struct name){0};

    rule.collection = (struct number){0};
    rule.lifetime = 0;
    rule.reply_code.present = rule.reply_code.value != 0;
    if (dialect->filter->group_zero_is_main && text_equal(rule.group.text, "0"))
        rule.group.text = NULL;
    if (dialect->filter->group_zero_is_main && text_equal(rule.head.text, "0"))
        rule.head.text = NULL;
    struct route routes[3];
    rule.dup_to = route_reduce(rule.dup_to, &routes[0], left_out & VAGUE_TARGET);
    rule.route_to = route_reduce(rule.route_to, &routes[1], left_out & VAGUE_TARGET);
    rule.reply_to = route_reduce(rule.reply_to, &routes[2], left_out & VAGUE_TARGET);
    struct call call;
    if (rule.call != NULL && text_starts_with(rule.call->function.text, "fr_")) {
        call = *rule.call;
        call.function.text += strlen("fr_");
        rule.call = &call;
    }
    match_reduce(&rule.match, left_out, dialect);
    keep_reduce(&rule);
    filter_rule_print(out, &rule, &dialect_table[DIALECT_5]);
}

/* `proxy port N name/protocol` is listed as the rule's own ports and protocol. */
static void rdr_proxy_reduce(struct nat_rule *rule)
{
    if (rule->proxy.port.present) {
        uint16_t port = (uint16_t)rule->proxy.port.value;
        rule->to.port = (struct port_match){.comparison = PORT_EQUAL, .low = port};
        rule->new_destination.ports = NAT_PORTS_SHIFTED;
        rule->new_destination.low = rule->new_destination.high = port;
    }
    rule->proxy = (struct nat_proxy){.name = rule->proxy.name};
}

static void nat_form_print(struct strbuf *out, struct nat_rule rule, unsigned left_out)
{
    host_reduce(&rule.from.host, left_out & VAGUE_FROM);
    host_reduce(&rule.to.host, left_out & VAGUE_TO);
    host_reduce(&rule.new_source.host, left_out & VAGUE_TARGET);
    host_reduce(&rule.new_destination.host, left_out & VAGUE_TARGET);
    if (rule.interfaces[1].text == NULL)
        rule.interfaces[1] = rule.interfaces[0];
    rule.proxy.config = (struct name){0};
    if (rule.kind == NAT_RDR)
        rdr_proxy_reduce(&rule);
    else
        rule.round_robin = rule.sticky = false;
    if (rule.kind == NAT_DIVERT && rule.protocol.kind == PROTOCOL_ANY)
        rule.protocol = (struct protocol_match){.kind = PROTOCOL_NUMBER, .number = PROTO_TCP};
    nat_rule_print(out, &rule, &dialect_table[DIALECT_5]);
}

void listed_form_print(struct strbuf *out, struct either_rule rule, unsigned left_out,
                       const struct dialect *dialect)
{
    if (rule.filter != NULL)
        filter_form_print(out, *rule.filter, left_out, dialect);
    else
        nat_form_print(out, *rule.nat, left_out);
}
