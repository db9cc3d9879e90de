/* The life of an engine, and what it does to a packet before any stage sees it. */
#include "engine/engine.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"

#include "engine/filter/explain.h"

#include "engine/load/nat_table.h"
#include "engine/load/tunables.h"
#include "engine/packet/flow.h"
#include "engine/running.h"
#include "ir/vocabulary.h"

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

SELDOM static void engine_notice(const struct engine *engine, const char *message)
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
    engine->has_nat = firewall->nat->entries.count > 0;
    engine->has_chksrc = firewall->tunables->value[TUNABLE_CHKSRC] != 0;
    if (firewall->tunables->value[TUNABLE_UPDATE_IPID] != 0)
        engine_notice(engine, "update_ipid is not modelled: packets keep their IP ids");
    return engine;
}

void engine_remember_endings(struct engine *engine)
{
    engine->endings.firewall = engine->firewall;
    engine->options.endings = &engine->endings;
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
SELDOM static void engine_check_source(const struct engine *engine, struct fields *fields)
{
    const struct firewall *firewall = engine->firewall;
    if (fields->direction != DIRECTION_IN || fields_family(fields) != FAMILY_INET)
        return;
    const char *way_back = site_route_to(firewall->site, fields_address(fields, FIELD_SRC));
    const char *way_in = symbols_interface_name(firewall->symbols, fields->number[FIELD_INTERFACE]);
    if (way_back != NULL && !text_equal(way_back, way_in))
        fields->number[FIELD_TRAITS] |= TRAIT_BAD_SRC;
}

SELDOM static void decoding_explain(const struct packet *packet, const struct explainer *explainer)
{
    if (packet->malformed) {
        explainer_tell(explainer, STAGE_DECODE, (struct span){0},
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
        explainer_tell(explainer, STAGE_DECODE, (struct span){0}, "'with' sees it as %s",
                       strbuf_text(&names));
    strbuf_free(&names);
}

bool engine_decode(struct engine *engine, struct packet *packet, bool checks_source,
                   const struct explainer *explainer)
{
    packet->decoding = &engine->decoding;
    packet_decode(packet);
    if (checks_source && engine->has_chksrc)
        engine_check_source(engine, &packet->fields);
    if (packet->cut_short && !engine->noticed_snap_length) {
        engine->noticed_snap_length = true;
        engine_notice(engine, "the snap length cuts into some packets' headers; what is missing is "
                              "read as zero, so their verdicts may be wrong");
    }
    if (explainer != NULL)
        decoding_explain(packet, explainer);
    return !packet->malformed;
}

struct packet engine_copy_packet(struct engine *engine, const struct packet *packet)
{
    if (engine->copy_capacity < packet->captured + PACKET_GROWTH_ROOM) {
        engine->copy_capacity = packet->captured + PACKET_GROWTH_ROOM;
        engine->copy = memory_resize(engine->copy, engine->copy_capacity, 1);
    }
    struct packet copy = *packet;
    copy.data = memcpy(engine->copy, packet->data, packet->captured);
    copy.capacity = engine->copy_capacity;
    return copy;
}

SELDOM static bool sessions_refuse(const struct limits *limits, const struct packet *packet,
                                   struct error *error)
{
    char where[sizeof("packet 18446744073709551615")];
    snprintf(where, sizeof(where), "packet %" PRIu64, packet->number);
    return limit_passed(limits, LIMIT_SESSIONS, where, error);
}

bool engine_is_within_limits(const struct engine *engine, const struct packet *packet,
                             struct error *error)
{
    const struct limits *limits = &engine->firewall->site->limits;
    size_t sessions = state_count(engine->filtering.state) + nat_count(engine->nat);
    return sessions <= limits->value[LIMIT_SESSIONS] || sessions_refuse(limits, packet, error);
}

const struct rule_index *engine_rule_index(const struct engine *engine)
{
    return engine->filtering.hooks.index;
}

bool engine_untranslate(struct engine *engine, struct packet *packet)
{
    nat_advance(engine->nat, packet->time);
    return engine_decode(engine, packet, true, NULL) && nat_untranslate(engine->nat, packet);
}

/* One packet may make several, so the flow settles the order too, and every run lists alike. */
static int table_row_compare(const void *first, const void *second)
{
    const struct session_record *a = &((const struct table_row *)first)->session;
    const struct session_record *b = &((const struct table_row *)second)->session;
    if (a->kind != b->kind)
        return a->kind < b->kind ? -1 : 1;
    if (a->first_packet != b->first_packet)
        return a->first_packet > b->first_packet ? -1 : 1;
    if (a->direction != b->direction)
        return a->direction > b->direction ? -1 : 1;
    uint64_t hashes[] = {flow_hash(&a->flow), flow_hash(&b->flow)};
    return (hashes[0] > hashes[1]) - (hashes[0] < hashes[1]);
}

table_row_vector engine_list_tables(const struct engine *engine)
{
    table_row_vector rows = {0};
    state_list(engine->filtering.state, &rows);
    nat_list(engine->nat, &rows);
    vector_sort(&rows, table_row_compare);
    return rows;
}

void engine_finish(struct engine *engine)
{
    state_finish(engine->filtering.state);
    nat_finish(engine->nat);
}

void engine_clear(struct engine *engine)
{
    state_clear(engine->filtering.state);
    nat_clear(engine->nat);
    endings_clear(&engine->endings);
}

void engine_free(struct engine *engine)
{
    nat_free(engine->nat);
    filtering_free(&engine->filtering);
    endings_clear(&engine->endings);
    arena_free(&engine->arena);
    free(engine->copy);
    free(engine);
}
