#include "reports/graph/annotate.h"

#include "base/hashmap.h"

enum {
    LONGEST_UNFOLDED = 20,
    SHOWN_AT_START = 3,
    SHOWN_AT_END = 2,
    MOST_MARKED_SHOWN = 8,
    MOST_BUSY_SHOWN = 5,
};

struct line_key {
    uint32_t source;
    uint32_t line;
};

struct line_notes {
    const struct finding *worst;
    bool decides_nothing;
    bool starts_unreachable_group;
};

struct graph_notes {
    struct arena arena;
    struct hashmap by_line;
};

static struct line_notes *notes_at(struct graph_notes *notes, struct span span)
{
    struct line_key key = {span.source->order, span_line(span)};
    void **place = hashmap_place(&notes->by_line, &key, sizeof(key));
    if (*place == NULL)
        *place = arena_new(&notes->arena, struct line_notes);
    return *place;
}

static void notes_collect(struct graph_notes *notes, const struct findings *findings)
{
    for (size_t i = 0; i < findings->rules.count; i++) {
        const struct rule_status *status = &findings->rules.items[i];
        if (status->decides == DECIDES_NO || status->decides == DECIDES_ODD)
            notes_at(notes, status->span)->decides_nothing = true;
    }
    for (size_t i = 0; i < findings->list.count; i++) {
        const struct finding *finding = findings->list.items[i];
        if (finding->span.source == NULL || finding->severity == SEVERITY_NOTE)
            continue;
        struct line_notes *line = notes_at(notes, finding->span);
        if (finding->check == CHECK_UNREACHABLE_GROUP)
            line->starts_unreachable_group = true;
        else if (line->worst == NULL || finding->severity > line->worst->severity)
            line->worst = finding;
    }
}

static bool finding_says_dead(const struct finding *finding)
{
    return finding != NULL &&
           (finding->check == CHECK_SHADOWED || finding->check == CHECK_REDUNDANT ||
            finding->check == CHECK_NEVER_MATCHES);
}

static void box_mark(struct graph_box *box, struct graph_notes *notes)
{
    for (size_t i = 0; i < box->rows.count; i++) {
        struct graph_row *row = &box->rows.items[i];
        const struct line_notes *line = notes_at(notes, row->span);
        box->is_unreachable |= line->starts_unreachable_group;
        row->mark = line->worst == NULL ? NULL : check_table[line->worst->check].name;
        /* A head whose members do the deciding is not dead. */
        row->is_dead = line->decides_nothing && (!row->has_arrow || finding_says_dead(line->worst));
    }
}

static void mark_dead_heads(struct graph *graph, struct graph_notes *notes)
{
    for (size_t i = 0; i < graph->arrows.count; i++) {
        const struct graph_arrow *arrow = &graph->arrows.items[i];
        if (arrow->kind != ARROW_HEAD || !arrow->to->is_unreachable)
            continue;
        struct graph_row *head = &arrow->from->rows.items[arrow->from_row];
        head->is_dead = notes_at(notes, head->span)->decides_nothing;
    }
}

void graph_mark_findings(struct graph *graph, const struct findings *findings)
{
    struct graph_notes notes = {0};
    notes_collect(&notes, findings);
    for (size_t i = 0; i < graph->boxes.count; i++)
        box_mark(graph->boxes.items[i], &notes);
    mark_dead_heads(graph, &notes);
    hashmap_free(&notes.by_line);
    arena_free(&notes.arena);
}

static void box_count(struct graph_box *box, const struct trace_counts *counts)
{
    for (size_t i = 0; i < box->rows.count; i++) {
        struct graph_row *row = &box->rows.items[i];
        const struct trace_count *count = trace_counts_find(counts, row->span);
        row->is_counted = count != NULL;
        if (count != NULL)
            row->packets =
                row->tint == TINT_PLAIN && box->kind != BOX_NAT ? count->matched : count->decided;
    }
}

static uint64_t arrow_packets(const struct graph_arrow *arrow, const struct trace_counts *counts)
{
    if (arrow->from == NULL)
        return counts->verdicts[arrow->direction];
    if (arrow->kind != ARROW_HEAD && arrow->kind != ARROW_SKIP)
        return 0;
    const struct trace_count *count =
        trace_counts_find(counts, arrow->from->rows.items[arrow->from_row].span);
    return count == NULL ? 0 : count->matched;
}

void graph_count_packets(struct graph *graph)
{
    for (size_t i = 0; i < graph->boxes.count; i++)
        box_count(graph->boxes.items[i], graph->counts);
    for (size_t i = 0; i < graph->arrows.count; i++)
        graph->arrows.items[i].packets = arrow_packets(&graph->arrows.items[i], graph->counts);
}

static void show_busiest_hidden_row(struct graph_box *box)
{
    struct graph_row *busiest = NULL;
    for (size_t i = 0; i < box->rows.count; i++) {
        struct graph_row *row = &box->rows.items[i];
        if (!row->is_shown && row->packets > (busiest == NULL ? 0 : busiest->packets))
            busiest = row;
    }
    if (busiest != NULL)
        busiest->is_shown = true;
}

/* A fold takes a row of its own, so folding one rule gains nothing. */
static void show_lone_rows(struct graph_box *box)
{
    struct graph_row *rows = box->rows.items;
    for (size_t i = 1; i + 1 < box->rows.count; i++)
        rows[i].is_shown |= rows[i - 1].is_shown && rows[i + 1].is_shown;
}

static void box_fold(struct graph_box *box)
{
    size_t count = box->rows.count;
    size_t marked = 0;
    for (size_t i = 0; i < count; i++) {
        struct graph_row *row = &box->rows.items[i];
        bool is_marked = !box->is_unreachable && (row->is_dead || row->mark != NULL);
        row->is_shown |= count <= LONGEST_UNFOLDED || i < SHOWN_AT_START ||
                         i + SHOWN_AT_END >= count || row->has_arrow ||
                         (is_marked && ++marked <= MOST_MARKED_SHOWN);
    }
    for (size_t i = 0; i < MOST_BUSY_SHOWN; i++)
        show_busiest_hidden_row(box);
    show_lone_rows(box);
}

void graph_fold(struct graph *graph)
{
    for (size_t i = 0; i < graph->boxes.count; i++)
        box_fold(graph->boxes.items[i]);
}
