#include "analyzer/diff/pairing.h"

#include "analyzer/diff/listed_form.h"
#include "base/hashmap.h"

typedef VECTOR(size_t) place_vector;

/* The unpaired rules of one form. */
struct look_alikes {
    place_vector written;
    place_vector loaded;
};

void pairing_add(paired_rule_vector *side, struct either_rule ir, size_t index, bool is_optional)
{
    vector_push(side, (struct paired_rule){ir, index, is_optional, .partner = NO_PARTNER});
}

/* In order. Where parts are left out, that is a fair guess only if both sides have as many. */
static void look_alikes_pair(struct pairing *pairing, const struct look_alikes *alike,
                             bool is_loose)
{
    struct paired_rule *written = pairing->written.items;
    struct paired_rule *loaded = pairing->loaded.items;
    if (is_loose && alike->written.count != alike->loaded.count) {
        for (size_t i = 0; alike->loaded.count > 0 && i < alike->written.count; i++)
            written[alike->written.items[i]].is_ambiguous = true;
        for (size_t i = 0; i < alike->loaded.count; i++)
            loaded[alike->loaded.items[i]].is_ambiguous = true;
        return;
    }
    for (size_t i = 0; i < LESSER(alike->written.count, alike->loaded.count); i++) {
        written[alike->written.items[i]].partner = alike->loaded.items[i];
        written[alike->written.items[i]].is_loose = is_loose;
        loaded[alike->loaded.items[i]].partner = alike->written.items[i];
    }
}

static void pair_without(struct pairing *pairing, unsigned left_out, const struct dialect *dialect)
{
    struct arena arena = {0};
    struct hashmap by_form = {0};
    struct strbuf form = {0};
    VECTOR(struct look_alikes *) all = {0};
    for (size_t i = 0; i < pairing->written.count; i++) {
        const struct paired_rule *rule = &pairing->written.items[i];
        if (rule->partner != NO_PARTNER ||
            (left_out != 0 && listed_form_vague_parts(rule->ir, dialect) != left_out))
            continue;
        strbuf_truncate(&form, 0);
        listed_form_print(&form, rule->ir, left_out, dialect);
        void **place = hashmap_place(&by_form, form.data, form.length);
        if (*place == NULL) {
            *place = arena_new(&arena, struct look_alikes);
            vector_push_in(&arena, &all, *place);
        }
        struct look_alikes *alike = *place;
        vector_push_in(&arena, &alike->written, i);
    }
    for (size_t i = 0; all.count > 0 && i < pairing->loaded.count; i++) {
        if (pairing->loaded.items[i].partner != NO_PARTNER)
            continue;
        strbuf_truncate(&form, 0);
        listed_form_print(&form, pairing->loaded.items[i].ir, left_out, dialect);
        struct look_alikes *alike = hashmap_get(&by_form, form.data, form.length);
        if (alike != NULL)
            vector_push_in(&arena, &alike->loaded, i);
    }
    for (size_t i = 0; i < all.count; i++)
        look_alikes_pair(pairing, all.items[i], left_out != 0);
    strbuf_free(&form);
    hashmap_free(&by_form);
    arena_free(&arena);
}

/* Each side is a list of places in the dump: SIDE_OLD in the order of the files. */
static void place_key_write(struct strbuf *key, const void *context, enum side side, size_t item)
{
    key_add_number(key, ((const place_vector *)context)[side].items[item]);
}

static bool is_ordered_with(const struct paired_rule *written, enum family family)
{
    enum family own = either_rule_family(written->ir);
    return written->partner != NO_PARTNER && !written->is_optional &&
           (own == FAMILY_ANY || own == family);
}

/* One family at a time: no packet tells their order, and ipfstat may list them apart. */
static void moves_mark(struct pairing *pairing, enum family family)
{
    struct paired_rule *written = pairing->written.items;
    const struct paired_rule *loaded = pairing->loaded.items;
    place_vector places[SIDE_COUNT] = {{0}};
    for (size_t i = 0; i < pairing->written.count; i++) {
        if (is_ordered_with(&written[i], family))
            vector_push(&places[SIDE_OLD], written[i].partner);
    }
    for (size_t i = 0; i < pairing->loaded.count; i++) {
        if (loaded[i].partner != NO_PARTNER && is_ordered_with(&written[loaded[i].partner], family))
            vector_push(&places[SIDE_NEW], i);
    }
    const size_t counts[SIDE_COUNT] = {places[SIDE_OLD].count, places[SIDE_NEW].count};
    struct alignment alignment = align(counts, place_key_write, places);
    for (size_t i = 0; i < counts[SIDE_NEW]; i++) {
        if (alignment.partners[SIDE_NEW][i] == NO_PARTNER)
            written[loaded[places[SIDE_NEW].items[i]].partner].is_moved = true;
    }
    alignment_free(&alignment);
    vector_free(&places[SIDE_OLD]);
    vector_free(&places[SIDE_NEW]);
}

void pairing_solve(struct pairing *pairing, const struct dialect *dialect)
{
    /* Counting up puts each set of parts after its subsets, so the closest fit goes first. */
    for (unsigned left_out = 0; left_out < VAGUE_PART_SETS; left_out++)
        pair_without(pairing, left_out, dialect);
    moves_mark(pairing, FAMILY_INET);
    moves_mark(pairing, FAMILY_INET6);
}

void pairing_free(struct pairing *pairing)
{
    vector_free(&pairing->written);
    vector_free(&pairing->loaded);
}
