#include "lib/editor/written.h"

struct listing {
    struct arena *arena;
    const struct source *source;
    written_vector all;
};

static void listing_add(struct listing *listing, struct written written)
{
    if (written.span.source == listing->source &&
        (listing->all.count == 0 || vector_last(&listing->all)->span.offset != written.span.offset))
        vector_push_in(listing->arena, &listing->all, written);
}

written_vector written_in(struct arena *arena, const struct ruleset *ruleset,
                          const struct source *source)
{
    struct listing listing = {arena, .source = source};
    for (size_t i = 0; i < ruleset->filter_rules.count; i++) {
        const struct filter_rule *rule = ruleset->filter_rules.items[i];
        listing_add(&listing, (struct written){rule->span, .filter = rule});
    }
    for (size_t i = 0; i < ruleset->nat_rules.count; i++) {
        const struct nat_rule *rule = ruleset->nat_rules.items[i];
        listing_add(&listing, (struct written){rule->span, .nat = rule});
    }
    for (size_t i = 0; i < ruleset->pools.count; i++) {
        const struct pool *pool = ruleset->pools.items[i];
        listing_add(&listing, (struct written){pool->span, .pool = pool});
    }
    for (size_t i = 0; i < ruleset->cidr_tables.count; i++) {
        const struct cidr_table *table = ruleset->cidr_tables.items[i];
        for (size_t j = 0; j < table->rules.count; j++) {
            const struct cidr_rule *rule = &table->rules.items[j];
            listing_add(&listing, (struct written){rule->span, .pattern = rule});
        }
    }
    return listing.all;
}

const struct written *written_at(const written_vector *statements, struct span place)
{
    place.length = 0;
    for (size_t i = statements->count; i-- > 0;) {
        if (span_lies_within(place, statements->items[i].span))
            return &statements->items[i];
    }
    return NULL;
}
