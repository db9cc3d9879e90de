/* The way of a packet: decoding, then NAT and the filter in the order of its direction. */
#include "engine/engine.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "engine/filtering.h"
#include "engine/narrator.h"
#include "engine/nat/nat.h"
#include "engine/tunables.h"
#include "ir/vocabulary.h"

struct engine {
    struct arena arena;
    const struct firewall *firewall;
    struct engine_options options;
    struct decoding decoding;
    struct filtering filtering;
    struct nat *nat;
    bool noticed_snap_length;
    uint8_t *copy; /* room for a packet that `to` sends on */
    size_t copy_capacity;
};

const char *reason_name(enum reason reason)
{
    static const char *const names[] = {
        [REASON_RULE] = "rule",
        [REASON_DEFAULT] = "default",
        [REASON_STATE] = "state",
        [REASON_FRAG] = "frag",
        [REASON_STATE_FAILED] = "state-failed",
        [REASON_NAT_FAILED] = "nat-failed",
        [REASON_MALFORMED] = "malformed",
    };
    return names[reason];
}

static void engine_notice(const struct engine *engine, const char *message)
{
    const struct engine_listener *listener = &engine->options.listener;
    if (listener->notice != NULL)
        listener->notice(listener->context, (struct span){0}, message);
}

struct engine *engine_new(const struct firewall *firewall, const struct engine_options *options)
{
    struct engine *engine = memory_alloc(1, sizeof(*engine));
    engine->firewall = firewall;
    engine->options = *options;
    engine->decoding = (struct decoding){
        .dialect = firewall->site->dialect,
        .min_ttl = firewall->tunables->value[TUNABLE_MIN_TTL],
        .min_icmp_mtu = firewall->tunables->value[TUNABLE_ICMP_MINFRAGMTU],
        .verify_checksums = options->verify_checksums,
    };
    filtering_init(&engine->filtering, &engine->arena, firewall, &engine->options);
    engine->nat = nat_new(firewall, &engine->options, engine->filtering.state);
    if (firewall->tunables->value[TUNABLE_UPDATE_IPID] != 0)
        engine_notice(engine, "update_ipid is not modelled: packets keep their IP ids");
    return engine;
}

/* The interface of the longest --if or --route network that holds the address, or NULL. */
static const char *site_route_to(const struct site *site, struct address address)
{
    const struct interface_network *best = NULL;
    for (size_t i = 0; i < site->interfaces.count + site->routes.count; i++) {
        const struct interface_network *way = i < site->interfaces.count
                                                  ? &site->interfaces.items[i]
                                                  : &site->routes.items[i - site->interfaces.count];
        if (network_contains(way->network, address) &&
            (best == NULL || bits_compare(way->network.mask, best->network.mask) > 0))
            best = way;
    }
    return best == NULL ? NULL : best->interface;
}

/* With chksrc, a source is bad where the way back to it is through another interface. */
static void engine_check_source(const struct engine *engine, struct fields *fields)
{
    const struct firewall *firewall = engine->firewall;
    if (fields->direction != DIRECTION_IN || fields_family(fields) != FAMILY_INET)
        return;
    const char *way_back = site_route_to(firewall->site, fields_address(fields, FIELD_SRC));
    const char *way_in = symbols_interface_name(firewall->symbols, fields->number[FIELD_INTERFACE]);
    if (way_back != NULL && !text_equal(way_back, way_in))
        fields->number[FIELD_TRAITS] |= TRAIT_BAD_SRC;
}

static void decoding_narrate(const struct packet *packet, const struct narrator *narrator)
{
    if (packet->malformed) {
        narrator_tell(narrator, STAGE_DECODE, (struct span){0},
                      "a header is cut off or makes no sense, so no rule is tried");
        return;
    }
    struct strbuf names = {0};
    for (uint32_t trait = 1; trait <= packet->fields.number[FIELD_TRAITS]; trait <<= 1) {
        if (packet_has_trait(packet, trait))
            strbuf_format(&names, "%s%s", names.length > 0 ? ", " : "",
                          word_name(trait_words, trait));
    }
    if (names.length > 0)
        narrator_tell(narrator, STAGE_DECODE, (struct span){0}, "'with' sees it as %s",
                      strbuf_text(&names));
    strbuf_free(&names);
}

static bool engine_decode(struct engine *engine, struct packet *packet,
                          const struct narrator *narrator)
{
    packet->decoding = &engine->decoding;
    packet_decode(packet);
    if (engine->firewall->tunables->value[TUNABLE_CHKSRC] != 0)
        engine_check_source(engine, &packet->fields);
    if (packet->cut_short && !engine->noticed_snap_length) {
        engine->noticed_snap_length = true;
        engine_notice(engine, "the snap length cuts into some packets' headers; what is missing is "
                              "read as zero, so their verdicts may be wrong");
    }
    if (narrator != NULL)
        decoding_narrate(packet, narrator);
    return !packet->malformed;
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

static bool engine_translate(struct engine *engine, const struct nat_visit *visit,
                             struct outcome *outcome)
{
    if (nat_translate(engine->nat, visit, &outcome->rewrite) != NAT_FAILED)
        return true;
    outcome_reset(outcome, REASON_NAT_FAILED);
    return false;
}

/* False where the decision names no interface for the packet to leave by. */
static bool engine_find_exit(const struct engine *engine, const struct decision *decision,
                             uint32_t *interface)
{
    const struct route *route = decision_route(decision);
    if (route == NULL || route->interface.text == NULL || route->next_hop.kind == HOST_POOL)
        return false;
    *interface = symbols_add_interface(engine->firewall->symbols, route->interface.text);
    return true;
}

/* `to` sends an inbound packet out past the rules, but not past accounting, state or NAT. */
static void engine_send_on(struct engine *engine, const struct packet *packet, uint32_t interface,
                           const struct narrator *narrator)
{
    if (engine->copy_capacity < packet->captured + PACKET_GROWTH_ROOM) {
        engine->copy_capacity = packet->captured + PACKET_GROWTH_ROOM;
        engine->copy = memory_resize(engine->copy, engine->copy_capacity, 1);
    }
    struct packet copy = *packet;
    copy.data = memcpy(engine->copy, packet->data, packet->captured);
    copy.capacity = engine->copy_capacity;
    copy.fields.direction = DIRECTION_OUT;
    copy.fields.number[FIELD_INTERFACE] = interface;
    copy.fields.number[FIELD_TRAITS] &= ~(uint32_t)TRAIT_STATE;

    struct filtering *filtering = &engine->filtering;
    filtering_turn_to(filtering, &copy, narrator);
    filtering_account(filtering);
    state_check(filtering->state, &filtering->visit, &(struct state_hit){0});
    nat_translate(engine->nat, &(struct nat_visit){&copy, interface, NULL, narrator},
                  &(struct rewrite){0});
    filtering_turn_to(filtering, NULL, NULL);
}

static void engine_take_in(struct engine *engine, struct nat_visit *visit, struct outcome *outcome)
{
    if (!engine_translate(engine, visit, outcome))
        return;
    filtering_account(&engine->filtering);
    struct decision decision = filtering_decide(&engine->filtering, outcome);
    effects_add_decided(&engine->filtering.effects, &decision, visit->packet);
    if (outcome->verdict == VERDICT_BLOCK && outcome->rewrite.rule != NULL)
        nat_take_back(engine->nat, visit->narrator);

    uint32_t exit = INTERFACE_OTHER;
    if (outcome->verdict != VERDICT_AUTH && engine_find_exit(engine, &decision, &exit))
        engine_send_on(engine, visit->packet, exit, visit->narrator);
}

static void engine_let_out(struct engine *engine, struct nat_visit *visit, struct outcome *outcome)
{
    struct decision decision = filtering_decide(&engine->filtering, outcome);
    if (outcome->verdict == VERDICT_PASS) {
        filtering_account(&engine->filtering);
        visit->rule = decision.router;
        engine_find_exit(engine, &decision, &visit->interface);
        if (!engine_translate(engine, visit, outcome))
            return;
    }
    effects_add_decided(&engine->filtering.effects, &decision, visit->packet);
}

static bool engine_is_within_limits(const struct engine *engine, const struct packet *packet,
                                    struct error *error)
{
    const struct limits *limits = &engine->firewall->site->limits;
    if (state_count(engine->filtering.state) + nat_count(engine->nat) <=
        limits->value[LIMIT_SESSIONS])
        return true;
    char where[sizeof("packet 18446744073709551615")];
    snprintf(where, sizeof(where), "packet %" PRIu64, packet->number);
    return limit_passed(limits, LIMIT_SESSIONS, where, error);
}

bool engine_process(struct engine *engine, struct packet *packet, const struct narrator *narrator,
                    struct outcome *outcome, struct error *error)
{
    struct filtering *filtering = &engine->filtering;
    outcome_reset(outcome, REASON_MALFORMED);
    state_advance(filtering->state, packet->time);
    nat_advance(engine->nat, packet->time);
    if (!engine_decode(engine, packet, narrator))
        return true;

    filtering->effects.count = 0;
    filtering_turn_to(filtering, packet, narrator);
    struct nat_visit visit = {packet, packet->fields.number[FIELD_INTERFACE], NULL, narrator};
    if (packet->fields.direction == DIRECTION_IN)
        engine_take_in(engine, &visit, outcome);
    else
        engine_let_out(engine, &visit, outcome);
    outcome->effects = filtering->effects.items;
    outcome->effect_count = filtering->effects.count;
    return engine_is_within_limits(engine, packet, error);
}

struct forecaster engine_forecaster(const struct engine *engine)
{
    return (struct forecaster){engine->firewall, engine->filtering.hooks.index, engine->decoding};
}

bool engine_untranslate(struct engine *engine, struct packet *packet)
{
    nat_advance(engine->nat, packet->time);
    return engine_decode(engine, packet, NULL) && nat_untranslate(engine->nat, packet);
}

void engine_finish(struct engine *engine)
{
    state_finish(engine->filtering.state);
    nat_finish(engine->nat);
}

void engine_free(struct engine *engine)
{
    nat_free(engine->nat);
    filtering_free(&engine->filtering);
    arena_free(&engine->arena);
    free(engine->copy);
    free(engine);
}
