#include "engine/load/filter_quirks.h"

enum {
    GROUP_TRAITS = TRAIT_MCAST | TRAIT_BCAST | TRAIT_MBCAST,
};

uint32_t traits_never_seen(const struct dialect *dialect, enum direction direction)
{
    if (!dialect->filter->only_link_tells_groups)
        return 0;
    return direction == DIRECTION_IN ? TRAIT_MCAST | TRAIT_BCAST : GROUP_TRAITS;
}

/* The message follows the system's name. Further rules of one cause are listed under the first. */
static void quirk_add(struct lowering *lowering, const struct rule *rule, const char *message,
                      const char *fix)
{
    struct finding **place = lowering_finding(lowering, CHECK_PLATFORM_QUIRK, message);
    if (*place == NULL) {
        *place = findings_add(lowering->findings, CHECK_PLATFORM_QUIRK, rule->span, "%s %s",
                              lowering->firewall->site->dialect->title, message);
        finding_set_fix(*place, "%s", fix);
    } else {
        finding_relate_use(*place, rule->span, "the same holds for this rule");
    }
}

/* Whether every way to the rule leads through one that is on an overlooked interface. */
static bool rule_is_overlooked(const struct firewall *firewall, const struct rule *rule)
{
    for (unsigned depth = 0; depth < GROUP_DEPTH_LIMIT; depth++) {
        const char *name = rule->ir->match.interfaces[0].text;
        if (name != NULL && interface_is_loopback(name))
            return firewall->overlooks_loopback;
        if (rule->list->heads.count != 1)
            break;
        rule = rule->list->heads.items[0];
    }
    return false;
}

/* A plain `pass` gets what it asks for. */
static void check_loopback(struct lowering *lowering, struct rule *rule)
{
    if (!rule_is_overlooked(lowering->firewall, rule))
        return;
    rule->is_inert = true;
    const struct filter_rule *ir = rule->ir;
    bool is_routed = ir->route_to != NULL || ir->dup_to != NULL || ir->fastroute;
    if ((rule->action != ACTION_PASS && rule->action != ACTION_SKIP) || is_routed)
        quirk_add(lowering, rule,
                  "does not filter loopback traffic unless told to, so this rule has no effect",
                  "put `set intercept_loopback true;` above the first rule, and pass what the "
                  "host sends to itself");
}

static void check_group_traits(struct lowering *lowering, struct rule *rule)
{
    struct bit_match traits = rule->ir->match.with.traits;
    uint32_t unseen = traits_never_seen(lowering->firewall->site->dialect, rule->ir->direction);
    if ((traits.mask & unseen) == 0)
        return;
    rule->is_inert |= (traits.value & unseen) != 0;
    if (rule->ir->direction == DIRECTION_IN)
        quirk_add(lowering, rule, "marks no packet as `mcast` or `bcast`, only as `mbcast`",
                  "write `mbcast`, or test the destination address");
    else
        quirk_add(lowering, rule, "marks no outbound packet as `mcast`, `bcast` or `mbcast`",
                  "test the destination address");
}

static void check_strict_fragments(struct lowering *lowering, const struct rule *rule)
{
    if (rule->ir->keep.frags_strict &&
        lowering->firewall->site->dialect->filter->fragment_ends_are_misjudged)
        quirk_add(lowering, rule,
                  "takes every later fragment to be out of order, so `keep frags (strict)` keeps "
                  "none",
                  "remove `(strict)`");
}

static bool route_is_for_ipv6(const struct filter_rule *ir, const struct route *route)
{
    return route != NULL &&
           (ir->match.family == FAMILY_INET6 || (route->next_hop.kind == HOST_NETWORK &&
                                                 route->next_hop.network.family == FAMILY_INET6));
}

/* A rule for both families is taken to be meant for IPv4. */
static void check_steering(struct lowering *lowering, const struct rule *rule)
{
    const struct filter_rule *ir = rule->ir;
    if (lowering->firewall->site->dialect->filter->ipv6_is_not_steered &&
        (route_is_for_ipv6(ir, ir->route_to) || route_is_for_ipv6(ir, ir->reply_to) ||
         route_is_for_ipv6(ir, ir->dup_to)))
        quirk_add(lowering, rule,
                  "sends IPv6 by the routing table, whatever `to`, `reply-to` or `dup-to` say",
                  "remove the option, and add a route");
}

static bool heads_are_inert(const struct rule_list *list)
{
    for (size_t i = 0; i < list->heads.count; i++) {
        if (!list->heads.items[i]->is_inert)
            return false;
    }
    return list->heads.count > 0 && !list->is_icmp_group;
}

/* What is said of a head explains its members too. */
static void members_follow_heads(const struct firewall *firewall)
{
    bool has_spread = true;
    for (unsigned depth = 0; depth < GROUP_DEPTH_LIMIT && has_spread; depth++) {
        has_spread = false;
        for (size_t id = 0; id < firewall->lists.count; id++) {
            const struct rule_list *list = firewall->lists.items[id];
            for (size_t i = heads_are_inert(list) ? list->rules.count : 0; i-- > 0;) {
                has_spread |= !list->rules.items[i]->is_inert;
                list->rules.items[i]->is_inert = true;
            }
        }
    }
}

void filter_quirks_report(struct lowering *lowering)
{
    const struct firewall *firewall = lowering->firewall;
    for (size_t id = 0; id < firewall->rules.count; id++) {
        struct rule *rule = firewall->rules.items[id];
        if (firewall->overlooks_loopback)
            check_loopback(lowering, rule);
        check_group_traits(lowering, rule);
        check_strict_fragments(lowering, rule);
        check_steering(lowering, rule);
    }
    members_follow_heads(firewall);
}
