#include "sim/connections.h"

#include "base/text.h"
#include "engine/load/nat_plan.h"

struct recorder {
    struct simulation *simulation;
    struct played_connection *played;
    struct leg leg;
    uint64_t last_number;
};

static void on_played_leg_begin(void *context, const struct packet *packet)
{
    struct recorder *recorder = context;
    const struct simulation_outputs *outputs = &recorder->simulation->outputs;
    recorder->leg = (struct leg){
        .packet = packet,
        .is_second = packet->number == recorder->last_number,
        .interface = packet->fields.number[FIELD_INTERFACE],
        .direction = packet->fields.direction,
    };
    recorder->last_number = packet->number;
    if (outputs->leg_begins != NULL)
        outputs->leg_begins(outputs->context, packet);
}

/* The engine uses the packet and the list of effects again for the next leg. */
static void on_played_leg_end(void *context, const struct packet *packet,
                              const struct outcome *outcome)
{
    struct recorder *recorder = context;
    struct simulation *simulation = recorder->simulation;
    struct arena *arena = &recorder->played->arena;
    struct packet *kept = arena_copy(arena, packet, sizeof(*packet));
    kept->data = arena_copy(arena, packet->data, packet->captured);
    kept->capacity = packet->captured;

    struct leg *leg = &recorder->leg;
    leg->packet = kept;
    leg->outcome = *outcome;
    if (outcome->effect_count > 0)
        leg->outcome.effects =
            arena_copy(arena, outcome->effects, outcome->effect_count * sizeof(struct effect));
    leg_describe(leg, &simulation->replay.statements);
    if (outcome->effect_count > 0)
        sent_packets_make(arena_new(arena, struct sent_packets), leg, simulation->options.firewall,
                          simulation->options.notes);
    vector_push_in(arena, &recorder->played->legs, *leg);
    if (simulation->outputs.leg_ends != NULL)
        simulation->outputs.leg_ends(simulation->outputs.context, leg);
}

bool played_leg_is_routed(const struct played_connection *played, const struct leg *leg)
{
    bool is_last = leg == vector_last(&played->legs) || !leg[1].is_second;
    return is_last && leg->direction == DIRECTION_IN &&
           played_packet_of(played, leg)->arrival.is_sent;
}

static void assume(struct played_connection *played, const char *format, ...) PRINTF_LIKE(2, 3);

static void assume(struct played_connection *played, const char *format, ...)
{
    struct strbuf text = {0};
    va_list arguments;
    va_start(arguments, format);
    strbuf_vformat(&text, format, arguments);
    va_end(arguments);
    vector_push_in(&played->arena, &played->assumptions, strbuf_finish(&text, &played->arena));
}

/* The address by which the opening packet is routed: its destination, after any rdr. */
static struct address routed_address(const struct played_connection *played)
{
    return packet_flow(played->legs.items[0].packet).dst;
}

static void assume_way(const struct simulation *simulation, struct played_connection *played)
{
    const struct symbols *symbols = simulation->options.firewall->symbols;
    const struct exchange *exchange = &played->exchange;
    struct address address = routed_address(played);
    if (exchange->lacks_route)
        assume(played,
               "%s is the firewall itself, as no route leads there. To state or correct this, "
               "give --if or --route, or end the words with `via self` or `via IFACE`",
               address_text(address).text);

    if (exchange->leaves_private && exchange->ending == ENDING_WORKS)
        assume(played, "the server can answer the private address %s, as none on the Internet can",
               address_text(exchange->packets[0].arrival.flow.src).text);

    struct way way = played->connection->way;
    if (way.kind == WAY_UNSTATED)
        return;
    uint32_t exit = exchange->packets[0].arrival.interface;
    bool leaves = exchange->was_routed
                      ? topology_find_exit(&simulation->placement.topology, address, way, &exit)
                      : exchange->packets[0].arrival.is_sent;
    bool is_stopped = !exchange->was_routed && !leaves;
    if (is_stopped || (way.kind == WAY_SELF ? !leaves : leaves && exit == way.via))
        return;
    const char *via = way.kind == WAY_SELF ? "self" : symbols_interface_name(symbols, way.via);
    if (!leaves)
        assume(played, "what is sent to %s ends at the firewall, in spite of `via %s`",
               address_text(address).text, via);
    else
        assume(played, "%s is reached by %s, as %s, in spite of `via %s`",
               address_text(address).text, symbols_interface_name(symbols, exit),
               exchange->was_routed ? "--if or --route says" : "a rule sends it there", via);
}

/* `entry` may be NULL. */
static void assume_nat(struct played_connection *played, const struct nat_entry *entry)
{
    if (entry == NULL)
        return;
    struct span span = entry->ir->span;
    if (entry->plan->runs_proxy)
        assume(played,
               "the %s proxy of %s:%u lets the data through; it reads none here, and so opens no "
               "related connection",
               entry->ir->proxy.name.text, span.source->name, span_line(span));
    if (entry->takes_turns || entry->change.dst.kind == NAT_ADDRESS_CHOSEN)
        assume(played, "%s:%u makes its first choice; a later connection may get another",
               span.source->name, span_line(span));
}

/* A misspelt name would match only the rules for all interfaces, and the answer would mislead. */
static void warn_of_unlisted(const struct simulation *simulation, uint32_t interface)
{
    const struct firewall *firewall = simulation->options.firewall;
    const struct site *site = firewall->site;
    const char *name = symbols_interface_name(firewall->symbols, interface);
    bool is_listed = site->interfaces.count == 0 ||
                     symbols_is_loopback(firewall->symbols, interface) ||
                     topology_places(&simulation->placement.topology, interface);
    for (size_t i = 0; i < site->interfaces.count; i++)
        is_listed |= text_equal(site->interfaces.items[i].interface, name);
    if (!is_listed)
        notes_add(simulation->options.notes, NOTE_WARNING,
                  "a connection names %s, which is not among the interfaces of --if", name);
}

bool simulation_connect(struct simulation *simulation, struct played_connection *played,
                        struct error *error)
{
    struct recorder recorder = {simulation, .played = played};
    const struct connection_play play = {
        .topology = &simulation->placement.topology,
        .explainer = simulation->outputs.explainer,
        .leg_begins = on_played_leg_begin,
        .leg_ends = on_played_leg_end,
        .context = &recorder,
    };
    warn_of_unlisted(simulation, played->connection->interface);
    if (played->connection->way.kind == WAY_VIA)
        warn_of_unlisted(simulation, played->connection->way.via);
    if (!connection_play(simulation->replay.engine, played->connection, &play, &played->exchange,
                         error))
        return false;

    assume_way(simulation, played);
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
        assume_nat(played, exchange_packet_nat(&played->exchange.packets[0], direction));
    for (size_t i = 0; i < played->assumptions.count; i++)
        notes_add(simulation->options.notes, NOTE_ASSUMPTION, "%s", played->assumptions.items[i]);
    return true;
}

void played_connection_free(struct played_connection *played)
{
    arena_free(&played->arena);
}
