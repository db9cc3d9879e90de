#include "analyzer/query/partition.h"

#include "analyzer/query/overlap.h"

enum {
    /* A set is left whole up to this many rules, which keeps what is said about it exact. */
    MOST_RULES_IN_WHOLE = 600,
    MOST_RULES_IN_PIECE = 100,
    SAMPLE_RULES = 48,
    /* A prefix is worth cutting at where it tells apart at least so many pairs of the sample. */
    LEAST_MERIT = 16,
};

static const enum field cut_fields[] = {FIELD_PROTOCOL, FIELD_DST_PORT, FIELD_SRC_PORT, FIELD_SRC,
                                        FIELD_DST};

/* A prefix of one field. Pieces that are cut at prefixes can still be told in a few words. */
struct cut {
    enum field field;
    struct bits value;
    unsigned length;
    struct ternary_mask bound;
    size_t inside; /* rules of the sample that lie wholly within it */
    size_t merit;
};

struct walk {
    const struct partition *partition;
    piece_visitor *visit;
    void *context;
};

void partition_add_rules(struct partition *partition, const struct firewall *firewall)
{
    for (size_t i = 0; i < firewall->rules.count; i++) {
        vector_push(&partition->rules, ternary_mask_of_match(&firewall->rules.items[i]->match));
        vector_push(&partition->directions, firewall->rules.items[i]->ir->direction);
    }
}

void partition_add_reply_rules(struct partition *partition, const struct firewall *firewall)
{
    for (size_t i = 0; i < firewall->rules.count; i++) {
        struct ternary_mask bound = ternary_mask_of_match(&firewall->rules.items[i]->match);
        vector_push(&partition->rules, ternary_mask_mirror(&bound));
        vector_push(&partition->directions,
                    direction_reverse(firewall->rules.items[i]->ir->direction));
    }
}

void partition_free(struct partition *partition)
{
    vector_free(&partition->rules);
    vector_free(&partition->directions);
}

static struct test cut_test(const struct cut *cut)
{
    struct bits mask = mask_from_length(cut->length);
    if (cut->field >= FIELD_NUMBER_COUNT)
        return test_network(cut->field, (struct network){cut->value, mask, FAMILY_ANY});
    unsigned spare = family_width(FAMILY_INET) - field_table[cut->field].width;
    return test_bits(cut->field, bits_to_ipv4(cut->value) >> spare, bits_to_ipv4(mask) >> spare);
}

static bool ternary_mask_holds(const struct ternary_mask *whole, const struct ternary_mask *part)
{
    uint64_t loose = 0;
    for (size_t i = 0; i < TERNARY_MASK_WORDS; i++)
        loose |= (whole->ones[i] & ~part->ones[i]) | (whole->zeros[i] & ~part->zeros[i]);
    return loose == 0;
}

/* The cut with one more bit, judged on a sample of the rules. */
static struct cut cut_extend(const struct walk *walk, struct cut cut, bool bit,
                             const id_vector *ids)
{
    if (bit)
        cut.value = bits_with_bit(cut.value, cut.length);
    cut.length++;
    struct test test = cut_test(&cut);
    cut.bound = ternary_mask_of_match(&(struct match){&test, 1});

    size_t outside = 0;
    cut.inside = 0;
    for (size_t i = 0; i < SAMPLE_RULES; i++) {
        const struct ternary_mask *rule =
            &walk->partition->rules.items[ids->items[i * ids->count / SAMPLE_RULES]];
        cut.inside += ternary_mask_holds(&cut.bound, rule);
        outside += !ternary_masks_overlap(&cut.bound, rule);
    }
    cut.merit = cut.inside * outside;
    return cut;
}

/* A longer prefix has no more rules inside it. */
static size_t most_merit_beyond(const struct cut *cut)
{
    size_t inside = LESSER(cut->inside, SAMPLE_RULES / 2);
    return inside * (SAMPLE_RULES - inside);
}

/* Follows the bits that most rules have, in each field. */
static struct cut best_cut(const struct walk *walk, const id_vector *ids)
{
    struct cut best = {0};
    for (size_t i = 0; i < COUNT_OF(cut_fields); i++) {
        struct cut cut = {.field = cut_fields[i], .inside = SAMPLE_RULES};
        while (cut.length < field_table[cut.field].width && most_merit_beyond(&cut) > best.merit) {
            struct cut zero = cut_extend(walk, cut, false, ids);
            struct cut one = cut_extend(walk, cut, true, ids);
            cut = one.inside > zero.inside ? one : zero;
            if (cut.merit > best.merit)
                best = cut;
        }
    }
    return best;
}

static bool walk_piece(const struct walk *walk, struct packet_set piece, const id_vector *ids);

static bool walk_halves(const struct walk *walk, struct packet_set piece, const id_vector *ids,
                        const struct cut *cut)
{
    id_vector inside = {0};
    id_vector outside = {0};
    for (size_t i = 0; i < ids->count; i++) {
        const struct ternary_mask *rule = &walk->partition->rules.items[ids->items[i]];
        if (ternary_masks_overlap(&cut->bound, rule))
            vector_push(&inside, ids->items[i]);
        if (!ternary_mask_holds(&cut->bound, rule))
            vector_push(&outside, ids->items[i]);
    }
    struct test test = cut_test(cut);
    struct packet_set prefix = set_of_test(piece.store, &test);
    if (cut->length > family_width(FAMILY_INET))
        prefix = set_and(prefix, set_of_family(piece.store, FAMILY_INET6));

    bool goes_on = walk_piece(walk, set_minus(piece, prefix), &outside) &&
                   walk_piece(walk, set_and(piece, prefix), &inside);
    vector_free(&inside);
    vector_free(&outside);
    return goes_on;
}

static bool walk_piece(const struct walk *walk, struct packet_set piece, const id_vector *ids)
{
    if (set_is_empty(piece))
        return true;
    struct set_scope scope = set_scope_enter(piece.store);
    bool is_crowded = ids->count > MOST_RULES_IN_PIECE && !set_has_failed(piece);
    struct cut cut = is_crowded ? best_cut(walk, ids) : (struct cut){0};
    bool goes_on = cut.merit < LEAST_MERIT ? walk->visit(walk->context, piece)
                                           : walk_halves(walk, piece, ids, &cut);
    set_scope_leave(scope);
    return goes_on;
}

/* Judges by a sample first, since it is asked about thousands of narrow sets. */
static id_vector crowd_over(const struct partition *partition, struct packet_set within)
{
    id_vector ids = {0};
    size_t count = partition->rules.count;
    if (count <= MOST_RULES_IN_WHOLE)
        return ids;
    struct ternary_mask bound = ternary_mask_of_set(within);
    size_t stride = MOST_RULES_IN_WHOLE / 8;
    size_t sampled = 0;
    for (size_t i = 0; i < count; i += stride)
        sampled += ternary_masks_overlap(&bound, &partition->rules.items[i]);
    if (sampled * stride <= MOST_RULES_IN_WHOLE)
        return ids;

    bool has_direction[DIRECTION_COUNT];
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
        has_direction[direction] =
            !set_is_empty(set_and(within, set_of_direction(within.store, direction)));
    struct set_shadows shadows = set_shadows_of(within);
    for (uint32_t id = 0; id < count; id++) {
        if (has_direction[partition->directions.items[id]] &&
            ternary_masks_overlap(&bound, &partition->rules.items[id]) &&
            set_shadows_meet(&shadows, &partition->rules.items[id]))
            vector_push(&ids, id);
    }
    return ids;
}

void partition_walk(const struct partition *partition, struct packet_set within,
                    piece_visitor *visit, void *context)
{
    struct walk walk = {.partition = partition, .visit = visit, .context = context};
    id_vector ids = crowd_over(partition, within);
    walk_piece(&walk, within, &ids);
    vector_free(&ids);
}

struct piece_search {
    struct question question;
    enum answer answer;
};

static bool search_piece(void *context, struct packet_set piece)
{
    struct piece_search *search = context;
    enum answer answer = search_find(piece, search->question);
    if (answer != ANSWER_NO)
        search->answer = answer;
    return answer != ANSWER_YES;
}

enum answer partition_find(const struct partition *partition, struct packet_set within,
                           struct question question)
{
    struct piece_search search = {question, ANSWER_NO};
    partition_walk(partition, within, search_piece, &search);
    return search.answer;
}
