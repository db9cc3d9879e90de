/* The branches of a group-map call, and choosing among them. */
#include "engine/load/group_map.h"

/* The addresses that a map sends to one group. */
struct share {
    const struct rule_list *group;
    VECTOR(struct address_range) ranges[2]; /* by FIELD_FAMILY */
};

static void branches_from_shares(struct arena *arena, struct rule *call,
                                 struct share *const *shares, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const struct share *share = shares[i];
        struct address_set *set = arena_new(arena, struct address_set);
        set->pool = call->group_map->set->pool;
        set->inet = (struct address_ranges){share->ranges[0].items, share->ranges[0].count};
        set->inet6 = (struct address_ranges){share->ranges[1].items, share->ranges[1].count};
        struct test test = {.kind = TEST_SET, .field = call->group_map->field, .set = set};
        vector_push_in(arena, &call->branches,
                       (struct group_branch){match_of_test(arena, test), share->group});
    }
}

static const struct rule_list *entry_group(const struct group_map *map,
                                           const struct pool_entry *entry)
{
    return entry == NULL ? NULL : map->groups[entry - map->set->pool->entries.items];
}

static void branches_build(struct arena *arena, struct rule *call)
{
    const struct group_map *map = call->group_map;
    struct hashmap by_group = {0};
    VECTOR(struct share *) shares = {0};
    for (size_t family = 0; family < 2; family++) {
        const struct address_ranges *ranges = family == 0 ? &map->set->inet : &map->set->inet6;
        for (size_t i = 0; i < ranges->count; i++) {
            const struct rule_list *group = entry_group(map, ranges->items[i].entry);
            if (group == NULL)
                continue;
            struct share *share = hashmap_get(&by_group, &group->id, sizeof(group->id));
            if (share == NULL) {
                share = arena_new(arena, struct share);
                share->group = group;
                hashmap_put(&by_group, &group->id, sizeof(group->id), share);
                vector_push(&shares, share);
            }
            vector_push_in(arena, &share->ranges[family], ranges->items[i]);
        }
    }
    branches_from_shares(arena, call, shares.items, shares.count);
    vector_free(&shares);
    hashmap_free(&by_group);
}

void group_map_attach(struct arena *arena, struct rule *call, const struct address_set *set,
                      enum field field, group_finder *find, void *context)
{
    const struct pool *pool = set->pool;
    struct group_map *map = arena_new(arena, struct group_map);
    *map = (struct group_map){set, field, arena_alloc(arena, pool->entries.count, sizeof(void *))};
    for (size_t i = 0; i < pool->entries.count; i++) {
        const char *name = pool_entry_group(pool, &pool->entries.items[i]);
        map->groups[i] = name == NULL ? NULL : find(context, name);
    }
    call->group_map = map;
    branches_build(arena, call);
}

void group_map_add_unknown(struct arena *arena, struct rule *call, struct test condition,
                           const struct rule_list *group)
{
    struct test tests[] = {test_any(arena, NULL, 0), condition};
    struct match *earlier = arena_alloc(arena, call->branches.count, sizeof(*earlier));
    for (size_t i = 0; i < call->branches.count; i++) {
        /* A branch's own condition is its last test. */
        const struct match *match = &call->branches.items[i].match;
        earlier[i] = (struct match){&match->tests[match->count - 1], 1};
    }
    tests[0].any_of.matches = earlier;
    tests[0].any_of.count = call->branches.count;
    tests[0].negated = true;
    struct match match = {arena_copy(arena, tests, sizeof(tests)), COUNT_OF(tests)};
    vector_push_in(arena, &call->branches, (struct group_branch){match, group});
    call->group_map = NULL;
}

const struct rule_list *group_map_choose(const struct rule *call, const struct fields *fields,
                                         const struct oracle *oracle)
{
    const struct group_map *map = call->group_map;
    if (map != NULL)
        return entry_group(map, address_set_find(map->set, fields_address(fields, map->field)));
    for (size_t i = 0; i < call->branches.count; i++) {
        if (match_holds(&call->branches.items[i].match, fields, oracle))
            return call->branches.items[i].group;
    }
    return NULL;
}
