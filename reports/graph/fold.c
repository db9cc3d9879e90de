#include "reports/graph/fold.h"

#include "base/text.h"
#include "ir/print.h"

enum {
    MOST_ROWS_UNFOLDED = 40, /* in the whole graph: about a screen */
    SHORTEST_RUN = 6,
    MOST_MARKED_SHOWN = 3, /* of each run */
    MOST_BUSY_SHOWN = 5,
};

/* What the rules of a run have in common: that they are dead, or differ in this alone. */
enum run_kind {
    RUN_DEAD,
    RUN_SOURCE,
    RUN_DESTINATION,
    RUN_SOURCE_PORT,
    RUN_DESTINATION_PORT,
    RUN_KIND_COUNT,
};

static const char *const run_texts[] = {
    [RUN_DEAD] = "more rules that never take effect",
    [RUN_SOURCE] = "more, the same but for the source address",
    [RUN_DESTINATION] = "more, the same but for the destination address",
    [RUN_SOURCE_PORT] = "more, the same but for the source port",
    [RUN_DESTINATION_PORT] = "more, the same but for the destination port",
};

struct run {
    struct graph_box *box;
    enum run_kind kind;
    size_t first;
    size_t end;
};

static bool row_may_repeat(const struct graph_row *row)
{
    if (row->rule == NULL || row->rule->ir->item_count > 1 || span_is_withheld(row->span))
        return false;
    enum action action = row->rule->action;
    return action == ACTION_BLOCK || action == ACTION_LOG || action == ACTION_COUNT;
}

/* The rule without the part that varies. A `!` or a `>` stays, as it changes the sense. */
static void pattern_print(struct strbuf *out, const struct filter_rule *rule, enum run_kind kind,
                          const struct dialect *dialect)
{
    struct filter_rule pattern = *rule;
    bool is_source = kind == RUN_SOURCE || kind == RUN_SOURCE_PORT;
    struct endpoint *varying = is_source ? &pattern.match.from : &pattern.match.to;
    if (kind == RUN_SOURCE_PORT || kind == RUN_DESTINATION_PORT) {
        varying->port.low = varying->port.high = 0;
    } else if (varying->host.kind != HOST_ANY) {
        strbuf_add(out, varying->host.negated ? "!" : "=");
        varying->host = (struct host){.kind = HOST_ANY};
        pattern.match.family = FAMILY_ANY;
    }
    pattern.comment = NULL;
    filter_rule_print(out, &pattern, dialect);
}

static bool run_takes_next(const struct run *run, const struct dialect *dialect)
{
    const struct graph_row *first = &run->box->rows.items[run->first];
    const struct graph_row *next = &run->box->rows.items[run->end];
    if (run->kind == RUN_DEAD)
        return graph_row_is_dead(run->box, run->end);
    if (!row_may_repeat(next))
        return false;

    struct strbuf expected = {0};
    struct strbuf found = {0};
    pattern_print(&expected, first->rule->ir, run->kind, dialect);
    pattern_print(&found, next->rule->ir, run->kind, dialect);
    bool is_same = text_equal(strbuf_text(&expected), strbuf_text(&found));
    strbuf_free(&expected);
    strbuf_free(&found);
    return is_same;
}

/* Empty where no run that is worth folding starts at this row. */
static struct run run_find(struct graph_box *box, size_t first, const struct dialect *dialect)
{
    for (enum run_kind kind = 0; kind < RUN_KIND_COUNT; kind++) {
        struct run run = {box, kind, first, first};
        while (run.end < box->rows.count && run_takes_next(&run, dialect))
            run.end++;
        if (run.end - first >= SHORTEST_RUN)
            return run;
    }
    return (struct run){box, RUN_DEAD, first, first};
}

/* Chooses the rows that stay: the ends, those that arrows touch, a few marked, and the busiest. */
static void run_choose_shown(const struct run *run, bool *is_shown)
{
    const struct graph_row *rows = run->box->rows.items;
    size_t marked = 0;
    for (size_t i = run->first; i < run->end; i++) {
        bool stands_out = run->kind != RUN_DEAD && (rows[i].is_dead || rows[i].mark != NULL);
        is_shown[i] = (stands_out && ++marked <= MOST_MARKED_SHOWN) || i == run->first ||
                      i + 1 == run->end || rows[i].arrow_count > 0 || rows[i].is_skipped_to;
    }
    for (size_t round = 0; round < MOST_BUSY_SHOWN; round++) {
        size_t busiest = run->first;
        uint64_t most = 0;
        for (size_t i = run->first; i < run->end; i++) {
            if (!is_shown[i] && rows[i].packets > most) {
                busiest = i;
                most = rows[i].packets;
            }
        }
        is_shown[busiest] = true;
    }
}

/* NULL where none of the rows has a finding. */
static const char *marks_text(struct arena *arena, const struct graph_row *rows, size_t count)
{
    const char *mark = NULL;
    size_t marked = 0;
    for (size_t i = 0; i < count; i++) {
        if (rows[i].mark != NULL)
            mark = marked++ == 0 || text_equal(mark, rows[i].mark) ? rows[i].mark : "with findings";
    }
    return mark == NULL ? NULL : arena_format(arena, "%zu %s", marked, mark);
}

static void fold_add(struct arena *arena, const struct run *run, size_t first, size_t count)
{
    struct graph_row *rows = &run->box->rows.items[first];
    struct graph_fold *fold = arena_new(arena, struct graph_fold);
    size_t dead = 0;
    for (size_t i = 0; i < count; i++) {
        rows[i].fold = fold;
        fold->packets += rows[i].packets;
        dead += rows[i].is_dead;
    }
    fold->first_row = first;
    fold->mark = marks_text(arena, rows, count);
    fold->text = arena_format(arena, "... %zu %s", count, run_texts[run->kind]);
    if (run->kind != RUN_DEAD && dead > 0)
        fold->text = arena_format(arena, "%s, %zu of them dead", fold->text, dead);
}

static void box_fold(struct arena *arena, struct graph_box *box, const struct dialect *dialect)
{
    bool *is_shown = arena_alloc(arena, box->rows.count, sizeof(bool));
    for (size_t at = 0; at < box->rows.count;) {
        struct run run = run_find(box, at, dialect);
        at = GREATER(run.end, at + 1);
        if (run.first == run.end)
            continue;
        run_choose_shown(&run, is_shown);
        size_t hidden = 0;
        for (size_t i = run.first; i < run.end; i++) {
            /* A fold takes a row of its own, so folding one rule gains nothing. */
            if (is_shown[i] && hidden > 1)
                fold_add(arena, &run, i - hidden, hidden);
            hidden = is_shown[i] ? 0 : hidden + 1;
        }
    }
}

void graph_fold_rows(struct graph *graph, const struct dialect *dialect)
{
    size_t rows = 0;
    for (size_t i = 0; i < graph->boxes.count; i++)
        rows += graph->boxes.items[i]->rows.count;
    if (rows <= MOST_ROWS_UNFOLDED)
        return;
    for (size_t i = 0; i < graph->boxes.count; i++)
        box_fold(&graph->arena, graph->boxes.items[i], dialect);
}
