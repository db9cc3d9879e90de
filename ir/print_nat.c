/* NAT rules and proxy configurations as text. */
#include <inttypes.h>

#include "ir/dialect/grammar.h"
#include "ir/print_element.h"

static const char *const kind_names[] = {
    [NAT_MAP] = "map", [NAT_BIMAP] = "bimap",     [NAT_MAP_BLOCK] = "map-block",
    [NAT_RDR] = "rdr", [NAT_REWRITE] = "rewrite", [NAT_DIVERT] = "divert",
};

static bool changes_both_ends(const struct nat_rule *rule)
{
    return rule->kind == NAT_REWRITE || rule->kind == NAT_DIVERT;
}

static void named_print(struct strbuf *out, const char *before, struct name name)
{
    if (name.text != NULL) {
        strbuf_add(out, before);
        name_print(out, name.text, &nat_keywords);
    }
}

static void protocol_print(struct strbuf *out, const char *before, struct protocol_match protocol)
{
    if (protocol.kind != PROTOCOL_ANY) {
        strbuf_add(out, before);
        protocol_match_print(out, protocol);
    }
}

static void side_print(struct strbuf *out, const char *before, const struct host *host)
{
    strbuf_add(out, before);
    strbuf_add(out, host->negated ? "! " : "");
    host_print_plain(out, host, &nat_keywords);
}

static void port_pair_print(struct strbuf *out, const char *before, uint16_t low, uint16_t high)
{
    strbuf_format(out, "%s%u", before, low);
    if (high != low)
        strbuf_format(out, "-%u", high);
}

static void endpoint_print(struct strbuf *out, const char *keyword, const struct endpoint *endpoint,
                           const struct grammar *grammar)
{
    if (grammar->nat_negates_before_keyword) {
        switch_print(out, "!", endpoint->host.negated);
        strbuf_add(out, keyword);
        host_print_plain(out, &endpoint->host, &nat_keywords);
    } else {
        side_print(out, keyword, &endpoint->host);
    }
    if (grammar->nat_lacks_inclusive_range)
        port_match_print_exclusive(out, &endpoint->port);
    else
        port_match_print(out, &endpoint->port);
}

static void match_print(struct strbuf *out, const struct nat_rule *rule,
                        const struct grammar *grammar)
{
    const struct port_match *port = &rule->to.port;
    if (rule->has_from_to) {
        endpoint_print(out, " from ", &rule->from, grammar);
        endpoint_print(out, " to ", &rule->to, grammar);
    } else if (rule->kind != NAT_RDR) {
        side_print(out, " ", &rule->from.host);
    } else {
        side_print(out, " ", &rule->to.host);
        bool needs_port =
            grammar->rdr_ports_come_in_pairs && rule->new_destination.ports != NAT_PORTS_KEPT;
        if (port->comparison != PORT_ANY || needs_port)
            port_pair_print(out, " port ", port->low,
                            port->comparison == PORT_RANGE ? port->high : port->low);
    }
}

static void proxy_print(struct strbuf *out, const struct nat_proxy *proxy)
{
    switch_print(out, "proxy", proxy->name.text != NULL);
    if (proxy->port.present)
        strbuf_format(out, " port %" PRIu32, proxy->port.value);
    named_print(out, " ", proxy->name);
    protocol_print(out, "/", proxy->protocol);
    named_print(out, " config ", proxy->config);
}

static void options_print(struct strbuf *out, const struct nat_rule *rule)
{
    switch_print(out, "round-robin", rule->round_robin);
    switch_print(out, "frag", rule->frag);
    age_print(out, rule->age);
    switch_print(out, "sticky", rule->sticky);
    amount_print(out, "mssclamp", rule->mss_clamp);
    if (rule->kind == NAT_RDR)
        proxy_print(out, &rule->proxy);
    named_print(out, " tag ", rule->tag);
}

static void map_target_print(struct strbuf *out, const struct nat_rule *rule)
{
    const struct nat_target *target = &rule->new_source;
    bool has_port_map = rule->kind != NAT_MAP_BLOCK && target->ports != NAT_PORTS_KEPT;
    side_print(out, " -> ", &target->host);
    if (has_port_map) {
        strbuf_add(out, target->ports == NAT_PORTS_ICMP_ID ? " icmpidmap" : " portmap");
        protocol_print(out, " ", rule->protocol);
    } else if (rule->kind == NAT_MAP_BLOCK) {
        strbuf_add(out, " ports");
    }
    if (target->ports == NAT_PORTS_AUTO)
        strbuf_add(out, " auto");
    else if (target->ports == NAT_PORTS_BLOCK)
        strbuf_format(out, " %u", target->low);
    else if (has_port_map)
        strbuf_format(out, " %u:%u", target->low, target->high);
    switch_print(out, "sequential", rule->sequential);
    proxy_print(out, &rule->proxy);
    options_print(out, rule);
    if (!has_port_map && !rule->proxy.port.present)
        protocol_print(out, " ", rule->protocol);
}

static void rdr_target_print(struct strbuf *out, const struct nat_rule *rule,
                             const struct dialect *dialect)
{
    const struct nat_target *target = &rule->new_destination;
    const struct grammar *grammar = dialect->grammar;
    strbuf_add(out, " -> ");
    if (target->host.kind == HOST_NETWORK && !rdr_target_takes_mask(&target->host, grammar))
        host_print_address(out, &target->host, &nat_keywords);
    else
        host_print_plain(out, &target->host, &nat_keywords);

    bool needs_port = rule->has_from_to ? grammar->rdr_from_to_needs_port
                                        : grammar->rdr_ports_come_in_pairs &&
                                              rule->to.port.comparison != PORT_ANY;
    if (target->ports != NAT_PORTS_KEPT || needs_port)
        port_pair_print(out, target->ports == NAT_PORTS_FIXED ? " port = " : " port ", target->low,
                        target->high);
    if (!rule->proxy.port.present)
        protocol_print(out, " ", rule->protocol);
    options_print(out, rule);
}

static void end_target_print(struct strbuf *out, const char *before,
                             const struct nat_target *target)
{
    side_print(out, before, &target->host);
    if (target->ports != NAT_PORTS_KEPT)
        port_pair_print(out, target->ports == NAT_PORTS_FIXED ? " port = " : ",", target->low,
                        target->high);
}

static void targets_print(struct strbuf *out, const struct nat_rule *rule,
                          const struct dialect *dialect)
{
    if (rule->is_exception) {
        protocol_print(out, " ", rule->protocol);
    } else if (changes_both_ends(rule)) {
        end_target_print(out, " -> src ", &rule->new_source);
        end_target_print(out, " dst ", &rule->new_destination);
        switch_print(out, "udp", rule->kind == NAT_DIVERT);
    } else if (rule->kind == NAT_RDR) {
        rdr_target_print(out, rule, dialect);
    } else {
        map_target_print(out, rule);
    }
}

void nat_rule_print(struct strbuf *out, const struct nat_rule *rule, const struct dialect *dialect)
{
    strbuf_add(out, rule->is_exception ? "no " : "");
    strbuf_add(out, kind_names[rule->kind]);
    if (changes_both_ends(rule))
        strbuf_format(out, " %s on", direction_name(rule->direction));
    named_print(out, " ", rule->interfaces[0]);
    named_print(out, ",", rule->interfaces[1]);
    switch_print(out, "inet6", rule->family == FAMILY_INET6 && dialect->grammar->rules_have_family);
    if (changes_both_ends(rule))
        protocol_print(out, " proto ", rule->protocol);
    match_print(out, rule, dialect->grammar);
    targets_print(out, rule, dialect);
    switch_print(out, "purge", rule->purge);
    if (rule->is_exception || changes_both_ends(rule))
        strbuf_add_char(out, ';');
}

void proxy_config_print(struct strbuf *out, const struct proxy_config *config)
{
    named_print(out, "proxy ", config->proxy);
    protocol_print(out, "/", config->protocol);
    named_print(out, " config ", config->name);
    strbuf_add(out, " {");
    for (size_t i = 0; i < config->entries.count; i++) {
        const struct dns_entry *entry = &config->entries.items[i];
        strbuf_add(out, entry->allow ? " allow " : " block ");
        string_print(out, entry->name.text);
        strbuf_add_char(out, ';');
    }
    strbuf_add(out, " };");
}
