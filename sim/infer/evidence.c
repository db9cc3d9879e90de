#include "sim/infer/evidence.h"

#include "engine/filter/scan.h"

/* For each conversation. */
enum points {
    POINTS_AS_RECORDED = 32,
    POINTS_ANSWER_GOES_BACK = 16,
    POINTS_NAT_SIDE = 6,
    POINTS_NAMED = 6,
    POINTS_ADDRESS_TEST = 4,
    POINTS_NEARER = 4,
    POINTS_ON_LINK = 4,
    POINTS_PRIVATE = 3,
    POINTS_HOPS_FIT = 2,
    POINTS_PORT_TEST = 2,
    POINTS_ANSWERED_AND_PASSED = 2,
    POINTS_NAT_INTERFACE = 2,
    POINTS_INTERFACE_TEST = 1,
    POINTS_CLIENT_INBOUND = 1,
};

enum {
    /* With many rules, only the first conversations are scanned, so that a run starts at once. */
    RULE_TRIALS = 100000,
    FEWEST_SCANNED = 8,
    MOST_ENTRIES = 8,
    MOST_NAT_RULES = 256,
};

bool private_block_find(struct address address, struct network *block)
{
    static const struct {
        uint32_t top_bits;
        unsigned length;
        enum family family;
    } blocks[] = {
        {0x0a000000, 8, FAMILY_INET},  /* 10/8 */
        {0xac100000, 12, FAMILY_INET}, /* 172.16/12 */
        {0xc0a80000, 16, FAMILY_INET}, /* 192.168/16 */
        {0xfc000000, 7, FAMILY_INET6}, /* fc00::/7 */
    };
    for (size_t i = 0; i < COUNT_OF(blocks); i++) {
        struct address first = {bits_from_ipv4(blocks[i].top_bits), blocks[i].family};
        *block = network_from_prefix(first, blocks[i].length);
        if (network_contains(*block, address))
            return true;
    }
    return false;
}

bool inquiry_covers(const struct evidence_inquiry *inquiry, const struct conversation *conversation)
{
    return conversation->interface == inquiry->recorded &&
           conversation->parties[PARTY_CLIENT].address.family == inquiry->family;
}

static int test_points(const struct test *test)
{
    if (test->negated || test->kind == TEST_ANY_OF)
        return 0;
    if (test->field == FIELD_SRC || test->field == FIELD_DST)
        return test->kind == TEST_NETWORK && bits_are_zero(test->network.mask)
                   ? 0
                   : POINTS_ADDRESS_TEST;
    if (test->field == FIELD_DST_PORT)
        return POINTS_PORT_TEST;
    return test->field == FIELD_INTERFACE ? POINTS_INTERFACE_TEST : 0;
}

/* An interface's unknown address is taken to be the packet's end that faces the firewall. */
static bool faces_firewall(void *context, const struct unknown *unknown)
{
    const struct fields *fields = context;
    enum field near_end = fields->direction == DIRECTION_IN ? FIELD_DST : FIELD_SRC;
    return unknown->kind == UNKNOWN_INTERFACE_ADDRESS && unknown->field == near_end;
}

/* Only pass rules count: a block rule names what is not expected, such as forged sources. */
static int opening_points(const struct firewall *firewall, struct clue *clue, uint32_t interface,
                          enum direction direction)
{
    const struct conversation *conversation = clue->conversation;
    struct fields fields = conversation->opening;
    fields.direction = direction;
    fields.number[FIELD_INTERFACE] = interface;
    const struct oracle oracle = {faces_firewall, .context = &fields};
    struct scan_result result =
        scan_filter(firewall, &fields, &(struct scan_hooks){.oracle = &oracle});
    if (result.verdict != VERDICT_PASS || result.rule == NULL)
        return 0;

    bool was_accepted = conversation_is_two_way(conversation) && !conversation->was_refused;
    int points = was_accepted ? POINTS_ANSWERED_AND_PASSED : 0;
    for (size_t i = 0; i < result.rule->match.count; i++) {
        const struct test *test = &result.rule->match.tests[i];
        points += test_points(test);
        if (test_points(test) == POINTS_ADDRESS_TEST)
            clue->is_named[test->field == FIELD_SRC ? PARTY_CLIENT : PARTY_SERVER] = true;
    }
    return points;
}

/* A NAT rule's outer addresses leave by its interface; its inner ones come in by another. */
static void party_weigh_nat(const struct firewall *firewall, struct clue *clue,
                            enum party_role role, uint32_t interface)
{
    struct address address = clue->conversation->parties[role].address;
    int *by_direction = clue->by_direction[role];
    const struct ruleset *ruleset = firewall->ruleset;
    for (size_t i = 0; i < LESSER(ruleset->nat_rules.count, (size_t)MOST_NAT_RULES); i++) {
        const struct nat_rule *rule = ruleset->nat_rules.items[i];
        const struct network *inner = nat_rule_inner_network(rule);
        const struct network *outer = nat_rule_outer_network(rule);
        bool is_inner = inner != NULL && network_contains(*inner, address);
        bool is_outer = outer != NULL && network_contains(*outer, address);
        if (is_inner == is_outer || rule->interfaces[0].text == NULL)
            continue;
        clue->is_named[role] = true;
        bool is_on_rules_interface =
            symbols_add_interface(firewall->symbols, rule->interfaces[0].text) == interface;
        if (is_outer == is_on_rules_interface) {
            by_direction[is_outer ? DIRECTION_OUT : DIRECTION_IN] += POINTS_NAT_SIDE;
        } else {
            by_direction[DIRECTION_IN] -= POINTS_NAT_SIDE;
            by_direction[DIRECTION_OUT] -= POINTS_NAT_SIDE;
        }
        return;
    }
}

static struct clue clue_make(const struct firewall *firewall,
                             const struct conversation *conversation, uint32_t interface)
{
    struct clue clue = {.conversation = conversation};
    for (enum party_role role = 0; role < PARTY_COUNT; role++) {
        const struct input_packet *first = conversation->parties[role].first;
        party_weigh_nat(firewall, &clue, role, interface);
        if (first != NULL && first->crossing.has_direction)
            clue.by_direction[role][first->crossing.direction] += POINTS_AS_RECORDED;
    }
    clue.by_direction[PARTY_CLIENT][DIRECTION_IN] += POINTS_CLIENT_INBOUND;
    return clue;
}

/* A gateway often decides on the way in, and lets packets out by their state. */
static void clue_scan(struct clue *clue, const struct evidence_inquiry *inquiry, uint32_t interface)
{
    const struct firewall *firewall = inquiry->firewall;
    int *client = clue->by_direction[PARTY_CLIENT];
    int outbound = opening_points(firewall, clue, interface, DIRECTION_OUT);
    client[DIRECTION_OUT] += outbound;
    client[DIRECTION_IN] += opening_points(firewall, clue, interface, DIRECTION_IN);

    for (size_t i = 0; i < LESSER(inquiry->interfaces->count, (size_t)MOST_ENTRIES); i++) {
        uint32_t entry = inquiry->interfaces->items[i].id;
        if (entry == interface)
            continue;
        int gain = opening_points(firewall, clue, entry, DIRECTION_IN) - outbound;
        clue->transit_points = GREATER(clue->transit_points, gain);
    }
}

struct evidence evidence_collect(const struct evidence_inquiry *inquiry, uint32_t interface)
{
    const struct firewall *firewall = inquiry->firewall;
    size_t trials_for_each = (firewall->rules.count + 1) * (inquiry->interfaces->count + 1);
    size_t scanned = FEWEST_SCANNED + RULE_TRIALS / trials_for_each;
    struct evidence evidence = {
        .interface = interface,
        .interface_maps = rule_interfaces_map(inquiry->interfaces, interface, inquiry->family),
    };
    for (size_t i = 0; i < inquiry->sample->conversations.count; i++) {
        const struct conversation *conversation = &inquiry->sample->conversations.items[i];
        if (!inquiry_covers(inquiry, conversation))
            continue;
        vector_push(&evidence.clues, clue_make(firewall, conversation, interface));
        if (evidence.clues.count <= scanned)
            clue_scan(vector_last(&evidence.clues), inquiry, interface);
    }
    return evidence;
}

static enum direction guess_direction(const struct guess *guess, uint32_t interface,
                                      struct address source)
{
    if (guess->kind == GUESS_STATED)
        return topology_direction(guess->topology, interface, source);
    bool is_outbound = network_contains(guess->network, source) != (guess->kind == GUESS_NEAR);
    return is_outbound ? DIRECTION_OUT : DIRECTION_IN;
}

/* The firewall's own side is the nearer one, and more often the private one. */
static int own_side_points(const struct evidence *evidence, const struct guess *guess,
                           const struct party *ours, const struct party *theirs)
{
    struct network block;
    bool only_ours_is_private =
        private_block_find(ours->address, &block) && !private_block_find(theirs->address, &block);
    int points = only_ours_is_private ? POINTS_PRIVATE : 0;
    int hops = input_packet_hops(ours->first);
    if (hops < input_packet_hops(theirs->first))
        points += POINTS_NEARER;

    if (guess->kind == GUESS_NEAR)
        return points + (hops == 0 && input_packet_hops(theirs->first) > 0 ? POINTS_HOPS_FIT : 0);
    if (guess->kind == GUESS_FAR)
        return points + (hops > 0 ? POINTS_HOPS_FIT : 0);
    if (evidence->interface_maps)
        return points + POINTS_NAT_INTERFACE + POINTS_HOPS_FIT;
    return points + (hops == 0 ? POINTS_HOPS_FIT : 0);
}

static int party_points(const struct evidence *evidence, const struct guess *guess,
                        const struct clue *clue, enum party_role role)
{
    const struct party *party = &clue->conversation->parties[role];
    const struct party *peer = &clue->conversation->parties[role_opposite(role)];
    if (guess->kind == GUESS_STATED) {
        bool is_on_link = input_packet_hops(party->first) == 0 &&
                          topology_locate(guess->topology, party->address) == evidence->interface;
        return is_on_link ? POINTS_ON_LINK : 0;
    }
    if (!network_contains(guess->network, party->address))
        return 0;
    int named = POINTS_NAMED * (clue->is_named[role] - clue->is_named[role_opposite(role)]);
    return named + own_side_points(evidence, guess, party, peer);
}

static int clue_points(const struct evidence *evidence, const struct clue *clue,
                       const struct guess *guess)
{
    const struct party *parties = clue->conversation->parties;
    enum direction directions[PARTY_COUNT];
    int points = 0;
    for (enum party_role role = 0; role < PARTY_COUNT; role++) {
        directions[role] = guess_direction(guess, evidence->interface, parties[role].address);
        points += clue->by_direction[role][directions[role]];
    }
    if (directions[PARTY_CLIENT] == DIRECTION_OUT && guess->kind != GUESS_FIREWALL)
        points += clue->transit_points;
    if (!conversation_is_two_way(clue->conversation) ||
        directions[PARTY_CLIENT] == directions[PARTY_SERVER])
        return points;
    for (enum party_role role = 0; role < PARTY_COUNT; role++)
        points += party_points(evidence, guess, clue, role);
    return points + POINTS_ANSWER_GOES_BACK;
}

long evidence_weigh(const struct evidence *evidence, const struct guess *guess)
{
    long points = 0;
    for (size_t i = 0; i < evidence->clues.count; i++)
        points += clue_points(evidence, &evidence->clues.items[i], guess);
    return points;
}

void evidence_free(struct evidence *evidence)
{
    vector_free(&evidence->clues);
}
