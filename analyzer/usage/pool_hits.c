#include "analyzer/usage/pool_hits.h"

#include "engine/load/group_map.h"

struct listing {
    struct arena *arena;
    struct hashmap by_pool;
    pool_hits_vector list;
};

/* An exception is used when it keeps an address out, and then the pool's own set finds nothing. */
static const struct address_set *set_of_all_entries(struct arena *arena,
                                                    const struct address_set *set)
{
    const struct pool *pool = set->pool;
    bool has_exceptions = false;
    for (size_t i = 0; i < pool->entries.count; i++)
        has_exceptions |= pool->entries.items[i].negated;
    if (!has_exceptions)
        return set;
    struct pool *copy = arena_copy(arena, pool, sizeof(*pool));
    copy->entries.items =
        arena_copy(arena, pool->entries.items, pool->entries.count * sizeof(*pool->entries.items));
    for (size_t i = 0; i < copy->entries.count; i++)
        copy->entries.items[i].negated = false;
    return address_set_build(arena, copy);
}

static void listing_add(struct listing *listing, const struct address_set *set, enum field field,
                        struct pool_user user)
{
    const struct pool *pool = set->pool;
    void **known = hashmap_place(&listing->by_pool, (const void *)&pool, sizeof(pool));
    if (*known == NULL) {
        struct pool_hits *hits = arena_new(listing->arena, struct pool_hits);
        hits->set = set;
        hits->all_entries = set_of_all_entries(listing->arena, set);
        hits->is_hit = arena_alloc(listing->arena, pool->entries.count, sizeof(bool));
        vector_push_in(listing->arena, &listing->list, hits);
        *known = hits;
    }
    struct pool_hits *hits = *known;
    pool_user_vector *users = user.rule != NULL ? hits->filter_users : hits->nat_users;
    vector_push_in(listing->arena, &users[field == FIELD_DST], user);
}

static void listing_add_test(struct listing *listing, const struct test *test,
                             struct pool_user user)
{
    if (test->kind == TEST_SET)
        listing_add(listing, test->set, test->field, user);
    for (size_t i = 0; test->kind == TEST_ANY_OF && i < test->any_of.count; i++) {
        for (size_t j = 0; j < test->any_of.matches[i].count; j++)
            listing_add_test(listing, &test->any_of.matches[i].tests[j], user);
    }
}

static void listing_add_match(struct listing *listing, const struct match *match,
                              struct pool_user user)
{
    for (user.test = match->tests; user.test < match->tests + match->count; user.test++)
        listing_add_test(listing, user.test, user);
}

pool_hits_vector pool_hits_list(struct arena *arena, const struct firewall *firewall)
{
    struct listing listing = {.arena = arena};
    for (size_t i = 0; i < firewall->rules.count; i++) {
        const struct rule *rule = firewall->rules.items[i];
        listing_add_match(&listing, &rule->match, (struct pool_user){.rule = rule});
        if (rule->group_map != NULL)
            listing_add(&listing, rule->group_map->set, rule->group_map->field,
                        (struct pool_user){.rule = rule});
    }
    for (size_t i = 0; i < firewall->nat->entries.count; i++) {
        const struct nat_entry *entry = firewall->nat->entries.items[i];
        listing_add_match(&listing, &entry->match, (struct pool_user){.entry = entry});
    }
    hashmap_free(&listing.by_pool);
    return listing.list;
}

/* Above a group with several heads, it is given the benefit of the doubt. */
static bool rule_may_look(const struct pool_user *user, const struct fields *fields)
{
    const struct rule *rule = user->rule;
    bool may_look = rule->ir->direction == fields->direction &&
                    match_may_hold(&rule->match, fields, user->test);
    for (unsigned depth = 0; may_look && depth < GROUP_DEPTH_LIMIT && rule->list->heads.count == 1;
         depth++) {
        rule = rule->list->heads.items[0];
        may_look = match_may_hold(&rule->match, fields, NULL);
    }
    return may_look;
}

static void hits_add(struct pool_hits *hits, const pool_user_vector *users, enum field field,
                     const struct fields *fields, bool meets_rules)
{
    const struct pool_entry *entry =
        users->count == 0 ? NULL
                          : address_set_find(hits->all_entries, fields_address(fields, field));
    if (entry == NULL)
        return;
    bool *is_hit = &hits->is_hit[entry - hits->all_entries->pool->entries.items];
    for (size_t i = 0; i < users->count && !*is_hit; i++) {
        const struct pool_user *user = &users->items[i];
        if (user->rule != NULL)
            *is_hit =
                (meets_rules || user->rule->action == ACTION_COUNT) && rule_may_look(user, fields);
        else
            *is_hit = user->entry->direction == fields->direction &&
                      match_may_hold(&user->entry->match, fields, user->test);
    }
}

void pool_hits_add(struct pool_hits *hits, const struct rescan *rescan)
{
    const struct sighting *sighting = rescan->sighting;
    for (enum field field = FIELD_SRC; field <= FIELD_DST; field++) {
        hits_add(hits, &hits->filter_users[field == FIELD_DST], field,
                 sighting_as_filtered(sighting), rescan->meets_rules);
        hits_add(hits, &hits->nat_users[field == FIELD_DST], field, &sighting->before_nat, false);
    }
}
