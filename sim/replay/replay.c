#include "sim/replay/replay.h"

#include "engine/filter/explain.h"
#include "engine/packet/ip_header.h"
#include "engine/path.h"

/* One packet on its way. */
struct forwarding {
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
    fixed_nat_init(&replay->fixed_nat, firewall->nat);
    rule_interfaces_find(&replay->interfaces, firewall);
}

static void packet_place(struct packet *packet, uint32_t interface, enum direction direction)
{
    packet->fields.number[FIELD_INTERFACE] = interface;
    packet->fields.direction = direction;
}

void leg_describe(struct leg *leg, const struct statements *statements)
{
    const struct outcome *outcome = &leg->outcome;
    const struct nat_rule *nat_rule = outcome->rewrite.rule;
    leg->flow = packet_flow(leg->packet);
    if (nat_rule != NULL)
        leg->flow = outcome->rewrite.before;
    if (leg->packet->malformed &&
        ip_header_family(leg->packet->data, leg->packet->captured) == FAMILY_ANY)
        leg->flow = (struct flow){0};
    leg->sent = NULL;
    leg->translator = nat_rule != NULL ? statements->of_nat_entry[outcome->rewrite.entry_id] : NULL;
    leg->decider = outcome->rule != NULL ? statements->of_rule[outcome->rule->id]
                                         : statements_find(statements, outcome->origin);
}

static void on_leg_begin(void *context, const struct packet *packet)
{
    const struct forwarding *forwarding = context;
    forwarding->observer->leg_begins(forwarding->observer->context, packet);
}

FLATTEN static void on_leg_end(void *context)
{
    struct forwarding *forwarding = context;
    struct replay *replay = forwarding->replay;
    struct leg *leg = &replay->leg;
    leg->is_second = forwarding->legs++ > 0;
    leg->interface = replay->packet.fields.number[FIELD_INTERFACE];
    leg->direction = replay->packet.fields.direction;
    leg_describe(leg, &replay->statements);
    if (forwarding->observer->leg_ends != NULL)
        forwarding->observer->leg_ends(forwarding->observer->context, leg);
}

typedef bool router(void *context, const struct packet *packet, uint32_t *exit);

/* `route` may be NULL. */
static bool forwarding_follow(struct forwarding *forwarding, uint32_t interface,
                              enum direction direction, router *route)
{
    struct replay *replay = forwarding->replay;
    const struct path path = {
        .outcome = &replay->leg.outcome,
        .explainer = forwarding->observer->explainer,
        .route = route,
        .keeps_ttl = forwarding->exit != INTERFACE_OTHER && !forwarding->ttl_was_raised,
        .leg_begins = forwarding->observer->leg_begins != NULL ? on_leg_begin : NULL,
        .leg_ends = on_leg_end,
        .context = forwarding,
        .record = replay->records_ways ? &replay->record : NULL,
    };
    if (replay->records_ways)
        path_record_clear(&replay->record);
    packet_place(&replay->packet, interface, direction);
    return path_follow(replay->engine, &replay->packet, &path, forwarding->error);
}

/* The capture shows the packet after NAT on this interface, and the engine needs it before. */
NOT_INLINED static bool forwarding_untranslate(const struct forwarding *forwarding,
                                               uint32_t interface, enum direction direction)
{
    struct replay *replay = forwarding->replay;
    packet_place(&replay->packet, interface, direction);
    if (!replay->has_nat)
        return false;
    const char *way;
    if (engine_untranslate(replay->engine, &replay->packet))
        way = "the simulated session";
    else if (fixed_nat_undo(&replay->fixed_nat, &replay->packet))
        way = "the one rule that gives this result";
    else
        return false;
    explain(forwarding->observer->explainer, STAGE_NAT, (struct span){0},
            "the capture shows it translated, so it is first put back through %s", way);
    return true;
}

/* False for a packet that ends at the firewall, or is only overheard by it. */
static bool route_by_topology(void *context, const struct packet *packet, uint32_t *exit)
{
    struct replay *replay = ((struct forwarding *)context)->replay;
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
    *exit = ((const struct forwarding *)context)->exit;
    return true;
}

/* The packet was captured on its way out, so its way in is rebuilt first. */
NOT_INLINED static bool forwarding_from_rebuilt_entry(struct forwarding *forwarding, uint32_t entry,
                                                      uint32_t exit)
{
    forwarding_untranslate(forwarding, entry, DIRECTION_IN);
    forwarding->exit = exit;
    forwarding->ttl_was_raised = ip_header_change_ttl(&forwarding->replay->packet, 1);
    return forwarding_follow(forwarding, entry, DIRECTION_IN, route_as_captured);
}

/* A packet that was seen leaving, and whose way in is not simulated. */
static bool forwarding_out_only(struct forwarding *forwarding, uint32_t exit, bool is_from_firewall)
{
    struct replay *replay = forwarding->replay;
    if (!forwarding_follow(forwarding, exit, DIRECTION_OUT, NULL))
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
static bool forwarding_from_exit(struct forwarding *forwarding, const struct input_packet *input)
{
    struct replay *replay = forwarding->replay;
    uint32_t exit = input->crossing.interface;
    struct address source = input->src;
    if (replay->forwards || !input->crossing.has_direction) {
        if (forwarding_untranslate(forwarding, exit, DIRECTION_OUT))
            source = packet_flow(&replay->packet).src;
    }

    bool is_from_firewall = topology_is_firewall(replay->topology, exit, source);
    bool is_transit = replay->forwards && !is_from_firewall && !address_stays_on_link(source);
    uint32_t entry = is_transit ? topology_locate(replay->topology, source) : INTERFACE_OTHER;
    replay->gaps.unrouted += is_transit && entry == INTERFACE_OTHER;
    if (entry == INTERFACE_OTHER || entry == exit)
        return forwarding_out_only(forwarding, exit, is_from_firewall);
    return forwarding_from_rebuilt_entry(forwarding, entry, exit);
}

bool replay_send(struct replay *replay, const struct input_packet *input,
                 const struct replay_observer *observer, struct error *error)
{
    struct forwarding forwarding = {replay, observer, .error = error};
    input_packet_load(input, &replay->packet);

    if (input->crossing.direction == DIRECTION_IN)
        return forwarding_follow(&forwarding, input->crossing.interface, DIRECTION_IN,
                                 replay->forwards ? route_by_topology : NULL);
    return forwarding_from_exit(&forwarding, input);
}

struct packet_fate replay_fate(const struct replay *replay)
{
    return packet_fate_of(&replay->leg, &replay->record);
}

void replay_finish(struct replay *replay)
{
    engine_finish(replay->engine);
    statements_sum_matches(&replay->statements);
}

void replay_free(struct replay *replay)
{
    engine_free(replay->engine);
    fixed_nat_free(&replay->fixed_nat);
    statements_free(&replay->statements);
    vector_free(&replay->interfaces);
    free(replay->packet.data);
}
