/* Splits one zone at a time, where that makes the most rules hold for the whole of a zone. */
#include "analyzer/reach/zones.h"

#include <math.h>

#include "analyzer/reach/zone_names.h"
#include "base/memory.h"

enum {
    MOST_PARTS_TRIED = 16,
};

static const enum family families[] = {FAMILY_INET, FAMILY_INET6};

/* Some of a zone's addresses, which rows have and the others lack. */
struct part {
    enum family family;
    struct address_ranges addresses;
    size_t weight; /* the number of those rows' rules */
};

typedef VECTOR(struct part) part_vector;

struct split {
    struct address_ranges addresses[2]; /* for the new zone */
    size_t merit;                       /* 0 where no row tells the zone's addresses apart */
};

struct draft_zone {
    struct zone zone;
    size_t place_number;
    bool is_rest; /* of its place, once the others are taken out */
    struct split best;
};

struct zoning {
    const struct reach *reach;
    struct reach_table *table;
    const row_vector *rows;
    enum reach_side side;
    VECTOR(struct draft_zone) drafts;
};

struct zone_place row_place(const struct reach_row *row, enum reach_side side)
{
    const struct reach_kind *kind = row->kind;
    if (side == REACH_SRC && kind->direction == DIRECTION_IN)
        return (struct zone_place){ZONE_BEHIND, kind->interface};
    if (side == REACH_DST && kind->is_way_supposed)
        return (struct zone_place){.kind = ZONE_UNPLACED};
    if (side == REACH_DST && kind->leaves)
        return (struct zone_place){ZONE_BEHIND, kind->exit};
    return (struct zone_place){.kind = ZONE_FIREWALL};
}

static bool places_equal(struct zone_place a, struct zone_place b)
{
    return a.kind == b.kind && a.interface == b.interface;
}

bool zone_meets(const struct zone *zone, const struct reach_row *row, enum reach_side side)
{
    return places_equal(zone->place, row_place(row, side)) &&
           runs_meet(zone_addresses(zone, row->kind->family), row->values[side]);
}

/* Roughly, which is enough to tell the smaller of two halves. */
static double address_count(struct address_ranges runs)
{
    double count = 0;
    for (size_t i = 0; i < runs.count; i++) {
        const struct address_range *run = &runs.items[i];
        count += (double)(run->last.high - run->first.high) + 1 +
                 ldexp((double)(run->last.low - run->first.low), -64);
    }
    return count;
}

static int part_compare(const void *left, const void *right)
{
    const struct part *a = left;
    const struct part *b = right;
    if (a->weight != b->weight)
        return a->weight > b->weight ? -1 : 1;
    return a->family != b->family ? (int)a->family - (int)b->family
                                  : lists_compare_values(a->addresses, b->addresses);
}

static void parts_add_up(part_vector *parts)
{
    struct hashmap first_by_list = {0};
    size_t count = 0;
    for (size_t i = 0; i < parts->count; i++) {
        struct part part = parts->items[i];
        const uintptr_t key[] = {part.family, (uintptr_t)part.addresses.items};
        void **first = hashmap_place(&first_by_list, key, sizeof(key));
        if (*first != NULL) {
            ((struct part *)*first)->weight += part.weight;
        } else {
            *first = &parts->items[count];
            parts->items[count++] = part;
        }
    }
    parts->count = count;
    hashmap_free(&first_by_list);
}

/* The heaviest is first. A row back into its own place lacks only neighbours, which is no news. */
static part_vector parts_of(const struct zoning *zoning, const struct zone *zone)
{
    part_vector parts = {0};
    for (size_t i = 0; i < zoning->rows->count; i++) {
        const struct reach_row *row = &zoning->rows->items[i];
        enum family family = row->kind->family;
        struct address_ranges all = zone_addresses(zone, family);
        bool turns_back = places_equal(row_place(row, REACH_SRC), row_place(row, REACH_DST));
        if (turns_back || !zone_meets(zone, row, zoning->side) ||
            runs_lie_within(all, row->values[zoning->side]))
            continue;
        struct address_ranges some =
            lists_common(zoning->table, row->values[zoning->side], all, family);
        vector_push(&parts, (struct part){family, some, GREATER(row->lines.count, 1)});
    }
    parts_add_up(&parts);
    vector_sort(&parts, part_compare);
    return parts;
}

/* A row counts once for each half that it is then whole in, and more if it has no other hosts. */
static size_t split_merit(const struct zoning *zoning, const struct zone *zone,
                          const part_vector *parts, const struct split *split)
{
    struct address_ranges halves[2][2];
    for (size_t i = 0; i < COUNT_OF(families); i++) {
        halves[i][0] = split->addresses[i];
        halves[i][1] = lists_minus(zoning->table, zone->addresses[i], halves[i][0], families[i]);
    }
    size_t merit = 0;
    for (size_t i = 0; i < parts->count; i++) {
        const struct part *part = &parts->items[i];
        for (size_t half = 0; half < 2; half++) {
            struct address_ranges addresses = halves[part->family == FAMILY_INET6][half];
            if (addresses.count > 0 && runs_lie_within(addresses, part->addresses))
                merit += part->weight * (lists_equal(addresses, part->addresses) ? 4 : 1);
        }
    }
    return merit;
}

static void try_pools(const struct zoning *zoning, struct draft_zone *draft,
                      const part_vector *parts)
{
    for (size_t i = 0; i < COUNT_OF(families); i++) {
        const pool_vector *pools = &zoning->reach->surroundings.families[i].pools;
        for (size_t j = 0; j < pools->count; j++) {
            struct split split = {0};
            for (size_t k = 0; k < COUNT_OF(families); k++)
                split.addresses[k] =
                    lists_common(zoning->table, draft->zone.addresses[k],
                                 runs_of_pool(pools->items[j]->set, families[k]), families[k]);
            /* The admin has given these hosts a name, which is worth something too. */
            split.merit = split_merit(zoning, &draft->zone, parts, &split) * 3 / 2;
            if (split.merit > draft->best.merit)
                draft->best = split;
        }
    }
}

static void find_best_split(const struct zoning *zoning, struct draft_zone *draft)
{
    part_vector parts = parts_of(zoning, &draft->zone);
    draft->best = (struct split){0};
    if (parts.count > 0)
        try_pools(zoning, draft, &parts);
    for (size_t i = 0; i < LESSER(parts.count, MOST_PARTS_TRIED); i++) {
        const struct part *part = &parts.items[i];
        struct address_ranges others =
            lists_minus(zoning->table, zone_addresses(&draft->zone, part->family), part->addresses,
                        part->family);
        struct split split = {0};
        split.addresses[part->family == FAMILY_INET6] =
            address_count(others) < address_count(part->addresses) ? others : part->addresses;
        split.merit = split_merit(zoning, &draft->zone, &parts, &split);
        if (split.merit > draft->best.merit)
            draft->best = split;
    }
    vector_free(&parts);
}

bool zoning_split(struct zoning *zoning)
{
    struct draft_zone *whole = NULL;
    for (size_t i = 0; i < zoning->drafts.count; i++) {
        struct draft_zone *draft = &zoning->drafts.items[i];
        if (draft->best.merit > (whole == NULL ? 0 : whole->best.merit))
            whole = draft;
    }
    if (whole == NULL)
        return false;
    struct draft_zone part = {.zone.place = whole->zone.place, .place_number = whole->place_number};
    for (size_t i = 0; i < COUNT_OF(families); i++) {
        part.zone.addresses[i] = whole->best.addresses[i];
        whole->zone.addresses[i] = lists_minus(zoning->table, whole->zone.addresses[i],
                                               part.zone.addresses[i], families[i]);
    }
    find_best_split(zoning, whole);
    find_best_split(zoning, &part);
    vector_push(&zoning->drafts, part);
    return true;
}

/* Those that the site puts there, whether or not any connection of theirs works. */
static struct address_ranges place_addresses(const struct zoning *zoning, struct zone_place place,
                                             enum family family)
{
    const struct neighbourhood *hood = surroundings_in(&zoning->reach->surroundings, family);
    struct address_range all = run_of_family(family);
    bool is_placed = zoning->side == REACH_SRC ||
                     (place.kind == ZONE_FIREWALL ? hood->own.count > 0 : hood->has_routes);
    if (!hood->is_considered || is_placed == (place.kind == ZONE_UNPLACED))
        return (struct address_ranges){0};
    if (place.kind == ZONE_FIREWALL)
        return table_list(zoning->table, (struct address_ranges){&all, 1}, family);
    if (place.kind == ZONE_UNPLACED)
        return hood->unplaced;
    bool is_there =
        place.interface == INTERFACE_OTHER
            ? zoning->side == REACH_SRC && !zoning->reach->surroundings.is_whole
            : !symbols_is_loopback(zoning->reach->surroundings.symbols, place.interface);
    return is_there ? hood->behind[place.interface] : (struct address_ranges){0};
}

static void place_add(struct zoning *zoning, struct zone_place place)
{
    struct draft_zone draft = {
        .zone.place = place, .place_number = zoning->drafts.count, .is_rest = true};
    struct address_ranges *addresses = draft.zone.addresses;
    for (size_t i = 0; i < COUNT_OF(families); i++)
        addresses[i] = place_addresses(zoning, place, families[i]);
    for (size_t i = 0; i < zoning->rows->count; i++) {
        const struct reach_row *row = &zoning->rows->items[i];
        enum family family = row->kind->family;
        if (!places_equal(place, row_place(row, zoning->side)))
            continue;
        const struct neighbourhood *hood = surroundings_in(&zoning->reach->surroundings, family);
        struct address_ranges *list = &addresses[family == FAMILY_INET6];
        if (list->count == 0 && place.kind != ZONE_FIREWALL)
            *list = place.kind == ZONE_UNPLACED ? hood->unplaced : hood->behind[place.interface];
        *list = lists_either(zoning->table, *list, row->values[zoning->side], family);
    }
    if (addresses[0].count + addresses[1].count == 0)
        return;
    find_best_split(zoning, &draft);
    vector_push(&zoning->drafts, draft);
}

static int draft_compare(const void *left, const void *right)
{
    const struct draft_zone *a = left;
    const struct draft_zone *b = right;
    if (a->place_number != b->place_number)
        return a->place_number < b->place_number ? -1 : 1;
    if (a->is_rest != b->is_rest)
        return a->is_rest ? 1 : -1;
    size_t family = a->zone.addresses[0].count == 0;
    if (family != (b->zone.addresses[0].count == 0))
        return family == 0 ? -1 : 1;
    return lists_compare_values(a->zone.addresses[family], b->zone.addresses[family]);
}

struct zoning *zoning_new(const struct reach *reach, const row_vector *rows, enum reach_side side)
{
    struct zoning *zoning = memory_alloc(1, sizeof(*zoning));
    *zoning = (struct zoning){reach, reach->table, rows, .side = side};
    uint32_t interface_count = reach->surroundings.interface_count;
    place_add(zoning, (struct zone_place){.kind = ZONE_FIREWALL});
    for (uint32_t id = 1; id <= interface_count; id++)
        place_add(zoning, (struct zone_place){ZONE_BEHIND, id % interface_count});
    place_add(zoning, (struct zone_place){.kind = ZONE_UNPLACED});
    return zoning;
}

size_t zoning_count(const struct zoning *zoning)
{
    return zoning->drafts.count;
}

static bool zone_is_used(const struct zoning *zoning, const struct zone *zone)
{
    for (size_t i = 0; i < zoning->rows->count; i++) {
        if (zone_meets(zone, &zoning->rows->items[i], zoning->side))
            return true;
    }
    return false;
}

zone_vector zoning_zones(struct zoning *zoning, bool only_used)
{
    vector_sort(&zoning->drafts, draft_compare);
    zone_vector zones = {0};
    struct zone_namer namer = {zoning->reach, zoning->side, .defines_rest = only_used};
    for (size_t i = 0; i < zoning->drafts.count; i++) {
        struct draft_zone draft = zoning->drafts.items[i];
        bool starts_place =
            i == 0 || zoning->drafts.items[i - 1].place_number != draft.place_number;
        namer.number = starts_place ? 0 : namer.number;
        if (only_used && !zone_is_used(zoning, &draft.zone))
            continue;
        zone_name(&namer, &draft.zone,
                  !draft.is_rest ? SHARE_SOME
                  : starts_place ? SHARE_ALL
                                 : SHARE_REST);
        vector_push_in(&zoning->table->arena, &zones, draft.zone);
    }
    return zones;
}

void zoning_free(struct zoning *zoning)
{
    vector_free(&zoning->drafts);
    free(zoning);
}
