/*
 * Parts of a survey in workers. Each sends back its rows, and all the lists that it has put in the
 * table, so the caller's table and limits stand just as if it had done the part itself. From the
 * first part that might pass a limit, it does.
 */
#include <assert.h>
#include <unistd.h>

#include "analyzer/query/spread.h"
#include "analyzer/reach/survey.h"

struct survey_job {
    struct survey *survey;
    survey_part *work;
    void *context;
    size_t done;
    bool is_stalled; /* what the workers send from here on is of no use */

    /* As the latest part started. */
    size_t first_row;
    size_t first_dropped;
    size_t first_list;
    uint64_t first_step;
};

/* What one part has added. Rows name their lists by place. */
struct parcel {
    struct cargo *cargo;
    struct arena arena;
    VECTOR(struct address_ranges) lists;
    struct hashmap places; /* while packing: by a list's items */
};

struct parcel_head {
    size_t list_count;
    size_t run_count;
    size_t row_count;
    size_t dropped_rows; /* which counted against the limit for a while */
    uint64_t steps;
    bool is_too_long;
    bool is_incomplete;
};

enum {
    LISTS_OF_A_ROW = REACH_SIDE_COUNT + 2,
};

static uint64_t *steps_of(const struct survey *survey, uint64_t *none)
{
    return survey->box_scans == NULL ? none : box_scans_steps(survey->box_scans);
}

static void part_work(void *context, size_t index)
{
    struct survey_job *job = context;
    struct survey *survey = job->survey;
    if (job->is_stalled)
        return;
    job->first_row = survey->reach->rows.count;
    job->first_dropped = survey->dropped_rows;
    job->first_list = survey->reach->table->all_lists.count;
    job->first_step = *steps_of(survey, &(uint64_t){0});
    job->done = index + 1;
    if (!survey->is_too_long)
        job->work(survey, job->context, index);
}

static void row_lists(struct reach_row *row, struct reach_kind *kind,
                      struct address_ranges *lists[LISTS_OF_A_ROW])
{
    for (enum reach_side side = 0; side < REACH_SIDE_COUNT; side++)
        lists[side] = &row->values[side];
    lists[REACH_SIDE_COUNT] = &kind->servers;
    lists[REACH_SIDE_COUNT + 1] = &kind->server_ports;
}

static size_t parcel_place(struct parcel *parcel, struct address_ranges list)
{
    void **known = hashmap_place(&parcel->places, (const void *)&list.items, sizeof(list.items));
    if (*known == NULL) {
        *known = arena_copy(&parcel->arena, &parcel->lists.count, sizeof(size_t));
        vector_push_in(&parcel->arena, &parcel->lists, list);
    }
    return *(const size_t *)*known;
}

/* Packs or unpacks all of a row but the runs of its lists. `kind` stands for the row's own. */
static void row_move(struct parcel *parcel, struct reach_row *row, struct reach_kind *kind,
                     struct reach_condition *condition)
{
    struct cargo *cargo = parcel->cargo;
    cargo_move(cargo, row, sizeof(*row));
    cargo_move(cargo, kind, sizeof(*kind));
    cargo_move(cargo, condition, sizeof(*condition));
    row->lines.items = cargo_move_block(cargo, &parcel->arena, row->lines.items,
                                        row->lines.count * sizeof(*row->lines.items));
    const char **texts[] = {&kind->server_name,   &kind->shown_source,  &condition->text,
                            &condition->names[0], &condition->names[1], &condition->rest};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        cargo_move_text(cargo, &parcel->arena, texts[i]);

    struct address_ranges *lists[LISTS_OF_A_ROW];
    row_lists(row, kind, lists);
    for (size_t i = 0; i < LISTS_OF_A_ROW; i++) {
        size_t place = cargo->out != NULL ? parcel_place(parcel, *lists[i]) : 0;
        cargo_move(cargo, &place, sizeof(place));
        assert(place < parcel->lists.count);
        *lists[i] = parcel->lists.items[place];
    }
}

static struct address_ranges list_move(struct parcel *parcel, struct address_ranges list)
{
    cargo_move(parcel->cargo, &list.count, sizeof(list.count));
    list.items = cargo_move_block(parcel->cargo, &parcel->arena, list.items,
                                  list.count * sizeof(*list.items));
    return list;
}

static void parcel_pack(struct parcel *parcel, const struct survey_job *job)
{
    const struct survey *survey = job->survey;
    const struct reach *reach = survey->reach;
    for (size_t i = job->first_list; i < reach->table->all_lists.count; i++)
        parcel_place(parcel, reach->table->all_lists.items[i]);
    for (size_t i = job->first_row; i < reach->rows.count; i++) {
        struct reach_kind kind = *reach->rows.items[i].kind;
        struct address_ranges *lists[LISTS_OF_A_ROW];
        row_lists(&reach->rows.items[i], &kind, lists);
        for (size_t j = 0; j < LISTS_OF_A_ROW; j++)
            parcel_place(parcel, *lists[j]);
    }
    struct parcel_head head = {parcel->lists.count,
                               0,
                               reach->rows.count - job->first_row,
                               survey->dropped_rows - job->first_dropped,
                               *steps_of(survey, &(uint64_t){0}) - job->first_step,
                               survey->is_too_long,
                               reach->is_incomplete};
    for (size_t i = 0; i < parcel->lists.count; i++)
        head.run_count += parcel->lists.items[i].count;
    cargo_move(parcel->cargo, &head, sizeof(head));
    for (size_t i = 0; i < parcel->lists.count; i++)
        list_move(parcel, parcel->lists.items[i]);
    for (size_t i = job->first_row; i < reach->rows.count; i++) {
        struct reach_row row = reach->rows.items[i];
        struct reach_kind kind = *row.kind;
        struct reach_condition condition =
            kind.condition == NULL ? (struct reach_condition){0} : *kind.condition;
        row_move(parcel, &row, &kind, &condition);
    }
}

static bool parcel_fits(const struct survey *survey, const struct parcel_head *head)
{
    const struct reach *reach = survey->reach;
    const uint64_t *limits = reach->firewall->site->limits.value;
    return !head->is_too_long &&
           *steps_of(survey, &(uint64_t){0}) + head->steps <= limits[LIMIT_REACH_STEPS] &&
           survey_size(survey) + head->run_count +
                   REACH_SIDE_COUNT * (head->row_count + head->dropped_rows) <=
               limits[LIMIT_REACH_RANGES];
}

static void parcel_unpack(struct parcel *parcel, struct survey_job *job, size_t index)
{
    struct reach *reach = job->survey->reach;
    struct reach_table *table = reach->table;
    struct parcel_head head = {0};
    cargo_move(parcel->cargo, &head, sizeof(head));
    job->is_stalled |= !parcel_fits(job->survey, &head);
    for (size_t i = 0; i < head.list_count; i++) {
        struct address_ranges list = list_move(parcel, (struct address_ranges){0});
        /* Its runs are closed up already, so the family makes no difference. */
        vector_push_in(&parcel->arena, &parcel->lists,
                       job->is_stalled ? list : table_list(table, list, FAMILY_INET6));
    }
    for (size_t i = 0; i < head.row_count; i++) {
        struct reach_row row = {0};
        struct reach_kind kind = {0};
        struct reach_condition condition = {0};
        row_move(parcel, &row, &kind, &condition);
        if (job->is_stalled)
            continue;
        kind.server_name = table_text(table, kind.server_name);
        kind.shown_source = table_text(table, kind.shown_source);
        kind.condition = kind.condition == NULL ? NULL : table_condition(table, condition);
        vector_push(&reach->rows, row_as(table, &row, &kind));
    }
    if (job->is_stalled)
        return;
    *steps_of(job->survey, &(uint64_t){0}) += head.steps;
    reach->is_incomplete |= head.is_incomplete;
    job->done = index + 1;
}

static void part_carry(void *context, size_t index, struct cargo *cargo)
{
    struct parcel parcel = {.cargo = cargo};
    if (cargo->out != NULL)
        parcel_pack(&parcel, context);
    else
        parcel_unpack(&parcel, context, index);
    hashmap_free(&parcel.places);
    arena_free(&parcel.arena);
}

void survey_spread(struct survey *survey, size_t count, survey_part *work, void *context)
{
    struct survey_job job = {survey, work, .context = context};
    /* A worker starts no workers of its own. */
    if (survey->process == 0)
        survey->process = getpid();
    job.is_stalled = survey->process != getpid();
    if (!job.is_stalled)
        spread_run(survey->store, &(struct spread){count, part_work, part_carry, &job, NULL});
    bool has_stalled = job.is_stalled;
    job.is_stalled = false;
    for (size_t index = job.done; has_stalled && index < count; index++)
        part_work(&job, index);
}
