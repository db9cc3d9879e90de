#include "engine/path.h"

#include "engine/nat/headers.h"
#include "engine/near_miss.h"
#include "engine/packet/ip_header.h"
#include "engine/packet/wire.h"
#include "engine/running.h"

enum {
    /* What one leg finds out about a packet, and the next does not know. */
    LEG_TRAITS =
        TRAIT_NAT | TRAIT_BAD_NAT | TRAIT_BAD_SRC | TRAIT_LOW_TTL | TRAIT_STATE | TRAIT_OOW,
    DELIVERY_TRAITS = TRAIT_MCAST | TRAIT_BCAST | TRAIT_MBCAST,
};

/* One packet on its way. */
struct walk {
    struct engine *engine;
    struct filtering *filtering;
    const struct path *path;
    struct packet *packet;
    struct outcome *outcome;
    bool is_routed; /* by an inbound rule */
};

struct path_move path_move_forwarded(uint32_t interface)
{
    return (struct path_move){DIRECTION_OUT, interface, LEG_TRAITS, true};
}

struct path_move path_move_routed(uint32_t interface)
{
    return (struct path_move){DIRECTION_OUT, interface, TRAIT_STATE, false};
}

/* NULL unless the steps are recorded. */
static inline struct path_step *step_begin(const struct walk *walk, enum path_step_kind kind,
                                           const struct fields *fields)
{
    struct path_record *record = walk->path->record;
    if (record == NULL)
        return NULL;
    struct path_step *step = &record->steps[record->count++];
    *step = (struct path_step){kind, .before = *fields, .after = *fields,
                               .nat_tag = walk->packet->nat_tag};
    return step;
}

static void fields_move(const struct walk *walk, struct fields *fields, struct path_move move)
{
    struct path_step *step = step_begin(walk, STEP_MOVE, fields);
    fields->direction = move.direction;
    fields->number[FIELD_INTERFACE] = move.interface;
    fields->number[FIELD_TRAITS] &= ~move.lost_traits;
    if (step != NULL) {
        step->move = move;
        step->after = *fields;
    }
}

/* A forwarded packet is decoded anew, and NAT may have made it bad. */
static void note_decoded(const struct walk *walk)
{
    struct path_record *record = walk->path->record;
    if (record != NULL && record->count > 0)
        record->steps[record->count - 1].after = walk->packet->fields;
}

static void note_exit(const struct walk *walk, uint32_t interface)
{
    if (walk->path->record != NULL) {
        walk->path->record->has_left = true;
        walk->path->record->exit = interface;
    }
}

NOT_INLINED struct departure departure_of(const struct packet *packet, uint32_t interface)
{
    return (struct departure){true, interface, packet_flow(packet),
                              packet_read32(packet, packet->transport_offset + WIRE_TCP_SEQUENCE)};
}

static inline void note_departure(const struct walk *walk, const struct packet *packet,
                                  uint32_t interface)
{
    if (walk->path->record != NULL)
        walk->path->record->departure = departure_of(packet, interface);
}

/* Member by member, since clearing the unused flows too would cost a twentieth of a replay. */
static void outcome_reset(struct outcome *outcome, enum reason why_blocked)
{
    outcome->verdict = VERDICT_BLOCK;
    outcome->reason = why_blocked;
    outcome->rule = NULL;
    outcome->origin = (struct span){0};
    outcome->rewrite.rule = NULL;
    outcome->effects = NULL;
    outcome->effect_count = 0;
}

NOT_INLINED static bool visit_nat(const struct walk *walk, struct packet *packet,
                                  const struct fields *seen, const struct rule *passed_by,
                                  struct rewrite *rewrite)
{
    const struct path_assumptions *assumptions = walk->path->assumptions;
    struct nat_visit visit = {packet, seen->number[FIELD_INTERFACE], passed_by,
                              .explainer = walk->path->explainer};
    struct path_step *step = step_begin(walk, STEP_NAT, seen);
    if (step != NULL) {
        step->passed_by = passed_by;
        visit.selection = &step->nat;
    }
    if (assumptions != NULL) {
        visit.history = &assumptions->histories[seen->direction];
        visit.oracle = walk->filtering->conditions.assumed;
        visit.keeps_unknown_source =
            assumptions->keeps_unknown_source && seen->direction == DIRECTION_OUT;
        visit.target = seen->direction == DIRECTION_IN ? assumptions->redirected : NULL;
    }

    enum nat_result result = nat_translate(walk->engine->nat, &visit, rewrite);
    if (visit.explainer != NULL && result == NAT_UNTOUCHED)
        near_misses_explain_untranslated(walk->engine->firewall->nat, seen, visit.explainer);
    if (assumptions != NULL && seen->direction == DIRECTION_IN)
        walk->filtering->conditions.assumed = assumptions->after_nat;
    if (step != NULL) {
        step->after = packet->fields;
        step->is_claimed =
            result != NAT_UNTOUCHED && step->nat.entry == NULL && step->nat.failed == NULL;
    }
    return result != NAT_FAILED;
}

/* `seen` is the packet as NAT sees it. False where it fails, which blocks the packet. */
static inline bool step_nat(const struct walk *walk, struct packet *packet,
                            const struct fields *seen, const struct rule *passed_by,
                            struct rewrite *rewrite)
{
    bool is_needed = walk->engine->has_nat || walk->path->record != NULL;
    return !is_needed || visit_nat(walk, packet, seen, passed_by, rewrite);
}

/* The fragment cache, then state. False where neither claims the packet. */
static inline bool step_state(const struct walk *walk, struct decision *decision)
{
    struct filtering *filtering = walk->filtering;
    struct outcome *outcome = walk->outcome;
    struct path_step *step = NULL;
    if (walk->path->record != NULL && state_count(filtering->state) > 0)
        step = step_begin(walk, STEP_STATE, &walk->packet->fields);

    struct state_hit hit = {0};
    bool is_known_fragment = packet_has_trait(walk->packet, TRAIT_FRAG) &&
                             state_check_fragment(filtering->state, &filtering->visit, &hit);
    bool is_claimed = is_known_fragment || state_check(filtering->state, &filtering->visit, &hit);
    if (step != NULL) {
        step->after = walk->packet->fields;
        step->is_claimed = is_claimed;
        step->scan = (struct scan_result){hit.verdict, hit.rule, .last = hit.rule};
    }
    if (!is_claimed)
        return false;

    outcome->reason = is_known_fragment ? REASON_FRAG : REASON_STATE;
    outcome->verdict = hit.verdict;
    outcome->rule = hit.rule;
    outcome->origin = hit.origin;
    *decision =
        (struct decision){hit.rule, hit.rule, .is_remembered = true, .is_reply = hit.reverse};
    return true;
}

static inline struct decision step_rules(const struct walk *walk)
{
    struct path_step *step = step_begin(walk, STEP_RULES, &walk->packet->fields);
    struct outcome *outcome = walk->outcome;
    struct decision decision =
        filtering_scan(walk->filtering, outcome, step != NULL ? &step->scan : NULL);
    if (walk->path->explainer != NULL && outcome->verdict == VERDICT_BLOCK &&
        !decision.is_over_rate)
        near_misses_explain_block(walk->filtering, &outcome->rewrite);
    return decision;
}

static inline struct decision step_filter(const struct walk *walk)
{
    struct decision decision;
    if (!step_state(walk, &decision))
        decision = step_rules(walk);
    decision.is_unsteered = walk->outcome->verdict == VERDICT_PASS &&
                            !firewall_steers(walk->engine->firewall, &walk->packet->fields);
    return decision;
}

SELDOM bool path_route_names_exit(const struct firewall *firewall, const struct route *route,
                                  uint32_t *interface)
{
    if (route == NULL || route->interface.text == NULL || route->next_hop.kind == HOST_POOL)
        return false;
    *interface = symbols_add_interface(firewall->symbols, route->interface.text);
    return true;
}

static bool find_named_exit(const struct walk *walk, const struct decision *decision,
                            uint32_t *interface)
{
    const struct firewall *firewall = walk->engine->firewall;
    return firewall_steers(firewall, &walk->packet->fields) &&
           path_route_names_exit(firewall, decision_route(decision), interface);
}

static bool find_route(const struct walk *walk, uint32_t *interface)
{
    const struct path *path = walk->path;
    return path->route != NULL && path->route(path->context, walk->packet, interface);
}

/* The kernel sends a copy, so the verdict and the packet of this leg stay as they are. */
SELDOM static void send_on(const struct walk *walk, uint32_t interface)
{
    struct filtering *filtering = walk->filtering;
    struct packet copy = engine_copy_packet(walk->engine, walk->packet);
    fields_move(walk, &copy.fields, path_move_routed(interface));

    filtering_turn_to(filtering, &copy, walk->path->explainer);
    filtering_account(filtering);
    state_check(filtering->state, &filtering->visit, &(struct state_hit){0});
    if (step_nat(walk, &copy, &copy.fields, NULL, &(struct rewrite){0})) {
        note_exit(walk, interface);
        note_departure(walk, &copy, interface);
    }
    filtering_turn_to(filtering, NULL, NULL);
}

static void take_in(struct walk *walk)
{
    struct packet *packet = walk->packet;
    struct outcome *outcome = walk->outcome;
    if (!step_nat(walk, packet, &packet->fields, NULL, &outcome->rewrite)) {
        outcome_reset(outcome, REASON_NAT_FAILED);
        return;
    }
    filtering_account(walk->filtering);
    struct decision decision = step_filter(walk);
    effects_add_decided(&walk->filtering->effects, &decision, packet);
    if (outcome->verdict == VERDICT_BLOCK && outcome->rewrite.rule != NULL)
        nat_take_back(walk->engine->nat, walk->path->explainer);

    /* Even a block rule sends the packet. */
    walk->is_routed = decision_routes(&decision);
    uint32_t exit = INTERFACE_OTHER;
    if (walk->is_routed && outcome->verdict != VERDICT_AUTH &&
        (find_named_exit(walk, &decision, &exit) || find_route(walk, &exit)))
        send_on(walk, exit);
}

static void let_out(const struct walk *walk)
{
    struct packet *packet = walk->packet;
    struct decision decision = step_filter(walk);
    uint32_t exit = packet->fields.number[FIELD_INTERFACE];
    if (walk->outcome->verdict == VERDICT_PASS) {
        filtering_account(walk->filtering);

        /* NAT goes by the interface that `to` names. */
        const struct fields *seen = &packet->fields;
        struct fields rerouted;
        if (find_named_exit(walk, &decision, &exit)) {
            rerouted = packet->fields;
            fields_move(walk, &rerouted, path_move_routed(exit));
            seen = &rerouted;
        }
        if (!step_nat(walk, packet, seen, decision.router, &walk->outcome->rewrite)) {
            outcome_reset(walk->outcome, REASON_NAT_FAILED);
            return;
        }
        note_departure(walk, packet, exit);
    } else if (walk->outcome->verdict == VERDICT_BLOCK && decision_route(&decision) != NULL) {
        /* Here too a block rule sends the packet, though without NAT. */
        note_exit(walk, exit);
        find_named_exit(walk, &decision, &exit);
        note_departure(walk, packet, exit);
    }
    effects_add_decided(&walk->filtering->effects, &decision, packet);
}

/* It is recorded as a leg on which NAT and the rules do nothing. */
SELDOM static void pass_unseen(const struct walk *walk)
{
    const struct packet *packet = walk->packet;
    const struct fields *fields = &packet->fields;
    explain(
        walk->path->explainer, STAGE_RULES, (struct span){0},
        "none is tried: without `set intercept_loopback true;`, %s lets all loopback traffic by",
        walk->engine->firewall->site->dialect->title);
    walk->outcome->verdict = VERDICT_PASS;
    walk->outcome->reason = REASON_DEFAULT;
    if (fields->direction == DIRECTION_IN)
        step_begin(walk, STEP_NAT, fields);
    else
        note_departure(walk, packet, fields->number[FIELD_INTERFACE]);
    struct path_step *step = step_begin(walk, STEP_RULES, fields);
    if (step != NULL)
        step->scan = scan_filter(walk->engine->firewall, fields, NULL);
}

FLATTEN NOT_INLINED static bool cross_interface(struct walk *walk, struct error *error)
{
    const struct path *path = walk->path;
    struct engine *engine = walk->engine;
    struct filtering *filtering = walk->filtering;
    struct packet *packet = walk->packet;
    if (path->leg_begins != NULL)
        path->leg_begins(path->context, packet);

    outcome_reset(walk->outcome, REASON_MALFORMED);
    state_advance(filtering->state, packet->time);
    if (engine->has_nat)
        nat_advance(engine->nat, packet->time);
    bool checks_source = path->assumptions == NULL || path->assumptions->checks_source;
    bool is_sound = engine_decode(engine, packet, checks_source, path->explainer);
    if (firewall_overlooks(engine->firewall, packet->fields.number[FIELD_INTERFACE])) {
        note_decoded(walk);
        pass_unseen(walk);
    } else if (is_sound) {
        note_decoded(walk);
        filtering->effects.count = 0;
        filtering_turn_to(filtering, packet, path->explainer);
        if (packet->fields.direction == DIRECTION_IN)
            take_in(walk);
        else
            let_out(walk);
        walk->outcome->effects = filtering->effects.items;
        walk->outcome->effect_count = filtering->effects.count;
        if (!engine_is_within_limits(engine, packet, error))
            return false;
    }
    if (path->leg_ends != NULL)
        path->leg_ends(path->context);
    return true;
}

bool path_follow(struct engine *engine, struct packet *packet, const struct path *path,
                 struct error *error)
{
    struct walk walk = {engine, &engine->filtering, path, packet, path->outcome, false};
    engine->filtering.conditions.assumed =
        path->assumptions == NULL ? NULL : path->assumptions->before_nat;
    engine->filtering.ignores_rates = path->assumptions != NULL;
    if (!cross_interface(&walk, error))
        return false;

    uint32_t exit = INTERFACE_OTHER;
    if (packet->fields.direction != DIRECTION_IN || walk.outcome->verdict != VERDICT_PASS ||
        path->route == NULL || walk.is_routed || path->routes_only_by_rule ||
        !find_route(&walk, &exit) || (!path->keeps_ttl && !ip_header_change_ttl(packet, -1)))
        return true;

    packet->link_traits |= packet->fields.number[FIELD_TRAITS] & DELIVERY_TRAITS;
    packet->link_traits &= ~(uint32_t)LEG_TRAITS;
    fields_move(&walk, &packet->fields, path_move_forwarded(exit));
    if (!cross_interface(&walk, error))
        return false;
    if (walk.outcome->verdict == VERDICT_PASS)
        note_exit(&walk, exit);
    return true;
}
