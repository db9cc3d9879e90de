#include "engine/connection.h"

#include "engine/load/nat_plan.h"
#include "engine/load/proxy_kinds.h"
#include "engine/packet/flow.h"
#include "engine/packet/icmp.h"
#include "engine/packet/wire.h"
#include "engine/running.h"

enum {
    PACKET_ROOM = 2048 + PACKET_GROWTH_ROOM,
    PACKET_INTERVAL = 1000, /* microseconds */
    DATA_LENGTH = 16,
    WINDOW = 65535,
    PING_ID = 1,
    CLIENT_SEQUENCE = 1000,
    SERVER_SEQUENCE = 500000,
};

/* The packets of an exchange, up to one without a name. The two ends take turns, but for data. */
struct script_line {
    const char *name;
    bool is_reply;
    uint8_t tcp_flags;
    uint16_t data_length;
};

static const struct script_line tcp_script[EXCHANGE_MOST_PACKETS + 1] = {
    {"SYN", false, TCP_SYN, 0},
    {"SYN-ACK", true, TCP_SYN | TCP_ACK, 0},
    {"ACK", false, TCP_ACK, 0},
    {"client's data", false, TCP_PUSH | TCP_ACK, DATA_LENGTH},
    {"server's data", true, TCP_PUSH | TCP_ACK, DATA_LENGTH},
    {0},
};
static const struct script_line query_script[] = {
    {"request", false, 0, 0},
    {"reply", true, 0, 0},
    {0},
};

/* The client or the server. */
struct end {
    bool is_firewall;
    uint32_t interface; /* behind which it lies, or by which the firewall's own packets leave */
    struct flow flow;   /* of what it sends */
    uint32_t sequence;
    uint32_t acknowledgement;
};

struct player {
    struct engine *engine;
    const struct connection *connection;
    const struct connection_play *play;
    struct exchange *exchange;
    struct end client;
    struct end server;

    /* The packet in hand. */
    struct exchange_packet *current;
    struct packet packet;
    bool has_exit; /* the routing table has named one */
};

const struct nat_entry *exchange_packet_nat(const struct exchange_packet *packet,
                                            enum direction direction)
{
    for (size_t i = 0; i < packet->record.count; i++) {
        const struct path_step *step = &packet->record.steps[i];
        if (step->kind == STEP_NAT && step->before.direction == direction)
            return nat_selection_translator(step->nat);
    }
    return NULL;
}

/* Where no route says otherwise, an answer goes back the way that the question came. */
static bool find_way_back(const struct player *player, struct address client, uint32_t *exit)
{
    const struct topology *topology = player->play->topology;
    *exit = player->connection->interface;
    if (address_stays_on_link(client))
        return true;
    return topology_find_exit(topology, client, (struct way){WAY_VIA, *exit}, exit);
}

static bool route_packet(void *context, const struct packet *packet, uint32_t *exit)
{
    struct player *player = context;
    const struct topology *topology = player->play->topology;
    struct address dst = fields_address(&packet->fields, FIELD_DST);
    if (player->client.is_firewall)
        return false;
    if (player->current->is_reply)
        return player->has_exit = find_way_back(player, dst, exit);

    struct way way = player->connection->way;
    player->has_exit = topology_find_exit(topology, dst, way, exit);
    player->exchange->was_routed = true;
    player->exchange->lacks_route = !player->has_exit && way.kind == WAY_UNSTATED &&
                                    !topology_owns(topology, dst) && !address_stays_on_link(dst);
    return player->has_exit;
}

static void on_leg_begin(void *context, const struct packet *packet)
{
    const struct connection_play *play = ((const struct player *)context)->play;
    if (play->leg_begins != NULL)
        play->leg_begins(play->context, packet);
}

static void on_leg_end(void *context)
{
    const struct player *player = context;
    if (player->play->leg_ends != NULL)
        player->play->leg_ends(player->play->context, &player->packet, &player->current->outcome);
}

static bool follow(struct player *player, enum direction direction, uint32_t interface,
                   struct error *error)
{

    const struct connection_play *play = player->play;
    struct exchange_packet *current = player->current;
    bool opens = player->exchange->count == 1;
    const struct path_assumptions *later = current->is_reply ? play->answering : play->asking;
    const struct path_assumptions *given = opens ? play->opening : later;
    struct path_assumptions assumptions = given != NULL ? *given : (struct path_assumptions){0};
    assumptions.checks_source = true;
    /* Any other address would end the connection, so this finds whether it can work at all. */
    assumptions.keeps_unknown_source = !opens;

    const struct path path = {
        .outcome = &current->outcome,
        .explainer = play->explainer,
        .route = route_packet,
        .leg_begins = on_leg_begin,
        .leg_ends = on_leg_end,
        .context = player,
        .assumptions = &assumptions,
        .record = &current->record,
    };
    player->packet.fields.direction = direction;
    player->packet.fields.number[FIELD_INTERFACE] = interface;
    player->has_exit = current->record.departure.is_sent = false;
    bool is_followed = path_follow(player->engine, &player->packet, &path, error);
    current->outcome.effects = NULL;
    current->outcome.effect_count = 0;
    return is_followed;
}

/* What the firewall sends to itself goes out on the loopback interface, and comes in on it. */
static bool send_from(struct player *player, const struct end *sender, struct error *error)
{
    const struct departure *departure = &player->current->record.departure;
    if (!follow(player, sender->is_firewall ? DIRECTION_OUT : DIRECTION_IN, sender->interface,
                error))
        return false;
    bool loops = player->client.is_firewall && sender->is_firewall && departure->is_sent &&
                 symbols_is_loopback(player->engine->firewall->symbols, departure->interface);
    return !loops || follow(player, DIRECTION_IN, departure->interface, error);
}

static struct packet_recipe recipe_for(const struct player *player, const struct script_line *line)
{
    const struct end *sender = line->is_reply ? &player->server : &player->client;
    struct packet_recipe recipe = player->connection->opener;
    if (line->is_reply) {
        recipe = (struct packet_recipe){
            .src = sender->flow.src,
            .dst = sender->flow.dst,
            .protocol = recipe.protocol,
            .has_ports = recipe.has_ports,
            .src_port = sender->flow.src_port,
            .dst_port = sender->flow.dst_port,
        };
        if (!recipe.has_ports)
            recipe.icmp_type =
                (uint8_t)icmp_query_find(recipe.protocol, player->connection->opener.icmp_type)
                    ->reply_type;
    }
    if (player->exchange->count > 1) {
        recipe.tcp_flags = line->tcp_flags;
        recipe.numbers[RECIPE_DATA_LENGTH].value = line->data_length;
    }
    recipe.numbers[RECIPE_ICMP_ID].value = sender->flow.src_port;
    recipe.numbers[RECIPE_SEQUENCE].value = sender->sequence;
    recipe.numbers[RECIPE_ACKNOWLEDGEMENT].value = sender->acknowledgement;
    recipe.numbers[RECIPE_WINDOW] = (struct number){.present = true, .value = WINDOW};
    return recipe;
}

/* A source that NAT has given is the firewall's to answer for, whatever network it lies in. */
static bool answer_goes_round(const struct player *player)
{
    const struct topology *topology = player->play->topology;
    const struct end *server = &player->server;
    const struct nat_entry *map = exchange_packet_nat(&player->exchange->packets[0], DIRECTION_OUT);
    if (server->is_firewall || player->client.is_firewall ||
        topology_owns(topology, server->flow.dst) ||
        (map != NULL && map->change.src.kind != NAT_ADDRESS_KEPT))
        return false;
    const struct topology_route *network = topology_route_to(topology, server->flow.src);
    return network != NULL && network->is_attached && network->interface == server->interface &&
           network == topology_route_to(topology, server->flow.dst);
}

/* Sends the packet in hand. Sets `ending` where it comes out nowhere, and else its `arrival`. */
static bool transmit(struct player *player, struct end *sender, struct error *error)
{
    struct exchange_packet *current = player->current;
    enum ending *ending = &player->exchange->ending;
    if (current->is_reply && answer_goes_round(player)) {
        current->goes_round = true;
        current->arrival =
            (struct departure){true, sender->interface, sender->flow, sender->sequence};
        return true;
    }
    if (current->is_reply && sender->is_firewall && !player->client.is_firewall &&
        !find_way_back(player, sender->flow.dst, &sender->interface)) {
        *ending = ENDING_ASTRAY;
        return true;
    }
    if (!send_from(player, sender, error))
        return false;

    current->arrival = current->record.departure;
    if (current->arrival.is_sent)
        return true;
    const struct path_step *last = path_record_last(&current->record);
    if (current->outcome.verdict == VERDICT_AUTH)
        *ending = ENDING_HELD;
    else if (current->outcome.verdict == VERDICT_BLOCK || last->nat.failed != NULL)
        *ending = ENDING_BLOCKED;
    else if (player->has_exit)
        *ending = ENDING_EXPIRED;
    current->arrival = departure_of(&player->packet, player->packet.fields.number[FIELD_INTERFACE]);
    current->arrival.is_sent = false;
    return true;
}

/* What a session that the packet has made says of its fate, whatever it was given this time. */
static enum ending ending_by_nat(const struct exchange_packet *packet, bool opens)
{
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        const struct nat_entry *entry = exchange_packet_nat(packet, direction);
        if (entry != NULL && entry->ir->kind == NAT_DIVERT)
            return ENDING_DIVERTED;
        if (entry == NULL || opens)
            continue;
        /* That a port or an address which is drawn is the one that it had is luck. */
        const struct nat_change *change = &entry->change;
        if (change->src.kind == NAT_ADDRESS_CHOSEN || change->dst.kind == NAT_ADDRESS_CHOSEN ||
            (packet->sent.has_ports && (change->src_port.kind == NAT_PORT_CHOSEN ||
                                        change->dst_port.kind == NAT_PORT_CHOSEN)))
            return ENDING_ALTERED;
    }
    return ENDING_WORKS;
}

static enum ending ending_at(const struct exchange_packet *packet, const struct end *receiver)
{
    const struct departure *arrival = &packet->arrival;
    if (arrival->is_sent == receiver->is_firewall ||
        (arrival->is_sent && arrival->interface != receiver->interface))
        return ENDING_ASTRAY;
    enum ending ending = ending_by_nat(packet, false);
    if (ending != ENDING_WORKS)
        return ending;
    struct flow awaited = flow_reversed(&receiver->flow);
    return flow_is_same(&arrival->flow, &awaited) ? ENDING_WORKS : ENDING_ALTERED;
}

/* Whoever gets the opening packet is the server. */
static enum ending server_accept(struct player *player)
{
    const struct departure *arrival = &player->current->arrival;
    enum ending ending = ending_by_nat(player->current, true);
    player->exchange->reaches_server = ending == ENDING_WORKS;
    const struct topology_route *route =
        topology_route_to(player->play->topology, arrival->flow.dst);
    player->exchange->leaves_private = arrival->is_sent && address_is_private(arrival->flow.src) &&
                                       !address_is_private(arrival->flow.dst) &&
                                       (route == NULL || bits_are_zero(route->network.mask));
    player->server = (struct end){!arrival->is_sent, arrival->interface,
                                  flow_reversed(&arrival->flow), .sequence = SERVER_SEQUENCE};
    return ending;
}

static bool play_line(struct player *player, const struct script_line *line, struct error *error)
{
    struct exchange *exchange = player->exchange;
    struct end *sender = line->is_reply ? &player->server : &player->client;
    struct end *receiver = line->is_reply ? &player->client : &player->server;
    struct exchange_packet *current = player->current = &exchange->packets[exchange->count++];
    *current = (struct exchange_packet){line->name, line->is_reply, .sent = sender->flow};

    struct packet_recipe recipe = recipe_for(player, line);
    player->packet.number = exchange->count;
    player->packet.time = player->engine->latest_played += PACKET_INTERVAL;
    if (!packet_recipe_build(&recipe, &player->packet, error) || !transmit(player, sender, error))
        return false;
    if (exchange->ending == ENDING_WORKS)
        exchange->ending =
            exchange->count == 1 ? server_accept(player) : ending_at(current, receiver);

    const struct nat_entry *map = exchange_packet_nat(current, DIRECTION_OUT);
    if (exchange->doubtful == 0 && map != NULL && map->change.src.kind == NAT_ADDRESS_UNKNOWN)
        exchange->doubtful = exchange->count - 1;

    uint32_t length =
        recipe.numbers[RECIPE_DATA_LENGTH].value + ((recipe.tcp_flags & TCP_SYN) != 0);
    sender->sequence += length;
    receiver->acknowledgement = current->arrival.tcp_sequence + length;
    return true;
}

static struct end client_of(const struct connection *connection)
{
    const struct packet_recipe *opener = &connection->opener;
    const struct number *id = &opener->numbers[RECIPE_ICMP_ID];
    const struct number *sequence = &opener->numbers[RECIPE_SEQUENCE];
    struct end client = {
        .is_firewall = connection->direction == DIRECTION_OUT,
        .interface = connection->interface,
        .flow = {opener->src, opener->dst, opener->src_port, opener->dst_port, opener->protocol,
                 opener->has_ports},
        .sequence = sequence->present ? sequence->value : CLIENT_SEQUENCE,
    };
    if (!opener->has_ports)
        client.flow.src_port = client.flow.dst_port = id->present ? (uint16_t)id->value : PING_ID;
    return client;
}

static void heed_broken_proxy(struct exchange *exchange, const struct dialect *dialect)
{
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        const struct nat_entry *entry = exchange_packet_nat(exchange->packets, direction);
        if (entry != NULL && entry->plan->runs_proxy && proxy_breaks_channel(entry->ir, dialect)) {
            exchange->ending = ENDING_BROKEN_PROXY;
            exchange->broken_proxy = entry;
        }
    }
}

bool connection_play(struct engine *engine, const struct connection *connection,
                     const struct connection_play *play, struct exchange *exchange,
                     struct error *error)
{
    uint8_t bytes[PACKET_ROOM];
    struct player player = {
        engine,
        connection,
        play,
        exchange,
        client_of(connection),
        .packet = {.data = bytes, .capacity = sizeof(bytes)},
    };
    engine_clear(engine);
    exchange->ending = ENDING_WORKS;
    exchange->count = exchange->doubtful = 0;
    exchange->reaches_server = exchange->leaves_private = exchange->was_routed =
        exchange->lacks_route = false;

    const struct script_line *line =
        connection->opener.protocol == PROTO_TCP ? tcp_script : query_script;
    for (; line->name != NULL && exchange->ending == ENDING_WORKS; line++) {
        if (!play_line(&player, line, error))
            return false;
    }
    if (exchange->ending == ENDING_WORKS && exchange->doubtful > 0)
        exchange->ending = ENDING_UNKNOWN_ADDRESS;
    if (exchange->ending == ENDING_WORKS)
        heed_broken_proxy(exchange, engine->firewall->site->dialect);
    return true;
}
