/* From the right-hand side of a NAT rule to the way in which it finds translations. */
#include "engine/load/nat_plan.h"

#include "base/text.h"
#include "ir/dialect/nat.h"

struct address nat_stand_in(enum family family)
{
    /* 192.0.0.8 is the dummy address of RFC 7600, and 100::/64 the discard prefix of RFC 6666. */
    static const struct bits inet = {UINT64_C(0xc000000800000000), 0};
    static const struct bits inet6 = {UINT64_C(0x0100000000000000), 8};
    return (struct address){family == FAMILY_INET ? inet : inet6, family};
}

struct name nat_rule_interface(const struct nat_rule *rule, enum direction direction)
{
    bool has_own_exit = direction == DIRECTION_OUT && rule->interfaces[1].text != NULL;
    struct name name = rule->interfaces[has_own_exit ? 1 : 0];
    if (text_equal(name.text, "*") || text_equal(name.text, "-"))
        name.text = NULL;
    return name;
}

static bool mask_is_full(struct bits mask, enum family family)
{
    return bits_equal(mask, mask_from_length(family_width(family)));
}

bool nat_host_is_own_address(const struct host *host, enum family family)
{
    return host->kind == HOST_NETWORK && bits_are_zero(host->network.bits) &&
           mask_is_full(host->network.mask, family);
}

bool nat_interface_address(const struct site *site, const char *interface, enum family family,
                           struct address *address)
{
    for (size_t i = 0; i < site->interfaces.count; i++) {
        const struct interface_network *known = &site->interfaces.items[i];
        if (known->network.family == family && text_equal(known->interface, interface)) {
            *address = (struct address){known->network.bits, family};
            return true;
        }
    }
    return false;
}

static struct end_plan end_at(enum address_method method, struct address address)
{
    return (struct end_plan){.addresses = method, .first = address, .last = address};
}

static struct end_plan end_unknown(enum address_method method, enum family family, const char *name)
{
    struct end_plan end = end_at(method, nat_stand_in(family));
    end.unknown = name;
    return end;
}

static struct end_plan end_on_interface(struct lowering *lowering, enum address_method method,
                                        const char *interface, enum family family)
{
    struct address address;
    if (nat_interface_address(lowering->firewall->site, interface, family, &address))
        return end_at(method, address);
    return end_unknown(method, family,
                       arena_format(&lowering->firewall->arena, "%s/%u",
                                    interface == NULL ? "0" : interface, family_width(family)));
}

/* The lowest and the highest address of a network are passed over, where it has others. */
static struct end_plan end_in_network(struct network network)
{
    network.bits = bits_and(network.bits, network.mask);
    if (bits_are_zero(network.mask))
        return (struct end_plan){.addresses = ADDRESS_KEPT, .network = network};

    struct end_plan end = end_at(ADDRESS_SINGLE, network_first(network));
    end.network = network;
    if (mask_is_full(network.mask, network.family))
        return end;
    end.addresses = ADDRESS_STEPPED;
    end.first = address_add(end.first, 1);
    end.last = network_last(network);
    if (!address_equal(end.first, end.last)) {
        struct bits lowest_bit = bits_with_bit((struct bits){0}, family_width(network.family) - 1);
        end.last.bits = bits_and(end.last.bits, bits_not(lowest_bit));
    }
    return end;
}

static struct end_plan end_from_list(struct lowering *lowering, const struct host *host,
                                     enum family family)
{
    if (host->pool_kind != POOL_DSTLIST) {
        struct finding *finding =
            findings_add(lowering->findings, CHECK_NOT_LOADABLE, host->span,
                         "the kernel refuses this rule: only a dstlist can give new addresses");
        finding->refusal = REFUSAL_OF_RULE;
        lowering->refused = true;
        return (struct end_plan){0};
    }
    const struct address_set *list =
        lowering_find_pool(lowering, POOL_DSTLIST, host->name, host->span);
    if (list != NULL && list->pool->missing_files.count == 0)
        return (struct end_plan){.addresses = ADDRESS_LISTED, .list = list->pool};
    return end_unknown(ADDRESS_SINGLE, family,
                       arena_format(&lowering->firewall->arena, "dstlist/%s", host->name));
}

/* A name may be that of an interface. */
static struct end_plan end_from_name(struct lowering *lowering, const struct host *host,
                                     enum family family)
{
    struct address address;
    if (nat_interface_address(lowering->firewall->site, host->name, family, &address))
        return end_at(ADDRESS_SINGLE, address);
    lowering_report_unresolved(lowering, host->name, host->span);
    return end_unknown(ADDRESS_SINGLE, family, host->name);
}

static struct end_plan end_from_host(struct lowering *lowering, const struct nat_rule *rule,
                                     const struct host *host)
{
    enum family family = rule->family;
    const char *interface = nat_rule_interface(rule, rule->direction).text;
    switch (host->kind) {
    case HOST_ANY:
        break;
    case HOST_NETWORK:
        if (nat_host_is_own_address(host, family))
            return end_on_interface(lowering, ADDRESS_OWN, interface, family);
        return end_in_network((struct network){host->network.bits, host->network.mask, family});
    case HOST_NAME:
        return end_from_name(lowering, host, family);
    case HOST_THIS:
        return end_on_interface(lowering, ADDRESS_SINGLE, interface, family);
    case HOST_INTERFACE:
        return end_on_interface(lowering, ADDRESS_SINGLE, host->name, family);
    case HOST_POOL:
        return end_from_list(lowering, host, family);
    case HOST_RANGE:
    case HOST_PAIR:
        return (struct end_plan){
            .addresses = host->kind == HOST_PAIR ? ADDRESS_PAIR : ADDRESS_STEPPED,
            .first = {host->network.bits, family},
            .last = {host->other, family},
        };
    }
    return (struct end_plan){.addresses = ADDRESS_KEPT};
}

/* A range that starts at port 0 is no range to IPFilter. */
static void end_step_ports(struct end_plan *end, const struct nat_target *target)
{
    if (target->ports == NAT_PORTS_KEPT || target->low == 0)
        return;
    end->ports = PORTS_STEPPED;
    end->low = target->low;
    end->high = target->ports == NAT_PORTS_FIXED ? target->low : GREATER(target->low, target->high);
}

/* A bimap between networks of one size keeps the host bits. */
static bool bimap_keeps_host_bits(const struct nat_rule *rule)
{
    const struct host *inside = &rule->from.host;
    const struct host *outside = &rule->new_source.host;
    return rule->kind == NAT_BIMAP && inside->kind == HOST_NETWORK &&
           outside->kind == HOST_NETWORK && bits_equal(inside->network.mask, outside->network.mask);
}

static struct end_plan end_with_prefix(const struct host *host, enum family family)
{
    struct end_plan end =
        end_in_network((struct network){host->network.bits, host->network.mask, family});
    if (end.addresses == ADDRESS_STEPPED)
        end.addresses = ADDRESS_PREFIX;
    return end;
}

/* The mask that IPFilter takes for a host's size. Of a range, that is its last address. */
static uint32_t host_size_mask(const struct host *host)
{
    if (host->kind == HOST_ANY || host->kind == HOST_POOL)
        return 0;
    if (host->kind == HOST_RANGE)
        return bits_to_ipv4(host->other);
    return host->kind == HOST_NETWORK || host->has_mask ? bits_to_ipv4(host->network.mask)
                                                        : UINT32_MAX;
}

static void share_out_ports(struct nat_plan *plan, const struct nat_rule *rule)
{
    uint32_t inside_mask = host_size_mask(&rule->from.host);
    uint32_t outside_mask = host_size_mask(&rule->new_source.host);
    plan->inside_host_mask = ~inside_mask;
    if (inside_mask == outside_mask)
        return;

    if (rule->new_source.ports == NAT_PORTS_AUTO) {
        uint64_t outside_size = (uint64_t)(uint32_t)~outside_mask + 1;
        /* IPFilter counts in 16 bits, so a larger network is taken for a /16. */
        uint16_t hosts = (uint16_t)((uint16_t)plan->inside_host_mask / outside_size + 1);
        plan->hosts_per_address = GREATER(hosts, 1);
        plan->ports_per_host = NAT_SHARED_PORT_COUNT / plan->hosts_per_address;
    } else {
        plan->ports_per_host = GREATER(rule->new_source.low, 1);
        plan->hosts_per_address = NAT_SHARED_PORT_COUNT / plan->ports_per_host;
    }
    if (plan->ports_per_host != 0 && plan->hosts_per_address != 0)
        plan->src.ports = PORTS_SHARED;
}

static void plan_map_block(struct nat_plan *plan, const struct nat_rule *rule)
{
    if (rule->family != FAMILY_INET)
        return;
    share_out_ports(plan, rule);
    plan->is_unusable = plan->src.ports != PORTS_SHARED;
    if (plan->src.addresses == ADDRESS_STEPPED)
        plan->src.addresses = ADDRESS_BLOCK;
    else
        plan->tries_once = true;
}

static void plan_map_ports(struct nat_plan *plan, const struct nat_rule *rule)
{
    const struct nat_target *target = &rule->new_source;
    struct end_plan *end = &plan->src;
    if (target->ports == NAT_PORTS_RANGE) {
        end_step_ports(end, target);
        if (end->ports == PORTS_STEPPED && !rule->sequential)
            end->ports = PORTS_RANDOM;
    } else if (target->ports == NAT_PORTS_AUTO && rule->family == FAMILY_INET) {
        share_out_ports(plan, rule);
    }

    bool has_more_ports = end->ports == PORTS_STEPPED || end->ports == PORTS_RANDOM;
    bool has_more_addresses = end->addresses == ADDRESS_STEPPED && target->ports == NAT_PORTS_KEPT;
    plan->tries_once = end->addresses == ADDRESS_OWN || end->addresses == ADDRESS_KEPT ||
                       !(has_more_ports || has_more_addresses);
}

static void lose_ipv6_prefix(struct nat_plan *plan)
{
    static const struct bits last_word = {0, UINT32_MAX};
    plan->src.first.bits = bits_and(plan->src.first.bits, last_word);
    plan->src.last.bits = bits_and(plan->src.last.bits, last_word);
    plan->has_lost_prefix = true;
}

static void plan_map(struct nat_plan *plan, struct lowering *lowering, const struct nat_rule *rule)
{
    plan->method = NAT_METHOD_MAP;
    plan->src = bimap_keeps_host_bits(rule) ? end_with_prefix(&rule->new_source.host, rule->family)
                                            : end_from_host(lowering, rule, &rule->new_source.host);
    if (rule->kind == NAT_MAP_BLOCK)
        plan_map_block(plan, rule);
    else
        plan_map_ports(plan, rule);
    if (plan->src.addresses != ADDRESS_STEPPED)
        return;
    plan->memory = MEMORY_WHILE_IN_USE;
    if (rule->family == FAMILY_INET6 && rule->new_source.host.kind == HOST_NETWORK &&
        lowering->firewall->site->dialect->nat->ipv6_network_loses_prefix)
        lose_ipv6_prefix(plan);
}

/* Version 5 takes the target's port for the upper end of a test that has none, such as `> N`. */
static bool rdr_sees_one_port(struct port_match matched, uint16_t target,
                              const struct dialect *dialect)
{
    if (matched.comparison == PORT_EQUAL)
        return true;
    if (matched.high == 0 && dialect->nat->rdr_adds_target_port)
        return matched.low == target;
    return matched.comparison == PORT_RANGE && matched.low == matched.high;
}

/* Ports take turns only where the rule matches one port. Otherwise they move as a whole. */
static void plan_rdr_ports(struct end_plan *end, const struct nat_rule *rule,
                           const struct dialect *dialect)
{
    end_step_ports(end, &rule->new_destination);
    if (end->ports == PORTS_KEPT || rule->new_destination.ports == NAT_PORTS_FIXED)
        return;

    struct port_match matched = rule->to.port;
    if (!rdr_sees_one_port(matched, end->high, dialect)) {
        end->ports = PORTS_SHIFTED;
        end->shift = (uint16_t)(end->high - (matched.comparison == PORT_ANY ? 0 : matched.low));
    } else if (rule->has_from_to && matched.comparison == PORT_EQUAL && matched.low != end->high) {
        end->low = end->high;
    }
}

static void plan_redirect(struct nat_plan *plan, struct lowering *lowering,
                          const struct nat_rule *rule)
{
    const struct dialect *dialect = lowering->firewall->site->dialect;
    const struct host *target =
        rule->kind == NAT_BIMAP ? &rule->from.host : &rule->new_destination.host;
    plan->method = NAT_METHOD_REDIRECT;
    plan->dst = bimap_keeps_host_bits(rule) ? end_with_prefix(target, rule->family)
                                            : end_from_host(lowering, rule, target);
    if (plan->dst.addresses == ADDRESS_STEPPED)
        plan->dst = end_at(ADDRESS_SINGLE, network_first(plan->dst.network));
    plan_rdr_ports(&plan->dst, rule, dialect);
    if (rule->sticky) {
        bool never_forgets = !rule->round_robin && dialect->nat->sticky_pair_never_forgets;
        plan->memory = never_forgets ? MEMORY_FOR_GOOD : MEMORY_WHILE_IN_USE;
    }
}

static void plan_both_ends(struct nat_plan *plan, struct lowering *lowering,
                           const struct nat_rule *rule)
{
    plan->method = rule->kind == NAT_DIVERT ? NAT_METHOD_DIVERT : NAT_METHOD_REWRITE;
    plan->src = end_from_host(lowering, rule, &rule->new_source.host);
    plan->dst = end_from_host(lowering, rule, &rule->new_destination.host);
    end_step_ports(&plan->src, &rule->new_source);
    end_step_ports(&plan->dst, &rule->new_destination);
    plan->is_unusable =
        rule->family == FAMILY_INET &&
        (rule->new_source.host.kind == HOST_RANGE || rule->new_destination.host.kind == HOST_RANGE);
}

static void plan_interfaces(struct nat_plan *plan, struct firewall *firewall,
                            const struct nat_rule *rule)
{
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        const char *name = nat_rule_interface(rule, direction).text;
        plan->interfaces[direction] =
            name == NULL ? NAT_ANY_INTERFACE : symbols_add_interface(firewall->symbols, name);
    }
    if (plan->interfaces[DIRECTION_OUT] == NAT_ANY_INTERFACE &&
        firewall->site->dialect->nat->any_exit_means_entry)
        plan->interfaces[DIRECTION_OUT] = plan->interfaces[DIRECTION_IN];
}

const struct nat_plan *nat_plan_make(struct lowering *lowering, const struct nat_rule *rule)
{
    struct nat_plan *plan = arena_new(&lowering->firewall->arena, struct nat_plan);
    plan_interfaces(plan, lowering->firewall, rule);
    plan->runs_proxy = rule->proxy.name.text != NULL;
    if (rule->is_exception)
        plan->method = NAT_METHOD_NONE;
    else if (rule->kind == NAT_REWRITE || rule->kind == NAT_DIVERT)
        plan_both_ends(plan, lowering, rule);
    else if (rule->direction == DIRECTION_IN)
        plan_redirect(plan, lowering, rule);
    else
        plan_map(plan, lowering, rule);
    return plan;
}
