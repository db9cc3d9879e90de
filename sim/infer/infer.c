#include "sim/infer/infer.h"

#include <limits.h>
#include <string.h>

#include "sim/infer/guesses.h"
#include "sim/input/placement.h"

enum {
    MOST_INTERFACES = 16,
    MOST_FACTS = 16,
};

static const enum family families[] = {FAMILY_INET, FAMILY_INET6};

typedef VECTOR(uint32_t) id_vector;

struct inferrer {
    const struct inference *inference;
    struct assumption *assumption;
    struct symbols *symbols;
    rule_interface_vector rule_interfaces;
    id_vector candidates; /* every interface that is named anywhere, the likeliest first */
    struct topology stated;
    bool guesses_sides; /* no address or route was stated, and some packet needs one */
};

/* The best account of the packets that were recorded with one interface, or with none. */
struct account {
    uint32_t interface;
    long points;
    struct guess guesses[COUNT_OF(families)];
    uint32_t default_routes[COUNT_OF(families)]; /* INTERFACE_OTHER for none */
    bool has_traffic[COUNT_OF(families)];
};

static void ids_add(id_vector *ids, uint32_t id)
{
    for (size_t i = 0; i < ids->count; i++) {
        if (ids->items[i] == id)
            return;
    }
    if (ids->count < MOST_INTERFACES)
        vector_push(ids, id);
}

static const char *interface_name(const struct inferrer *inferrer, uint32_t id)
{
    return symbols_interface_name(inferrer->symbols, id);
}

static void candidates_find(struct inferrer *inferrer)
{
    const struct site *site = inferrer->inference->firewall->site;
    for (size_t i = 0; i < inferrer->rule_interfaces.count; i++)
        ids_add(&inferrer->candidates, inferrer->rule_interfaces.items[i].id);
    for (size_t i = 0; i < site->interfaces.count; i++) {
        ids_add(&inferrer->candidates,
                symbols_add_interface(inferrer->symbols, site->interfaces.items[i].interface));
    }
    for (size_t i = 0; i < inferrer->stated.routes.count; i++)
        ids_add(&inferrer->candidates, inferrer->stated.routes.items[i].interface);
}

static struct network everywhere(enum family family)
{
    return (struct network){.family = family};
}

static long guess_sides(const struct inferrer *inferrer, const struct evidence_inquiry *inquiry,
                        const struct evidence *evidence, struct guess *best)
{
    const struct topology nothing = {0};
    long most = evidence_weigh(evidence, &(struct guess){.topology = &nothing});
    guess_vector guesses = {0};
    guesses_add(&guesses, inquiry);
    *best = (struct guess){.topology = &inferrer->stated};
    for (size_t i = 0; i < guesses.count; i++) {
        long points = evidence_weigh(evidence, &guesses.items[i]);
        if (points > most) {
            most = points;
            *best = guesses.items[i];
        }
    }
    vector_free(&guesses);
    return most;
}

static bool evidence_lacks_route(const struct evidence *evidence, const struct topology *topology)
{
    for (size_t i = 0; i < evidence->clues.count; i++) {
        const struct party *parties = evidence->clues.items[i].conversation->parties;
        if (topology_locate(topology, parties[PARTY_CLIENT].address) == INTERFACE_OTHER ||
            topology_locate(topology, parties[PARTY_SERVER].address) == INTERFACE_OTHER)
            return true;
    }
    return false;
}

/* A default route is assumed where it fits better than none, or as well and leads through NAT. */
static long guess_default_route(struct inferrer *inferrer, const struct evidence *evidence,
                                enum family family, uint32_t *best)
{
    struct topology *stated = &inferrer->stated;
    const struct guess guess = {.topology = stated};
    long most = evidence_weigh(evidence, &guess);
    if (!inferrer->inference->forwards || !evidence_lacks_route(evidence, stated))
        return most;

    for (size_t i = 0; i < inferrer->candidates.count; i++) {
        uint32_t uplink = inferrer->candidates.items[i];
        topology_add_route(stated, (struct topology_route){everywhere(family), uplink, false});
        long points = evidence_weigh(evidence, &guess);
        stated->routes.count--;
        if (points + rule_interfaces_map(&inferrer->rule_interfaces, uplink, family) > most) {
            most = points;
            *best = uplink;
        }
    }
    return most;
}

static struct account account_make(struct inferrer *inferrer, uint32_t recorded, uint32_t interface)
{
    struct account account = {.interface = interface};
    for (size_t i = 0; i < COUNT_OF(families); i++) {
        const struct evidence_inquiry inquiry = {
            inferrer->inference->firewall, &inferrer->rule_interfaces, inferrer->inference->sample,
            recorded, families[i]};
        struct evidence evidence = evidence_collect(&inquiry, interface);
        account.has_traffic[i] = evidence.clues.count > 0;
        if (inferrer->guesses_sides) {
            account.points += guess_sides(inferrer, &inquiry, &evidence, &account.guesses[i]);
        } else {
            account.points +=
                guess_default_route(inferrer, &evidence, families[i], &account.default_routes[i]);
        }
        evidence_free(&evidence);
    }
    return account;
}

/* With no sides stated, the interface is still best chosen together with a guess at them. */
static struct account account_choose_interface(struct inferrer *inferrer)
{
    if (inferrer->candidates.count == 0)
        ids_add(&inferrer->candidates,
                symbols_add_interface(inferrer->symbols, NAMELESS_INTERFACE));
    struct account best = {.points = LONG_MIN};
    for (size_t i = 0; i < inferrer->candidates.count; i++) {
        struct account account =
            account_make(inferrer, INTERFACE_OTHER, inferrer->candidates.items[i]);
        if (account.points > best.points)
            best = account;
    }
    return best;
}

/* The other interface of a gateway. NAT is done on its outside. */
static const char *far_interface(const struct inferrer *inferrer, uint32_t captured,
                                 const struct guess *guess)
{
    bool is_outside = guess->kind == GUESS_NEAR;
    const char *name = NULL;
    for (size_t i = 0; i < inferrer->candidates.count; i++) {
        uint32_t id = inferrer->candidates.items[i];
        bool maps = rule_interfaces_map(&inferrer->rule_interfaces, id, guess->network.family);
        if (id != captured && (name == NULL || (maps && is_outside)))
            name = interface_name(inferrer, id);
    }
    if (name != NULL)
        return name;
    return is_outside ? "outside" : "inside";
}

static void guess_assume(const struct inferrer *inferrer, uint32_t interface,
                         const struct guess *guess, enum family family)
{
    struct assumption *assumption = inferrer->assumption;
    const char *captured = interface_name(inferrer, interface);
    const char *far = far_interface(inferrer, interface, guess);
    switch (guess->kind) {
    case GUESS_STATED:
        assume_all_inbound(assumption, family);
        break;
    case GUESS_FIREWALL:
        assume_address(assumption, captured, network_first(guess->network));
        break;
    case GUESS_NEAR:
        assume_route(assumption, guess->network, captured);
        assume_route(assumption, everywhere(family), far);
        break;
    case GUESS_FAR:
        assume_route(assumption, guess->network, far);
        if (inferrer->inference->forwards)
            assume_route(assumption, everywhere(family), captured);
        break;
    }
}

static bool senders_equal(const uint8_t *a, const uint8_t *b)
{
    return a != NULL && b != NULL && memcmp(a, b, ETHERNET_ADDRESS_SIZE) == 0;
}

/* From a conversation whose two ends came from different Ethernet addresses. NULL without one. */
static const uint8_t *firewall_sender_find(const struct sample *sample,
                                           const struct topology *topology, uint32_t recorded,
                                           uint32_t interface)
{
    for (size_t i = 0; i < sample->conversations.count; i++) {
        const struct conversation *conversation = &sample->conversations.items[i];
        if (conversation->interface != recorded || !conversation_is_two_way(conversation))
            continue;
        const struct input_packet *client = conversation->parties[PARTY_CLIENT].first;
        const struct input_packet *server = conversation->parties[PARTY_SERVER].first;
        enum direction direction = topology_direction(topology, interface, client->src);
        if (direction != topology_direction(topology, interface, server->src) &&
            !senders_equal(client->link.sender, server->link.sender))
            return (direction == DIRECTION_OUT ? client : server)->link.sender;
    }
    return NULL;
}

/* A packet that has crossed no router is the firewall's own; any other, it has forwarded. */
static void outbound_source_assume(const struct inferrer *inferrer, struct topology *topology,
                                   uint32_t interface, const struct input_packet *input)
{
    if (input_packet_hops(input) == 0 || address_stays_on_link(input->src)) {
        assume_address(inferrer->assumption, interface_name(inferrer, interface), input->src);
        vector_push(&topology->own, input->src);
    } else if (topology_locate(topology, input->src) == INTERFACE_OTHER) {
        const struct guess guess = {.kind = GUESS_FAR, .network = usual_network(input->src)};
        const char *far = far_interface(inferrer, interface, &guess);
        assume_route(inferrer->assumption, guess.network, far);
        topology_add_route(
            topology, (struct topology_route){
                          guess.network, symbols_add_interface(inferrer->symbols, far), false});
    }
}

/* A guess has one address or network. What else the firewall's Ethernet address sends is added. */
static void other_sources_assume(const struct inferrer *inferrer, uint32_t recorded,
                                 uint32_t interface)
{
    const struct sample *sample = inferrer->inference->sample;
    struct topology topology;
    topology_init(&topology, inferrer->inference->firewall);
    const uint8_t *sender = firewall_sender_find(sample, &topology, recorded, interface);

    for (size_t i = 0;
         i < sample->inputs.count && topology.own.count + topology.routes.count < MOST_FACTS; i++) {
        const struct input_packet *input = &sample->inputs.items[i];
        if (input->crossing.interface == recorded && !bits_are_zero(input->src.bits) &&
            senders_equal(input->link.sender, sender) &&
            topology_direction(&topology, interface, input->src) == DIRECTION_IN)
            outbound_source_assume(inferrer, &topology, interface, input);
    }
    topology_free(&topology);
}

static void account_assume(const struct inferrer *inferrer, uint32_t recorded,
                           const struct account *account)
{
    for (size_t i = 0; i < COUNT_OF(families); i++) {
        if (inferrer->guesses_sides && account->has_traffic[i])
            guess_assume(inferrer, account->interface, &account->guesses[i], families[i]);
        if (account->default_routes[i] != INTERFACE_OTHER)
            assume_route(inferrer->assumption, everywhere(families[i]),
                         interface_name(inferrer, account->default_routes[i]));
    }
    if (inferrer->guesses_sides)
        other_sources_assume(inferrer, recorded, account->interface);
}

static bool sample_lacks_interface(const struct sample *sample, const struct topology *stated)
{
    for (size_t i = 0; i < sample->inputs.count; i++) {
        const struct input_packet *input = &sample->inputs.items[i];
        if (input->crossing.interface == INTERFACE_OTHER &&
            placement_interface_by_address(stated, input) == INTERFACE_OTHER)
            return true;
    }
    return false;
}

static void infer_for_unnamed(struct inferrer *inferrer)
{
    const char *stated = inferrer->inference->interface;
    if (stated != NULL) {
        uint32_t interface = symbols_add_interface(inferrer->symbols, stated);
        struct account account = account_make(inferrer, INTERFACE_OTHER, interface);
        account_assume(inferrer, INTERFACE_OTHER, &account);
    } else if (sample_lacks_interface(inferrer->inference->sample, &inferrer->stated)) {
        bool needs_sides = inferrer->guesses_sides;
        inferrer->guesses_sides = inferrer->stated.routes.count == 0;
        struct account account = account_choose_interface(inferrer);
        inferrer->guesses_sides = needs_sides;
        assume_interface(inferrer->assumption, interface_name(inferrer, account.interface));
        account_assume(inferrer, INTERFACE_OTHER, &account);
    }
}

void infer(const struct inference *inference, struct assumption *assumption)
{
    struct inferrer inferrer = {
        .inference = inference,
        .assumption = assumption,
        .symbols = inference->firewall->symbols,
    };
    rule_interfaces_find(&inferrer.rule_interfaces, inference->firewall);
    topology_init(&inferrer.stated, inference->firewall);
    candidates_find(&inferrer);

    id_vector recorded = {0};
    bool needs_sides = inference->forwards;
    for (size_t i = 0; i < inference->sample->inputs.count; i++) {
        const struct crossing *crossing = &inference->sample->inputs.items[i].crossing;
        ids_add(&recorded, crossing->interface);
        needs_sides |= !crossing->has_direction;
    }
    inferrer.guesses_sides = needs_sides && inferrer.stated.routes.count == 0;

    for (size_t i = 0; i < recorded.count; i++) {
        if (recorded.items[i] == INTERFACE_OTHER) {
            infer_for_unnamed(&inferrer);
        } else if (inferrer.guesses_sides || inference->forwards) {
            struct account account = account_make(&inferrer, recorded.items[i], recorded.items[i]);
            account_assume(&inferrer, recorded.items[i], &account);
        }
    }
    vector_free(&recorded);
    vector_free(&inferrer.candidates);
    vector_free(&inferrer.rule_interfaces);
    topology_free(&inferrer.stated);
}
