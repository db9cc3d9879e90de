#include "sim/infer/guesses.h"

enum {
    BUSIEST_ADDRESSES = 3,
    MOST_GUESSES = 40,
    USUAL_INET_PREFIX = 24,
    WIDE_INET_PREFIX = 16,
    USUAL_INET6_PREFIX = 64,
    WIDE_INET6_PREFIX = 48,
};

struct address_use {
    struct bits bits;
    size_t conversations;
};

typedef VECTOR(struct address_use) address_use_vector;

static int use_compare_addresses(const void *a, const void *b)
{
    return bits_compare(((const struct address_use *)a)->bits,
                        ((const struct address_use *)b)->bits);
}

static int use_compare_counts(const void *left, const void *right)
{
    const struct address_use *a = left;
    const struct address_use *b = right;
    if (a->conversations != b->conversations)
        return a->conversations > b->conversations ? -1 : 1;
    return bits_compare(a->bits, b->bits);
}

/* Each address once, the busiest first. */
static address_use_vector uses_count(const struct evidence_inquiry *inquiry)
{
    address_use_vector uses = {0};
    for (size_t i = 0; i < inquiry->sample->conversations.count; i++) {
        const struct conversation *conversation = &inquiry->sample->conversations.items[i];
        for (enum party_role role = 0; role < PARTY_COUNT && inquiry_covers(inquiry, conversation);
             role++)
            vector_push(&uses, (struct address_use){conversation->parties[role].address.bits, 1});
    }
    vector_sort(&uses, use_compare_addresses);
    size_t kept = 0;
    for (size_t i = 0; i < uses.count; i++) {
        if (kept > 0 && bits_equal(uses.items[kept - 1].bits, uses.items[i].bits))
            uses.items[kept - 1].conversations++;
        else
            uses.items[kept++] = uses.items[i];
    }
    uses.count = kept;
    vector_sort(&uses, use_compare_counts);
    return uses;
}

static void guesses_add_network(guess_vector *guesses, struct network network)
{
    network.bits = bits_and(network.bits, network.mask);
    for (size_t i = 0; i < guesses->count; i++) {
        const struct guess *guess = &guesses->items[i];
        if (guess->kind == GUESS_NEAR && bits_equal(guess->network.bits, network.bits) &&
            bits_equal(guess->network.mask, network.mask))
            return;
    }
    if (guesses->count >= MOST_GUESSES || mask_length(network.mask) < 0)
        return;
    vector_push(guesses, (struct guess){.kind = GUESS_FAR, .network = network});
    vector_push(guesses, (struct guess){.kind = GUESS_NEAR, .network = network});
}

static void guesses_add_mapped_networks(guess_vector *guesses, const struct ruleset *ruleset,
                                        struct address address)
{
    for (size_t i = 0; i < ruleset->nat_rules.count; i++) {
        const struct nat_rule *rule = ruleset->nat_rules.items[i];
        const struct network *inner = nat_rule_inner_network(rule);
        if (rule->direction == DIRECTION_OUT && inner != NULL && network_contains(*inner, address))
            guesses_add_network(guesses, *inner);
    }
}

struct network usual_network(struct address address)
{
    struct network network = network_from_prefix(
        address, address.family == FAMILY_INET ? USUAL_INET_PREFIX : USUAL_INET6_PREFIX);
    network.bits = bits_and(network.bits, network.mask);
    return network;
}

/* Of guesses that fit equally well, the first is taken. */
static void guesses_add_around(guess_vector *guesses, const struct ruleset *ruleset,
                               struct address address)
{
    bool is_inet = address.family == FAMILY_INET;
    guesses_add_mapped_networks(guesses, ruleset, address);
    struct network block;
    if (private_block_find(address, &block))
        guesses_add_network(guesses, block);
    guesses_add_network(guesses, usual_network(address));
    guesses_add_network(
        guesses, network_from_prefix(address, is_inet ? WIDE_INET_PREFIX : WIDE_INET6_PREFIX));
}

void guesses_add(guess_vector *guesses, const struct evidence_inquiry *inquiry)
{
    address_use_vector uses = uses_count(inquiry);
    size_t count = LESSER(uses.count, (size_t)BUSIEST_ADDRESSES);
    for (size_t i = 0; i < count; i++) {
        struct address address = {uses.items[i].bits, inquiry->family};
        struct network host = network_from_prefix(address, family_width(inquiry->family));
        vector_push(guesses, (struct guess){.kind = GUESS_FIREWALL, .network = host});
    }
    for (size_t i = 0; i < count; i++) {
        guesses_add_around(guesses, inquiry->firewall->ruleset,
                           (struct address){uses.items[i].bits, inquiry->family});
    }
    vector_free(&uses);
}
