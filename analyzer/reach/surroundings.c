#include "analyzer/reach/surroundings.h"

#include "engine/load/pools.h"

static void list_grow(struct reach_table *table, struct address_ranges *list,
                      struct address_ranges more, enum family family)
{
    *list = lists_either(table, *list, more, family);
}

/* The topology cannot tell a place's addresses apart, so its sample answers for them all. */
static void place_add(struct neighbourhood *hood, struct reach_table *table,
                      const struct surroundings *surroundings, const struct places *places,
                      const struct place *place)
{
    const struct topology *topology = &places->topology;
    enum family family = place->sample.family;
    struct arena scratch = {0};
    bool is_own = topology_owns(topology, place->sample);
    struct packet_set hosts = set_and(place->as_src, places_of_hosts(places, FIELD_SRC));
    struct address_ranges addresses =
        table_list(table, set_values(&scratch, hosts, FIELD_SRC, family), family);
    arena_free(&scratch);
    if (is_own || address_stays_on_link(place->sample)) {
        list_grow(table, is_own ? &hood->own : &hood->link_local, addresses, family);
        return;
    }

    const struct topology_route *route = topology_route_to(topology, place->sample);
    hood->has_routes |= route != NULL;
    list_grow(table, &hood->hosts, addresses, family);
    if (route == NULL || (!route->is_attached && !places_have_every_address(places)))
        list_grow(table, &hood->unplaced, addresses, family);
    for (uint32_t id = 0; id < surroundings->interface_count; id++) {
        uint32_t exit = INTERFACE_OTHER;
        if (!topology_find_exit(topology, place->sample, (struct way){WAY_VIA, id}, &exit) ||
            exit != id)
            continue;
        list_grow(table, &hood->behind[id], addresses, family);
        hood->is_bounded[id] &= route != NULL && !bits_are_zero(route->network.mask);
    }
}

static bool rule_can_name(const struct firewall *firewall, const struct address_set *set)
{
    const struct pool *pool = set->pool;
    return (pool->kind == POOL_TREE || pool->kind == POOL_HASH) &&
           pools_find(firewall->pools, ROLE_IPF, pool->kind, pool->name.text) == set;
}

static void neighbourhood_read(struct neighbourhood *hood, struct reach_table *table,
                               const struct surroundings *surroundings, const struct places *places,
                               enum family family)
{
    const struct firewall *firewall = places->firewall;
    struct arena *arena = &table->arena;
    hood->is_considered = firewall->site->family == FAMILY_ANY || firewall->site->family == family;
    hood->behind = arena_alloc(arena, surroundings->interface_count, sizeof(*hood->behind));
    hood->is_bounded = arena_alloc(arena, surroundings->interface_count, sizeof(bool));
    for (uint32_t id = 0; id < surroundings->interface_count; id++)
        hood->is_bounded[id] = true;
    for (size_t i = 0; i < places->list.count; i++) {
        if (places->list.items[i].sample.family == family)
            place_add(hood, table, surroundings, places, &places->list.items[i]);
    }
    hood->routable = lists_either(table, hood->hosts, hood->own, family);
    hood->owns_no_more = hood->own.count > 0 && places_have_every_address(places);

    for (size_t i = 0; i < firewall->pools->sets.count; i++) {
        struct known_pool pool = {.set = firewall->pools->sets.items[i]};
        if (runs_of_pool(pool.set, family).count > 0 && rule_can_name(firewall, pool.set))
            vector_push_in(arena, &hood->pools, arena_copy(arena, &pool, sizeof(pool)));
    }
}

void surroundings_read(struct surroundings *surroundings, struct reach_table *table,
                       const struct places *places)
{
    const struct symbols *symbols = places->firewall->symbols;
    *surroundings = (struct surroundings){symbols, (uint32_t)symbols->interface_names.count + 1,
                                          .is_whole = places_are_whole(places)};
    struct set_scope scope = set_scope_enter(places->store);
    neighbourhood_read(&surroundings->families[0], table, surroundings, places, FAMILY_INET);
    neighbourhood_read(&surroundings->families[1], table, surroundings, places, FAMILY_INET6);
    set_scope_leave(scope);
}

static struct address_wording word_exactly(struct list_maker maker, struct address_ranges needed,
                                           struct address_ranges context)
{
    struct arena scratch = {0};
    struct address_ranges forbidden = runs_minus(&scratch, context, needed, maker.family);
    struct address_wording wording = {0};
    if (forbidden.count > 0)
        wording = address_wording_find(&maker, needed, forbidden);
    arena_free(&scratch);
    return wording;
}

/* A list of martians holds a whole private network, and is no name for the hosts in it. */
static pool_vector pools_telling_apart(const struct neighbourhood *hood, struct arena *arena,
                                       enum family family, struct address_ranges context)
{
    pool_vector pools = {0};
    struct address_ranges hosts = runs_common(arena, context, hood->hosts);
    for (size_t i = 0; i < hood->pools.count; i++) {
        struct address_ranges pool = runs_of_pool(hood->pools.items[i]->set, family);
        if (hosts.count == 0 || runs_minus(arena, (struct address_ranges){hosts.items, 1},
                                           runs_touching(pool, hosts.items[0]), family)
                                        .count > 0)
            vector_push_in(arena, &pools, hood->pools.items[i]);
    }
    return pools;
}

struct address_wording surroundings_word(const struct surroundings *surroundings,
                                         struct arena *arena, enum family family,
                                         struct address_ranges needed,
                                         struct address_ranges context, bool may_be_any)
{
    const struct neighbourhood *hood = surroundings_in(surroundings, family);
    struct list_maker maker = {arena, family, .pools = hood->pools};
    if (runs_lie_within(hood->hosts, context))
        return word_exactly(maker, needed, context);

    struct list_maker loose = {arena, family,
                               .pools = pools_telling_apart(hood, arena, family, context)};
    struct address_wording wording = word_exactly(loose, needed, context);
    bool is_any = address_list_is_empty(&wording.base);
    if (wording.base.runs.count == 0 && !wording.is_bounded && (may_be_any || !is_any))
        return wording;
    return word_exactly(maker, needed, runs_either(arena, context, hood->hosts, family));
}

bool wording_shows_family(const struct address_wording *wording, enum family family)
{
    const struct address_list *base = &wording->base;
    if (address_list_is_empty(base))
        return wording->is_bounded || wording->exceptions.runs.count > 0;
    for (size_t i = 0; i < base->pools.count && !wording->is_bounded; i++) {
        if (runs_of_pool(base->pools.items[i]->set, family_other(family)).count > 0)
            return false;
    }
    return true;
}

const char *surroundings_interface_name(const struct surroundings *surroundings, uint32_t id)
{
    if (id != INTERFACE_OTHER)
        return symbols_interface_name(surroundings->symbols, id);
    return surroundings->interface_count > 1 ? "other interfaces" : "any interface";
}
