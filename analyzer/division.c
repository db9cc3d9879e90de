#include "analyzer/division.h"

#include "analyzer/overlap.h"

enum {
    /* A set is left whole up to this many rules, which keeps what is said about it exact. */
    MOST_RULES_IN_WHOLE = 600,
    MOST_RULES_IN_PIECE = 48,
    SAMPLE_RULES = 48,
    /* A bit is worth cutting at where it tells apart at least so many pairs of the sample. */
    LEAST_MERIT = 16,
};

static const enum field cut_fields[] = {FIELD_PROTOCOL, FIELD_DST_PORT, FIELD_SRC_PORT, FIELD_SRC,
                                        FIELD_DST};

/* One bit of one field. */
struct cut {
    struct test is_set;
    struct extent halves[2]; /* by the bit's value */
    bool is_past_ipv4;
};

struct walk {
    const struct division *division;
    VECTOR(struct cut) cuts;
    piece_visitor *visit;
    void *context;
};

void division_add_rules(struct division *division, const struct firewall *firewall)
{
    for (size_t i = 0; i < firewall->rules.count; i++)
        vector_push(&division->rules, extent_of_match(&firewall->rules.items[i]->match));
}

void division_free(struct division *division)
{
    vector_free(&division->rules);
}

static struct test test_of_bit(enum field field, unsigned index, bool value)
{
    if (field < FIELD_NUMBER_COUNT)
        return test_bits(field, (uint32_t)value << (field_table[field].width - 1 - index),
                         UINT32_C(1) << (field_table[field].width - 1 - index));
    struct bits bit = bits_with_bit((struct bits){0}, index);
    return test_network(field, (struct network){value ? bit : (struct bits){0}, bit, FAMILY_ANY});
}

static void walk_list_cuts(struct walk *walk)
{
    for (size_t i = 0; i < COUNT_OF(cut_fields); i++) {
        for (unsigned index = 0; index < field_table[cut_fields[i]].width; index++) {
            struct test is_clear = test_of_bit(cut_fields[i], index, false);
            struct test is_set = test_of_bit(cut_fields[i], index, true);
            struct cut cut = {.is_set = is_set, .is_past_ipv4 = index >= family_width(FAMILY_INET)};
            cut.halves[0] = extent_of_match(&(struct match){&is_clear, 1});
            cut.halves[1] = extent_of_match(&(struct match){&is_set, 1});
            vector_push(&walk->cuts, cut);
        }
    }
}

static size_t cut_merit(const struct walk *walk, const struct cut *cut, const id_vector *ids)
{
    size_t spared[2] = {0, 0};
    for (size_t i = 0; i < SAMPLE_RULES; i++) {
        const struct extent *rule =
            &walk->division->rules.items[ids->items[i * ids->count / SAMPLE_RULES]];
        spared[0] += !extents_overlap(rule, &cut->halves[0]);
        spared[1] += !extents_overlap(rule, &cut->halves[1]);
    }
    return spared[0] * spared[1];
}

/* NULL where no bit tells the rules apart. */
static const struct cut *best_cut(const struct walk *walk, const id_vector *ids)
{
    const struct cut *best = NULL;
    size_t best_merit = LEAST_MERIT - 1;
    for (size_t i = 0; i < walk->cuts.count; i++) {
        size_t merit = cut_merit(walk, &walk->cuts.items[i], ids);
        if (merit > best_merit) {
            best = &walk->cuts.items[i];
            best_merit = merit;
        }
    }
    return best;
}

static bool walk_piece(const struct walk *walk, struct packet_set piece, const id_vector *ids);

static bool walk_halves(const struct walk *walk, struct packet_set piece, const id_vector *ids,
                        const struct cut *cut)
{
    id_vector halves[2] = {{0}};
    for (size_t i = 0; i < ids->count; i++) {
        for (size_t value = 0; value < 2; value++) {
            if (extents_overlap(&walk->division->rules.items[ids->items[i]], &cut->halves[value]))
                vector_push(&halves[value], ids->items[i]);
        }
    }
    struct packet_set ones = set_of_test(piece.store, &cut->is_set);
    if (cut->is_past_ipv4)
        ones = set_and(ones, set_of_family(piece.store, FAMILY_INET6));
    struct packet_set pieces[2] = {set_minus(piece, ones), set_and(piece, ones)};

    size_t first = halves[1].count < halves[0].count;
    bool goes_on = walk_piece(walk, pieces[first], &halves[first]) &&
                   walk_piece(walk, pieces[1 - first], &halves[1 - first]);
    vector_free(&halves[0]);
    vector_free(&halves[1]);
    return goes_on;
}

static bool walk_piece(const struct walk *walk, struct packet_set piece, const id_vector *ids)
{
    if (set_is_empty(piece))
        return true;
    struct set_scope scope = set_scope_enter(piece.store);
    bool is_crowded = ids->count > MOST_RULES_IN_PIECE && !set_has_failed(piece);
    const struct cut *cut = is_crowded ? best_cut(walk, ids) : NULL;
    bool goes_on =
        cut == NULL ? walk->visit(walk->context, piece) : walk_halves(walk, piece, ids, cut);
    set_scope_leave(scope);
    return goes_on;
}

/* Judges by a sample first, since it is asked about thousands of narrow sets. */
static id_vector crowd_over(const struct division *division, struct packet_set within)
{
    id_vector ids = {0};
    size_t count = division->rules.count;
    if (count <= MOST_RULES_IN_WHOLE)
        return ids;
    struct extent extent = extent_of_set(within);
    size_t stride = MOST_RULES_IN_WHOLE / 8;
    size_t sampled = 0;
    for (size_t i = 0; i < count; i += stride)
        sampled += extents_overlap(&extent, &division->rules.items[i]);
    if (sampled * stride <= MOST_RULES_IN_WHOLE)
        return ids;

    for (uint32_t id = 0; id < count; id++) {
        if (extents_overlap(&extent, &division->rules.items[id]))
            vector_push(&ids, id);
    }
    return ids;
}

void division_walk(const struct division *division, struct packet_set within, piece_visitor *visit,
                   void *context)
{
    struct walk walk = {.division = division, .visit = visit, .context = context};
    id_vector ids = crowd_over(division, within);
    if (ids.count > 0)
        walk_list_cuts(&walk);
    walk_piece(&walk, within, &ids);
    vector_free(&walk.cuts);
    vector_free(&ids);
}
