#include "analyzer/diff/pool_changes.h"

#include "analyzer/sets/ranges.h"
#include "analyzer/sets/stand_ins.h"

enum {
    /* Where both ends of a packet are in the pool, stand-ins make for more and longer findings. */
    MOST_RUNS_WITHOUT_STAND_INS = 1000,
    MOST_RUNS_OF_A_CLASS_KEPT = 4,
};

/* The addresses to examine for one pool's two versions, by FIELD_FAMILY. */
struct pool_change {
    struct address_ranges runs[2];
};

static int range_compare(const struct address_range *a, const struct address_range *b)
{
    int by_first = bits_compare(a->first, b->first);
    return by_first != 0 ? by_first : bits_compare(a->last, b->last);
}

/* The addresses that just one side has. Ranges that both have cancel out first, at no cost. */
static struct address_ranges runs_differing(struct arena *arena, struct address_ranges before,
                                            struct address_ranges after, enum family family)
{
    run_vector only[SIDE_COUNT] = {{0}};
    for (size_t i = 0, j = 0; i < before.count || j < after.count;) {
        int order = i == before.count ? 1 : -1;
        if (i < before.count && j < after.count)
            order = range_compare(&before.items[i], &after.items[j]);
        if (order < 0)
            vector_push_in(arena, &only[SIDE_OLD], before.items[i]);
        if (order > 0)
            vector_push_in(arena, &only[SIDE_NEW], after.items[j]);
        i += order <= 0;
        j += order >= 0;
    }
    before = runs_in(&only[SIDE_OLD]);
    after = runs_in(&only[SIDE_NEW]);
    return runs_either(arena, runs_minus(arena, before, after, family),
                       runs_minus(arena, after, before, family), family);
}

static struct landmarks *landmarks_of(struct comparison *comparison)
{
    struct landmarks *landmarks = &comparison->landmarks;
    for (enum side side = 0; side < SIDE_COUNT && !comparison->has_all_landmarks; side++)
        landmarks_add_firewall(landmarks, comparison->versions[side].firewall);
    comparison->has_all_landmarks = true;
    return landmarks;
}

static struct address_ranges runs_to_examine(struct comparison *comparison,
                                             struct address_ranges changed, enum family family)
{
    if (changed.count <= MOST_RUNS_WITHOUT_STAND_INS)
        return changed;
    struct arena *arena = &comparison->arena;
    struct address_classes classes = landmarks_classify(landmarks_of(comparison), changed, family);
    run_vector kept = {0};
    for (size_t i = 0; i < classes.alike.count; i++) {
        struct address_ranges alike = classes.alike.items[i];
        if (alike.count > MOST_RUNS_OF_A_CLASS_KEPT) {
            set_store_learn_alike(comparison->store, alike, family);
            alike.count = 1;
        }
        for (size_t j = 0; j < alike.count; j++)
            vector_push_in(arena, &kept, alike.items[j]);
    }
    return runs_either(arena, runs_unite(&kept), classes.unlike, family);
}

static struct packet_set pool_difference(struct comparison *comparison, const struct test *a,
                                         const struct test *b)
{
    const struct address_set *key[] = {a->set, b->set};
    struct pool_change *change = hashmap_get(&comparison->pool_changes, (void *)key, sizeof(key));
    if (change == NULL) {
        change = arena_new(&comparison->arena, struct pool_change);
        for (enum family family = FAMILY_INET; family <= FAMILY_INET6; family++) {
            struct address_ranges changed =
                runs_differing(&comparison->arena, runs_of_pool(a->set, family),
                               runs_of_pool(b->set, family), family);
            change->runs[family == FAMILY_INET6] = runs_to_examine(comparison, changed, family);
        }
        hashmap_put(&comparison->pool_changes, (void *)key, sizeof(key), change);
    }

    const void *set_key[] = {change, &field_table[a->field]};
    struct packet_set difference;
    if (!set_recall(comparison->store, (void *)set_key, sizeof(set_key), &difference)) {
        difference =
            set_or(set_of_ranges(comparison->store, a->field, FAMILY_INET, change->runs[0]),
                   set_of_ranges(comparison->store, a->field, FAMILY_INET6, change->runs[1]));
        set_remember(difference, (void *)set_key, sizeof(set_key));
    }
    return difference;
}

static struct packet_set pool_differences(struct comparison *comparison, const struct match *a,
                                          const struct match *b)
{
    struct packet_set changed = set_none(comparison->store);
    for (size_t i = 0; i < a->count; i++) {
        const struct test *in_a = &a->tests[i];
        const struct test *in_b = &b->tests[i];
        if (in_a->kind == TEST_SET)
            changed = set_or(changed, pool_difference(comparison, in_a, in_b));
        for (size_t j = 0; in_a->kind == TEST_ANY_OF && j < in_a->any_of.count; j++)
            changed = set_or(changed, pool_differences(comparison, &in_a->any_of.matches[j],
                                                       &in_b->any_of.matches[j]));
    }
    return changed;
}

struct packet_set match_pool_changes(struct comparison *comparison, const struct match *a,
                                     const struct match *b)
{
    struct packet_set changed = pool_differences(comparison, a, b);
    if (set_is_empty(changed))
        return changed;
    return set_or(set_and_match(changed, a), set_and_match(changed, b));
}
