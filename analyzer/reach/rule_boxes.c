#include "analyzer/reach/rule_boxes.h"

#include "analyzer/query/overlap.h"
#include "base/memory.h"

enum {
    UNKNOWN_BIT = 1U << FIELD_COUNT,
};

/* Each is worked out at the first need. */
struct rule_shape {
    struct ends *ends[2]; /* by FIELD_FAMILY */
    bool is_box[2];       /* else `ends` holds more than it matches */
    uint64_t frame;       /* that was last tried */
    bool admits_frame;
};

struct rule_boxes {
    const struct firewall *firewall;
    struct arena arena;
    struct rule_shape *shapes;       /* by rule id */
    struct overlap_index **overlaps; /* by list id */
    struct hashmap pools;            /* the runs of each, by family and negation */
    id_vector positions;

    struct fields frame;
    uint64_t frame_number;
    struct ternary_mask frame_bound;
};

struct rule_boxes *rule_boxes_new(const struct firewall *firewall)
{
    struct rule_boxes *boxes = memory_alloc(1, sizeof(*boxes));
    boxes->firewall = firewall;
    boxes->shapes = arena_alloc(&boxes->arena, firewall->rules.count, sizeof(*boxes->shapes));
    boxes->overlaps = arena_alloc(&boxes->arena, firewall->lists.count, sizeof(void *));
    return boxes;
}

void rule_boxes_free(struct rule_boxes *boxes)
{
    for (size_t i = 0; i < boxes->firewall->lists.count; i++)
        overlap_index_free(boxes->overlaps[i]);
    hashmap_free(&boxes->pools);
    vector_free(&boxes->positions);
    arena_free(&boxes->arena);
    free(boxes);
}

void rule_boxes_aim(struct rule_boxes *boxes, const struct fields *frame)
{
    const struct test tests[] = {
        test_equal(FIELD_FAMILY, frame->number[FIELD_FAMILY]),
        test_equal(FIELD_INTERFACE, frame->number[FIELD_INTERFACE]),
        test_equal(FIELD_PROTOCOL, frame->number[FIELD_PROTOCOL]),
    };
    boxes->frame = *frame;
    boxes->frame_number++;
    boxes->frame_bound = ternary_mask_of_match(&(struct match){tests, COUNT_OF(tests)});
}

/* A bit for each field that it looks at. */
static uint32_t test_fields(const struct test *test)
{
    if (test->kind == TEST_UNKNOWN)
        return UNKNOWN_BIT;
    if (test->kind != TEST_ANY_OF)
        return 1U << test->field;
    uint32_t fields = 0;
    for (size_t i = 0; i < test->any_of.count; i++) {
        for (size_t j = 0; j < test->any_of.matches[i].count; j++)
            fields |= test_fields(&test->any_of.matches[i].tests[j]);
    }
    return fields;
}

static bool test_is_of_frame(const struct test *test)
{
    return (test_fields(test) & (row_fields() | UNKNOWN_BIT)) == 0;
}

/* One side of a box, for the frame's family. */
struct side_reader {
    struct rule_boxes *boxes;
    enum family family; /* of the side's values */
    struct address_ranges all;
    bool has_holes;
};

static struct address_ranges one_run(struct arena *arena, struct address_range run)
{
    return (struct address_ranges){arena_copy(arena, &run, sizeof(run)), 1};
}

static struct address_ranges test_runs(struct side_reader *reader, const struct test *test);

static struct address_ranges alternatives_runs(struct side_reader *reader, const struct test *test)
{
    struct arena *arena = &reader->boxes->arena;
    run_vector any = {0};
    for (size_t i = 0; i < test->any_of.count; i++) {
        const struct match *match = &test->any_of.matches[i];
        struct address_ranges runs = reader->all;
        for (size_t j = 0; j < match->count; j++)
            runs = runs_common(arena, runs, test_runs(reader, &match->tests[j]));
        for (size_t j = 0; j < runs.count; j++)
            vector_push_in(arena, &any, runs.items[j]);
    }
    runs_unite(&any);
    return runs_close_up(&any, reader->family);
}

/* As if the test were not negated. */
static struct address_ranges condition_runs(struct side_reader *reader, const struct test *test)
{
    struct arena *arena = &reader->boxes->arena;
    if (test->kind == TEST_ANY_OF)
        return alternatives_runs(reader, test);
    if (test->kind == TEST_SET)
        return runs_either(arena, runs_of_pool(test->set, reader->family),
                           (struct address_ranges){0}, reader->family);
    if (test->kind == TEST_RANGE)
        return test->range.low > LESSER(test->range.high, UINT16_MAX)
                   ? (struct address_ranges){0}
                   : one_run(arena,
                             run_of_numbers(test->range.low, LESSER(test->range.high, UINT16_MAX)));
    struct bits whole = reader->all.items->last;
    if (test->kind != TEST_NETWORK || mask_length(bits_and(test->network.mask, whole)) < 0) {
        reader->has_holes = true;
        return reader->all;
    }
    struct bits first = bits_and(test->network.bits, whole);
    return one_run(arena,
                   (struct address_range){
                       first, bits_or(first, bits_and(whole, bits_not(test->network.mask))), NULL});
}

static struct address_ranges test_runs(struct side_reader *reader, const struct test *test)
{
    struct rule_boxes *boxes = reader->boxes;
    if (test_is_of_frame(test))
        return test_holds(test, &boxes->frame, NULL) ? reader->all : (struct address_ranges){0};
    bool is_pool = test->kind == TEST_SET;
    const uintptr_t key[] = {is_pool ? (uintptr_t)test->set : 0, reader->family, test->negated};
    const struct address_ranges *known =
        is_pool ? hashmap_get(&boxes->pools, key, sizeof(key)) : NULL;
    if (known != NULL)
        return *known;
    struct address_ranges runs = condition_runs(reader, test);
    if (test->negated)
        runs = runs_minus(&boxes->arena, reader->all, runs, reader->family);
    if (is_pool)
        hashmap_put(&boxes->pools, key, sizeof(key),
                    arena_copy(&boxes->arena, &runs, sizeof(runs)));
    return runs;
}

/* False where the test is not one of a single side, and perhaps the family. */
static bool ends_narrow(struct rule_boxes *boxes, struct ends *ends, const struct ends *all,
                        const struct test *test)
{
    for (enum reach_side side = 0; side < REACH_SIDE_COUNT; side++) {
        if ((test_fields(test) & ~(1U << FIELD_FAMILY)) != 1U << side_fields[side])
            continue;
        struct side_reader reader = {boxes, ends_side_family(ends, side), .all = all->sides[side]};
        struct address_ranges runs = test_runs(&reader, test);
        if (reader.has_holes)
            return false;
        bool is_first = ends->sides[side].items == all->sides[side].items;
        ends->sides[side] = is_first ? runs : runs_common(&boxes->arena, ends->sides[side], runs);
        return true;
    }
    return false;
}

static struct ends all_ends(enum family family)
{
    static const struct address_range inet = {.last = {UINT64_C(0xffffffff) << 32, 0}};
    static const struct address_range inet6 = {.last = {UINT64_MAX, UINT64_MAX}};
    static const struct address_range ports = {.last = {UINT64_C(0xffff) << 32, 0}};
    struct address_ranges hosts = {family == FAMILY_INET ? &inet : &inet6, 1};
    return (struct ends){family, {hosts, hosts, {&ports, 1}, {&ports, 1}}};
}

static const struct rule_shape *shape_of(struct rule_boxes *boxes, const struct rule *rule)
{
    struct rule_shape *shape = &boxes->shapes[rule->id];
    if (shape->frame == boxes->frame_number)
        return shape;
    const struct match *match = &rule->match;
    shape->frame = boxes->frame_number;
    shape->admits_frame = true;
    for (size_t i = 0; i < match->count && shape->admits_frame; i++)
        shape->admits_frame = !test_is_of_frame(&match->tests[i]) ||
                              test_holds(&match->tests[i], &boxes->frame, NULL);

    uint32_t family = boxes->frame.number[FIELD_FAMILY];
    if (!shape->admits_frame || shape->ends[family] != NULL)
        return shape;
    struct ends all = all_ends(fields_family(&boxes->frame));
    shape->ends[family] = arena_copy(&boxes->arena, &all, sizeof(all));
    shape->is_box[family] = true;
    for (size_t i = 0; i < match->count; i++) {
        if (!test_is_of_frame(&match->tests[i]))
            shape->is_box[family] &=
                ends_narrow(boxes, shape->ends[family], &all, &match->tests[i]);
    }
    return shape;
}

static struct ternary_mask box_bound(const struct rule_boxes *boxes, const struct ends *box)
{
    struct test tests[REACH_SIDE_COUNT];
    for (enum reach_side side = 0; side < REACH_SIDE_COUNT; side++) {
        struct address_range span = runs_span(box->sides[side]);
        tests[side] =
            field_is_address(side_fields[side])
                ? test_network(side_fields[side], run_hull(span, box->family))
                : test_range(side_fields[side], bits_to_ipv4(span.first), bits_to_ipv4(span.last));
    }
    struct ternary_mask bound = ternary_mask_of_match(&(struct match){tests, COUNT_OF(tests)});
    ternary_mask_narrow(&bound, &boxes->frame_bound);
    return bound;
}

bool rule_boxes_find(struct rule_boxes *boxes, const struct rule_list *list, const struct ends *box,
                     rule_box_vector *found)
{
    if (boxes->overlaps[list->id] == NULL)
        boxes->overlaps[list->id] = overlap_index_of_list(list);
    struct ternary_mask bound = box_bound(boxes, box);
    overlap_index_find(boxes->overlaps[list->id], &bound, &boxes->positions);
    uint32_t family = boxes->frame.number[FIELD_FAMILY];
    for (size_t i = 0; i < boxes->positions.count; i++) {
        const struct rule *rule = list->rules.items[boxes->positions.items[i]];
        const struct rule_shape *shape = shape_of(boxes, rule);
        if (!shape->admits_frame || !ends_meet(box, shape->ends[family]))
            continue;
        if (!shape->is_box[family])
            return false;
        vector_push(found, (struct rule_box){rule, shape->ends[family]});
    }
    return true;
}
