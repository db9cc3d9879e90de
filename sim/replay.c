#include "sim/replay.h"

#include "engine/narrator.h"
#include "sim/fixed_nat.h"
#include "sim/ip_header.h"

/* One packet on its way. */
struct trip {
    struct replay *replay;
    const struct replay_observer *observer;
    struct error *error;
};

void replay_init(struct replay *replay, const struct firewall *firewall,
                 struct engine_options options, const struct topology *topology, bool forwards)
{
    *replay = (struct replay){
        .topology = topology,
        .forwards = forwards,
        .has_nat = firewall->ruleset->nat_rules.count > 0,
        .leg.packet = &replay->packet,
    };
    statements_init(&replay->statements, firewall);
    options.rule_matches = replay->statements.rule_matches;
    replay->engine = engine_new(firewall, &options);
    rule_interfaces_find(&replay->interfaces, firewall);
}

static void packet_place(struct packet *packet, uint32_t interface, enum direction direction)
{
    packet->fields.number[FIELD_INTERFACE] = interface;
    packet->fields.direction = direction;
}

static void leg_describe(struct leg *leg, const struct statements *statements)
{
    const struct outcome *outcome = &leg->outcome;
    const struct nat_rule *nat_rule = outcome->rewrite.rule;
    leg->flow = packet_flow(leg->packet);
    if (nat_rule != NULL)
        leg->flow = outcome->rewrite.before;
    if (leg->packet->malformed &&
        ip_header_family(leg->packet->data, leg->packet->captured) == FAMILY_ANY)
        leg->flow = (struct flow){0};
    leg->translator = nat_rule != NULL ? statements_find(statements, nat_rule->span) : NULL;
    leg->decider = outcome->rule != NULL ? statements->of_rule[outcome->rule->id]
                                         : statements_find(statements, outcome->origin);
}

static bool trip_cross(const struct trip *trip, uint32_t interface, enum direction direction)
{
    struct replay *replay = trip->replay;
    const struct replay_observer *observer = trip->observer;
    struct leg *leg = &replay->leg;
    leg->interface = interface;
    leg->direction = direction;
    packet_place(&replay->packet, interface, direction);

    if (observer->leg_begins != NULL)
        observer->leg_begins(observer->context, &replay->packet);
    if (!engine_process(replay->engine, &replay->packet, observer->narrator, &leg->outcome,
                        trip->error))
        return false;
    leg_describe(leg, &replay->statements);
    if (observer->leg_ends != NULL)
        observer->leg_ends(observer->context, leg);
    return true;
}

/* The capture shows the packet after NAT on this interface, and the engine needs it before. */
static bool trip_untranslate(const struct trip *trip, uint32_t interface, enum direction direction)
{
    struct replay *replay = trip->replay;
    packet_place(&replay->packet, interface, direction);
    if (!replay->has_nat)
        return false;
    const char *way;
    if (engine_untranslate(replay->engine, &replay->packet))
        way = "the simulated session";
    else if (fixed_nat_undo(replay->statements.firewall->nat, &replay->packet))
        way = "the one rule that gives this result";
    else
        return false;
    narrate(trip->observer->narrator, STAGE_NAT, (struct span){0},
            "the capture shows it translated, so it is first put back through %s", way);
    return true;
}

static bool trip_go_on(const struct trip *trip, uint32_t exit)
{
    trip->replay->leg.is_second = true;
    trip->replay->packet.link_traits = 0;
    return trip_cross(trip, exit, DIRECTION_OUT);
}

/* INTERFACE_OTHER for a packet that ends at the firewall, or is only overheard by it. */
static uint32_t replay_find_exit(struct replay *replay)
{
    const struct leg *leg = &replay->leg;
    struct flow flow = packet_flow(&replay->packet);
    if (packet_has_trait(&replay->packet, TRAIT_MBCAST) || address_stays_on_link(flow.dst) ||
        address_stays_on_link(flow.src) ||
        topology_is_firewall(replay->topology, leg->interface, flow.dst))
        return INTERFACE_OTHER;

    uint32_t exit = topology_locate(replay->topology, flow.dst);
    replay->gaps.unrouted += exit == INTERFACE_OTHER;
    return exit != leg->interface || leg->translator != NULL ? exit : INTERFACE_OTHER;
}

/* A rule's `to` takes the packet out past the routes, and past the outbound rules. */
static bool leg_routes_itself(const struct leg *leg)
{
    for (size_t i = 0; i < leg->outcome.effect_count; i++) {
        enum effect_kind kind = leg->outcome.effects[i].kind;
        if (kind == EFFECT_ROUTE_TO || kind == EFFECT_FASTROUTE)
            return true;
    }
    return false;
}

static bool leg_leads_on(const struct leg *leg)
{
    return leg->outcome.verdict == VERDICT_PASS && !leg_routes_itself(leg);
}

static bool trip_from_entry(const struct trip *trip, uint32_t entry)
{
    struct replay *replay = trip->replay;
    if (!trip_cross(trip, entry, DIRECTION_IN))
        return false;
    if (!replay->forwards || !leg_leads_on(&replay->leg))
        return true;
    uint32_t exit = replay_find_exit(replay);
    if (exit == INTERFACE_OTHER || !ip_header_change_ttl(&replay->packet, -1))
        return true;
    return trip_go_on(trip, exit);
}

/* The packet was captured on its way out, so its way in is rebuilt first. */
static bool trip_from_rebuilt_entry(const struct trip *trip, uint32_t entry, uint32_t exit)
{
    struct replay *replay = trip->replay;
    trip_untranslate(trip, entry, DIRECTION_IN);
    bool ttl_was_raised = ip_header_change_ttl(&replay->packet, 1);
    if (!trip_cross(trip, entry, DIRECTION_IN))
        return false;
    if (!leg_leads_on(&replay->leg))
        return true;
    if (ttl_was_raised)
        ip_header_change_ttl(&replay->packet, -1);
    return trip_go_on(trip, exit);
}

/* A packet that was seen leaving, and whose way in is not simulated. */
static bool trip_out_only(const struct trip *trip, uint32_t exit, bool is_from_firewall)
{
    struct replay *replay = trip->replay;
    if (!trip_cross(trip, exit, DIRECTION_OUT))
        return false;
    const struct leg *leg = &replay->leg;
    bool may_be_from_firewall = replay->topology->own.count == 0 && leg->translator == NULL;
    if (replay->has_nat && (is_from_firewall || may_be_from_firewall)) {
        replay->gaps.already_translated +=
            rule_interfaces_map(&replay->interfaces, exit, leg->flow.src.family);
    }
    return true;
}

/* A recorded direction may come from a tap before NAT, as ipftest's input does. */
static bool trip_from_exit(const struct trip *trip, const struct arrival *arrival)
{
    struct replay *replay = trip->replay;
    uint32_t exit = arrival->crossing.interface;
    struct address source = arrival->src;
    if (replay->forwards || !arrival->crossing.has_direction) {
        if (trip_untranslate(trip, exit, DIRECTION_OUT))
            source = packet_flow(&replay->packet).src;
    }

    bool is_from_firewall = topology_is_firewall(replay->topology, exit, source);
    bool is_transit = replay->forwards && !is_from_firewall && !address_stays_on_link(source);
    uint32_t entry = is_transit ? topology_locate(replay->topology, source) : INTERFACE_OTHER;
    replay->gaps.unrouted += is_transit && entry == INTERFACE_OTHER;
    if (entry == INTERFACE_OTHER || entry == exit)
        return trip_out_only(trip, exit, is_from_firewall);
    return trip_from_rebuilt_entry(trip, entry, exit);
}

bool replay_send(struct replay *replay, const struct arrival *arrival,
                 const struct replay_observer *observer, struct error *error)
{
    const struct trip trip = {replay, observer, error};
    arrival_load(arrival, &replay->packet);
    replay->leg.is_second = false;
    if (arrival->crossing.direction == DIRECTION_IN)
        return trip_from_entry(&trip, arrival->crossing.interface);
    return trip_from_exit(&trip, arrival);
}

void replay_finish(struct replay *replay)
{
    engine_finish(replay->engine);
    statements_sum_matches(&replay->statements);
}

void replay_free(struct replay *replay)
{
    engine_free(replay->engine);
    statements_free(&replay->statements);
    vector_free(&replay->interfaces);
    free(replay->packet.data);
}
