/*
 * The survey with the rules as boxes. One connection is played, and widened past all but its rules.
 * Each of its scans then keeps the boxes that it treats alike, and leaves the others for a later
 * round. A box remembers its scans, so none is made twice.
 */
#include "analyzer/reach/survey.h"
#include "engine/load/tunables.h"

enum {
    MOST_RUNS_OF_AN_OUTLINE = 1 << 20,
    LEAST_BYTES_SWEPT = 1 << 20,
};

struct past_scan {
    const struct fields *frame; /* one for each that differs, so it compares by address */
    struct scan_result result;
    const struct past_scan *earlier;
};

struct piece {
    struct ends ends; /* of the openers, as the rules see them */
    const struct past_scan *scans;
};

typedef VECTOR(struct piece) piece_vector;

/* The openers of one frame, in one lane. */
struct cell_survey {
    struct survey *survey;
    struct arena arena;
    struct arena lists; /* of the pieces in hand, and of those that are done with */
    size_t kept_size;   /* of `lists` when it was last swept */
    struct example example;
    struct hashmap frames;
    bool has_given_up;

    /* Of the round in hand. */
    struct open_class class;
    piece_vector alike;
    piece_vector later;
    VECTOR(struct scan_request) requests;
};

struct box_collector {
    struct cell_survey *cell;
    ends_vector boxes;
};

static bool box_keep(void *context, const struct range_box *box)
{
    struct box_collector *job = context;
    struct arena *arena = &job->cell->lists;
    const struct address_ranges *usual =
        job->cell->survey->usual_numbers[box->family == FAMILY_INET6];
    for (enum header_number id = 0; id < HEADER_NUMBER_COUNT; id++) {
        if (!runs_lie_within(usual[id], box->values[field_of_header_number(id)]))
            return false;
    }
    struct ends ends = {.family = box->family};
    for (enum reach_side side = 0; side < REACH_SIDE_COUNT; side++) {
        struct address_ranges runs = box->values[side_fields[side]];
        ends.sides[side] = (struct address_ranges){
            arena_copy(arena, runs.items, runs.count * sizeof(*runs.items)), runs.count};
    }
    vector_push_in(arena, &job->boxes, ends);
    return box->literals.count == 0;
}

/* It gives up where the set turns on more than the ends. */
static ends_vector boxes_of(struct cell_survey *cell, struct packet_set set)
{
    struct box_collector job = {.cell = cell};
    cell->has_given_up |=
        !set_visit_boxes(set_forget_nat_tags(set), fields_family(&cell->example.fields),
                         row_fields(), MOST_RUNS_OF_AN_OUTLINE, box_keep, &job);
    return job.boxes;
}

static void piece_add_outside(struct cell_survey *cell, const struct piece *piece,
                              const ends_vector *boxes, piece_vector *outside)
{
    struct ends whole = piece->ends;
    ends_vector rest = {&whole, 1, 1};
    for (size_t i = 0; i < boxes->count; i++) {
        ends_vector left = {0};
        if (!ends_meet(&whole, &boxes->items[i]))
            continue;
        for (size_t j = 0; j < rest.count; j++) {
            if (ends_meet(&rest.items[j], &boxes->items[i]))
                ends_minus(&cell->lists, &rest.items[j], &boxes->items[i], &left);
            else
                vector_push_in(&cell->lists, &left, rest.items[j]);
        }
        rest = left;
    }
    for (size_t i = 0; i < rest.count; i++)
        vector_push(outside, (struct piece){rest.items[i], piece->scans});
}

/* Appends the parts of the pieces that lie in the set to `inside`, and the others to `outside`. */
static void pieces_divide(struct cell_survey *cell, const piece_vector *pieces,
                          struct packet_set set, piece_vector *inside, piece_vector *outside)
{
    ends_vector boxes = boxes_of(cell, set);
    for (size_t i = 0; i < pieces->count && !cell->has_given_up; i++) {
        const struct piece *piece = &pieces->items[i];
        for (size_t j = 0; j < boxes.count; j++) {
            if (ends_meet(&piece->ends, &boxes.items[j]))
                vector_push(inside,
                            (struct piece){ends_common(&cell->lists, &boxes.items[j], &piece->ends),
                                           piece->scans});
        }
        if (outside != NULL)
            piece_add_outside(cell, piece, &boxes, outside);
    }
}

static const struct fields *frame_of(struct cell_survey *cell, const struct fields *packet,
                                     bool is_reply)
{
    uint32_t key[FIELD_NUMBER_COUNT + 2] = {[FIELD_NUMBER_COUNT] = packet->direction, is_reply};
    for (enum field field = 0; field < FIELD_NUMBER_COUNT; field++)
        key[field] = (row_fields() >> field & 1) != 0 ? 0 : packet->number[field];
    void **place = hashmap_place(&cell->frames, key, sizeof(key));
    if (*place == NULL)
        *place = arena_copy(&cell->arena, packet, sizeof(*packet));
    return *place;
}

static const struct scan_result *piece_result(const struct piece *piece, const struct fields *frame)
{
    const struct past_scan *scan = piece->scans;
    while (scan != NULL && scan->frame != frame)
        scan = scan->earlier;
    return scan == NULL ? NULL : &scan->result;
}

/* Replaces the pieces with their parts that are not plainly blocked, each with a result for the
 * frame. */
static void pieces_scan(struct cell_survey *cell, piece_vector *pieces, const struct fields *frame,
                        bool is_reply)
{
    struct box_scans *scans = cell->survey->box_scans;
    struct example example = example_of_fields(cell->survey->store, frame);
    box_scans_aim(scans, &example);
    piece_vector scanned = {0};
    scanned_box_vector parts = {0};
    for (size_t i = 0; i < pieces->count && !cell->has_given_up; i++) {
        const struct piece *piece = &pieces->items[i];
        if (piece_result(piece, frame) != NULL) {
            vector_push(&scanned, *piece);
            continue;
        }
        struct ends box = is_reply ? ends_mirror(&piece->ends) : piece->ends;
        parts.count = 0;
        cell->has_given_up = !box_scan(scans, &cell->lists, &box, &parts);
        for (size_t j = 0; j < parts.count; j++) {
            struct past_scan scan = {frame, parts.items[j].result, piece->scans};
            vector_push(&scanned, (struct piece){is_reply ? ends_mirror(&parts.items[j].ends)
                                                          : parts.items[j].ends,
                                                 arena_copy(&cell->arena, &scan, sizeof(scan))});
        }
    }
    vector_free(&parts);
    vector_free(pieces);
    *pieces = scanned;
}

static void request_note(void *context, struct scan_request request)
{
    struct cell_survey *cell = context;
    vector_push(&cell->requests, request);
}

static void request_answer(struct cell_survey *cell, struct scan_request request)
{
    struct paths *paths = cell->survey->connections->paths;
    const struct path_step *step = request.step;
    struct example example = example_of_fields(paths->store, &step->before);
    struct scan_result alone = scan_of(paths->scans, &example);
    cell->has_given_up |= alone.verdict != step->scan.verdict || alone.rule != step->scan.rule;

    const struct fields *frame = frame_of(cell, &step->before, request.is_reply);
    pieces_scan(cell, &cell->alike, frame, request.is_reply);
    size_t count = 0;
    for (size_t i = 0; i < cell->alike.count; i++) {
        struct piece piece = cell->alike.items[i];
        const struct scan_result *result = piece_result(&piece, frame);
        if (paths_lead_alike(paths, result, &alone) &&
            (!request.by_rule || result->rule == alone.rule))
            cell->alike.items[count++] = piece;
        else
            vector_push(&cell->later, piece);
    }
    cell->alike.count = count;
}

static void rows_add(struct cell_survey *cell)
{
    const struct path_record *record = &cell->class.run.exchange.packets[0].record;
    const struct fields *frames[PATH_MOST_STEPS] = {0};
    for (size_t i = 0; i < record->count; i++) {
        if (record->steps[i].kind == STEP_RULES)
            frames[i] = frame_of(cell, &record->steps[i].before, false);
    }
    for (size_t i = 0; i < cell->alike.count; i++) {
        const struct scan_result *results[PATH_MOST_STEPS] = {0};
        for (size_t j = 0; j < record->count; j++)
            results[j] = frames[j] == NULL ? NULL : piece_result(&cell->alike.items[i], frames[j]);
        class_rows_add_box(cell->survey, &cell->class, &cell->alike.items[i].ends, results);
    }
}

/* Settles the pieces that fare as one member of the first does, and leaves the others. */
static void round_play(struct cell_survey *cell, piece_vector *pieces, struct packet_set seen)
{
    struct survey *survey = cell->survey;
    struct set_scope scope = set_scope_enter(survey->store);
    ends_pick(&pieces->items[0].ends, &cell->example.fields);
    survey_play(survey, &cell->example, &cell->class.run);

    cell->requests.count = cell->alike.count = 0;
    cell->class.seen =
        connection_widen(survey->connections, &cell->class.run, seen,
                         (struct connection_detail){.leave_scan = request_note, .context = cell});
    cell->has_given_up |= !example_is_in(&cell->example, cell->class.seen);
    pieces_divide(cell, pieces, cell->class.seen, &cell->alike, &cell->later);
    for (size_t i = 0; i < cell->requests.count; i++)
        request_answer(cell, cell->requests.items[i]);
    if (!cell->has_given_up && survey_wants(survey, &cell->class))
        rows_add(cell);

    vector_free(pieces);
    *pieces = cell->later;
    cell->later = (piece_vector){0};
    set_scope_leave(scope);
}

/* Each of thousands of rounds may leave a new copy of a long list, less one range. */
static void lists_sweep(struct cell_survey *cell, piece_vector *pieces)
{
    if (arena_size(&cell->lists) < 4 * cell->kept_size + LEAST_BYTES_SWEPT)
        return;
    struct arena kept = {0};
    struct hashmap copies = {0};
    for (size_t i = 0; i < pieces->count * REACH_SIDE_COUNT; i++) {
        struct address_ranges *list =
            &pieces->items[i / REACH_SIDE_COUNT].ends.sides[i % REACH_SIDE_COUNT];
        void **copy = hashmap_place(&copies, list, sizeof(*list));
        if (*copy == NULL)
            *copy = arena_copy(&kept, list->items, list->count * sizeof(*list->items));
        list->items = *copy;
    }
    hashmap_free(&copies);
    arena_free(&cell->lists);
    cell->lists = kept;
    cell->kept_size = arena_size(&kept);
}

static void ways_survey(struct cell_survey *cell, const piece_vector *passed,
                        struct packet_set seen)
{
    struct survey *survey = cell->survey;
    struct budget budget = budget_new(survey->store);
    for (size_t i = 0; i < survey->ways.count && !cell->has_given_up; i++) {
        struct set_scope scope = set_scope_enter(survey->store);
        survey->way = survey->ways.items[i];
        struct packet_set on_way = survey_on_way(survey, seen);
        piece_vector pieces = {0};
        pieces_divide(cell, passed, on_way, &pieces, NULL);
        while (pieces.count > 0 && !cell->has_given_up && !survey->is_too_long) {
            round_play(cell, &pieces, on_way);
            cell->has_given_up |= !budget_spend(&budget);
            if (!cell->has_given_up)
                lists_sweep(cell, &pieces);
        }
        vector_free(&pieces);
        set_scope_leave(scope);
    }
}

bool survey_by_boxes(struct survey *survey, struct packet_set seen, const struct example *example)
{
    /* With `chksrc`, the opener that the rules see is not the same for all. */
    if (survey->box_scans == NULL || survey->lane->failed ||
        survey->reach->firewall->tunables->value[TUNABLE_CHKSRC] != 0)
        return false;
    size_t row_count = survey->reach->rows.count;
    struct cell_survey cell = {survey, .example = *example};
    ends_vector boxes = boxes_of(&cell, seen);
    piece_vector passed = {0};
    for (size_t i = 0; i < boxes.count; i++)
        vector_push(&passed, (struct piece){.ends = boxes.items[i]});
    pieces_scan(&cell, &passed, frame_of(&cell, &example->fields, false), false);
    struct arena passed_lists = {0}; /* which every way starts from, so no sweep may free them */
    if (!cell.has_given_up) {
        passed_lists = cell.lists;
        cell.lists = (struct arena){0};
        ways_survey(&cell, &passed, seen);
    }

    if (cell.has_given_up) {
        enum limit_id limit = box_scans_passed_limit(survey->box_scans, &cell.lists);
        survey->is_too_long |= limit != LIMIT_COUNT;
        survey->is_out_of_steps = limit == LIMIT_REACH_STEPS;
        survey->dropped_rows += survey->reach->rows.count - row_count;
        survey->reach->rows.count = row_count;
        set_store_take_limit(survey->store, &(enum limit_id){0});
    }
    vector_free(&passed);
    vector_free(&cell.alike);
    vector_free(&cell.requests);
    hashmap_free(&cell.frames);
    arena_free(&cell.arena);
    arena_free(&cell.lists);
    arena_free(&passed_lists);
    return !cell.has_given_up;
}
