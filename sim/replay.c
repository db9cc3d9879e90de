#include "sim/replay.h"

#include "engine/ip_header.h"
#include "engine/narrator.h"
#include "engine/path.h"
#include "sim/fixed_nat.h"

/* One packet on its way. */
struct trip {
    struct replay *replay;
    const struct replay_observer *observer;
    struct error *error;
    size_t legs;

    /* Of a packet that was captured on its way out. */
    uint32_t exit;
    bool ttl_was_raised;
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

static void on_leg_begin(void *context, const struct packet *packet)
{
    struct trip *trip = context;
    struct leg *leg = &trip->replay->leg;
    leg->is_second = trip->legs++ > 0;
    leg->interface = packet->fields.number[FIELD_INTERFACE];
    leg->direction = packet->fields.direction;
    if (trip->observer->leg_begins != NULL)
        trip->observer->leg_begins(trip->observer->context, packet);
}

static void on_leg_end(void *context)
{
    const struct trip *trip = context;
    struct replay *replay = trip->replay;
    leg_describe(&replay->leg, &replay->statements);
    if (trip->observer->leg_ends != NULL)
        trip->observer->leg_ends(trip->observer->context, &replay->leg);
}

typedef bool router(void *context, const struct packet *packet, uint32_t *exit);

/* `route` may be NULL. */
static bool trip_follow(struct trip *trip, uint32_t interface, enum direction direction,
                        router *route)
{
    struct replay *replay = trip->replay;
    const struct path path = {
        .outcome = &replay->leg.outcome,
        .narrator = trip->observer->narrator,
        .route = route,
        .keeps_ttl = trip->exit != INTERFACE_OTHER && !trip->ttl_was_raised,
        .leg_begins = on_leg_begin,
        .leg_ends = on_leg_end,
        .context = trip,
    };
    packet_place(&replay->packet, interface, direction);
    return path_follow(replay->engine, &replay->packet, &path, trip->error);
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

/* False for a packet that ends at the firewall, or is only overheard by it. */
static bool route_by_topology(void *context, const struct packet *packet, uint32_t *exit)
{
    struct replay *replay = ((struct trip *)context)->replay;
    const struct leg *leg = &replay->leg;
    struct flow flow = packet_flow(packet);
    if (packet_has_trait(packet, TRAIT_MBCAST) || address_stays_on_link(flow.dst) ||
        address_stays_on_link(flow.src) ||
        topology_is_firewall(replay->topology, leg->interface, flow.dst))
        return false;

    *exit = topology_locate(replay->topology, flow.dst);
    replay->gaps.unrouted += *exit == INTERFACE_OTHER;
    return *exit != INTERFACE_OTHER &&
           (*exit != leg->interface || leg->outcome.rewrite.rule != NULL);
}

static bool route_as_captured(void *context, const struct packet *packet, uint32_t *exit)
{
    (void)packet;
    *exit = ((const struct trip *)context)->exit;
    return true;
}

/* The packet was captured on its way out, so its way in is rebuilt first. */
static bool trip_from_rebuilt_entry(struct trip *trip, uint32_t entry, uint32_t exit)
{
    trip_untranslate(trip, entry, DIRECTION_IN);
    trip->exit = exit;
    trip->ttl_was_raised = ip_header_change_ttl(&trip->replay->packet, 1);
    return trip_follow(trip, entry, DIRECTION_IN, route_as_captured);
}

/* A packet that was seen leaving, and whose way in is not simulated. */
static bool trip_out_only(struct trip *trip, uint32_t exit, bool is_from_firewall)
{
    struct replay *replay = trip->replay;
    if (!trip_follow(trip, exit, DIRECTION_OUT, NULL))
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
static bool trip_from_exit(struct trip *trip, const struct arrival *arrival)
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
    struct trip trip = {replay, observer, .error = error};
    arrival_load(arrival, &replay->packet);

    if (arrival->crossing.direction == DIRECTION_IN)
        return trip_follow(&trip, arrival->crossing.interface, DIRECTION_IN,
                           replay->forwards ? route_by_topology : NULL);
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
