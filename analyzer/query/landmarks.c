#include "analyzer/query/landmarks.h"

#include "analyzer/sets/ternary_mask.h"
#include "engine/load/nat_table.h"
#include "engine/load/topology.h"

enum {
    /* A smaller pool is taken network by network, which costs no pass over the addresses. */
    MOST_RANGES_AS_NETWORKS = 64,
};

/* A test's network may hold of either family. */
static void network_add(struct landmarks *landmarks, struct network network)
{
    int length = mask_length(network.mask);
    landmarks->has_holey_mask |= length < 0;
    for (enum family family = FAMILY_INET; family <= FAMILY_INET6 && length > 0; family++) {
        network.family = family;
        if ((unsigned)length <= family_width(family))
            vector_push_in(&landmarks->arena, &landmarks->networks.entries,
                           (struct pool_entry){.network = network});
    }
}

static void address_add_alone(struct landmarks *landmarks, struct address address)
{
    network_add(landmarks, network_from_prefix(address, family_width(address.family)));
}

static void run_add(struct landmarks *landmarks, struct address_range run, enum family family)
{
    struct network hull = run_hull(run, family);
    if (run_is_network(run, family)) {
        network_add(landmarks, hull);
        return;
    }
    struct address_range halves[2];
    runs_hull_halves((struct address_ranges){&run, 1}, hull, halves);
    for (size_t i = 0; i < COUNT_OF(halves); i++)
        run_add(landmarks, run_common(run, halves[i]), family);
}

static void runs_add(struct landmarks *landmarks, struct address_ranges runs, enum family family)
{
    for (size_t i = 0; i < runs.count; i++)
        run_add(landmarks, runs.items[i], family);
}

static void pool_add(struct landmarks *landmarks, const struct address_set *pool)
{
    if (hashmap_count_up(&landmarks->seen_pools, (const void *)&pool, sizeof(pool)) > 1)
        return;
    if (pool->inet.count + pool->inet6.count > MOST_RANGES_AS_NETWORKS) {
        vector_push_in(&landmarks->arena, &landmarks->large_pools, pool);
        return;
    }
    runs_add(landmarks, pool->inet, FAMILY_INET);
    runs_add(landmarks, pool->inet6, FAMILY_INET6);
}

void landmarks_add_match(struct landmarks *landmarks, const struct match *match)
{
    for (size_t i = 0; i < match->count; i++) {
        const struct test *test = &match->tests[i];
        if (test->kind == TEST_NETWORK)
            network_add(landmarks, test->network);
        if (test->kind == TEST_SET)
            pool_add(landmarks, test->set);
        for (size_t j = 0; test->kind == TEST_ANY_OF && j < test->any_of.count; j++)
            landmarks_add_match(landmarks, &test->any_of.matches[j]);
    }
}

static void nat_change_add(struct landmarks *landmarks, const struct nat_entry *entry,
                           const struct nat_address_change *change, enum field field)
{
    runs_add(landmarks, change->choices, entry->family);
    if (change->kind == NAT_ADDRESS_KEPT || bits_are_zero(change->kept))
        return;
    struct bits every_bit = run_of_family(entry->family).last;
    landmarks->has_holey_mask |= mask_length(bits_and(every_bit, bits_not(change->kept))) < 0;

    run_vector *computed = &landmarks->computed[entry->family == FAMILY_INET6];
    struct ternary_mask bound = ternary_mask_of_match(&entry->match);
    struct network taken = ternary_mask_prefix(&bound, field);
    taken.family = entry->family;
    vector_push_in(&landmarks->arena, computed, run_of_network(taken));
    for (size_t i = 0; i < change->choices.count; i++) {
        const struct address_range *given = &change->choices.items[i];
        vector_push_in(&landmarks->arena, computed,
                       (struct address_range){bits_and(given->first, bits_not(change->kept)),
                                              bits_or(given->last, change->kept), NULL});
    }
}

static void places_add(struct landmarks *landmarks, const struct firewall *firewall)
{
    struct topology topology;
    topology_init(&topology, firewall);
    for (size_t i = 0; i < topology.own.count; i++)
        address_add_alone(landmarks, topology.own.items[i]);
    for (size_t i = 0; i < topology.routes.count; i++)
        network_add(landmarks, topology.routes.items[i].network);
    topology_free(&topology);

    for (size_t i = 0; i < LINK_NETWORK_COUNT; i++) {
        const struct link_network *link = &link_networks[i];
        struct address first = {bits_from_ipv4(link->top), link->family};
        network_add(landmarks, network_from_prefix(first, link->length));
    }
    for (size_t i = 0; i < PRIVATE_NETWORK_COUNT; i++)
        network_add(landmarks, private_networks[i]);
    for (enum family family = FAMILY_INET; family <= FAMILY_INET6; family++) {
        network_add(landmarks, multicast_network(family));
        address_add_alone(landmarks, (struct address){.family = family});
        address_add_alone(landmarks, address_add((struct address){.family = family}, 1));
        address_add_alone(landmarks, nat_stand_in(family));
    }
}

void landmarks_add_firewall(struct landmarks *landmarks, const struct firewall *firewall)
{
    places_add(landmarks, firewall);
    for (size_t i = 0; i < firewall->rules.count; i++) {
        const struct rule *rule = firewall->rules.items[i];
        landmarks_add_match(landmarks, &rule->match);
        for (size_t j = 0; j < rule->branches.count; j++)
            landmarks_add_match(landmarks, &rule->branches.items[j].match);
    }
    for (size_t i = 0; i < firewall->nat->entries.count; i++) {
        const struct nat_entry *entry = firewall->nat->entries.items[i];
        landmarks_add_match(landmarks, &entry->match);
        network_add(landmarks, entry->key);
        nat_change_add(landmarks, entry, &entry->change.src, FIELD_SRC);
        nat_change_add(landmarks, entry, &entry->change.dst, FIELD_DST);
    }
}

void landmarks_free(struct landmarks *landmarks)
{
    hashmap_free(&landmarks->seen_pools);
    arena_free(&landmarks->arena);
}

/* Networks nest, so the narrowest that holds an address tells all that do. */
static void classify_by_networks(struct landmarks *landmarks, struct address_classes *classes,
                                 struct address_ranges runs, enum family family)
{
    struct arena *arena = &landmarks->arena;
    struct address_ranges cells = runs_of_pool(landmarks->cells, family);
    struct hashmap by_network = {0};
    VECTOR(run_vector *) found = {0};
    for (size_t i = 0; i < cells.count; i++) {
        const struct address_range *cell = &cells.items[i];
        struct address_ranges inside = runs_touching(runs, *cell);
        if (inside.count == 0)
            continue;
        void **place = hashmap_place(&by_network, (const void *)&cell->entry, sizeof(cell->entry));
        if (*place == NULL) {
            *place = arena_new(arena, run_vector);
            vector_push_in(arena, &found, *place);
        }
        for (size_t j = 0; j < inside.count; j++)
            vector_push_in(arena, (run_vector *)*place, run_common(inside.items[j], *cell));
    }
    hashmap_free(&by_network);

    for (size_t i = 0; i < found.count; i++)
        vector_push_in(arena, &classes->alike, runs_in(found.items[i]));
    struct address_ranges outside = runs_minus(arena, runs, cells, family);
    if (outside.count > 0)
        vector_push_in(arena, &classes->alike, outside);
}

static void classes_part(struct address_classes *classes, struct arena *arena,
                         struct address_ranges pool, enum family family)
{
    for (size_t i = 0, count = classes->alike.count; i < count; i++) {
        struct address_ranges whole = classes->alike.items[i];
        if (!runs_meet(whole, pool))
            continue;
        struct address_ranges outside = runs_minus(arena, whole, pool, family);
        if (outside.count == 0)
            continue;
        classes->alike.items[i] = outside;
        vector_push_in(arena, &classes->alike, runs_minus(arena, whole, outside, family));
    }
}

struct address_classes landmarks_classify(struct landmarks *landmarks, struct address_ranges runs,
                                          enum family family)
{
    struct arena *arena = &landmarks->arena;
    if (landmarks->has_holey_mask)
        return (struct address_classes){.unlike = runs};
    if (landmarks->cells == NULL)
        landmarks->cells = address_set_build(arena, &landmarks->networks);

    struct address_ranges computed = runs_unite(&landmarks->computed[family == FAMILY_INET6]);
    struct address_classes classes = {.unlike = runs_common(arena, runs, computed)};
    classify_by_networks(landmarks, &classes, runs_minus(arena, runs, computed, family), family);
    for (size_t i = 0; i < landmarks->large_pools.count; i++)
        classes_part(&classes, arena, runs_of_pool(landmarks->large_pools.items[i], family),
                     family);
    return classes;
}
