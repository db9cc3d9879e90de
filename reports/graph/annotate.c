#include "reports/graph/annotate.h"

/* Kept by place and not by line, since a live rule and a dead one may share a line. */
struct rule_note {
    struct span span;
    const struct finding *finding; /* NULL says that the rule decides nothing */
    size_t order;
};

typedef VECTOR(struct rule_note) rule_note_vector;

struct row_notes {
    const struct finding *worst;
    bool decides_nothing;
    bool starts_unreachable_group;
};

static int note_compare(const void *left, const void *right)
{
    const struct rule_note *a = left;
    const struct rule_note *b = right;
    int by_place = span_compare(a->span, b->span);
    return by_place != 0 ? by_place : (a->order > b->order) - (a->order < b->order);
}

static rule_note_vector notes_collect(const struct findings *findings)
{
    rule_note_vector notes = {0};
    for (size_t i = 0; i < findings->rules.count; i++) {
        const struct rule_status *status = &findings->rules.items[i];
        if (status->decides == DECIDES_NO || status->decides == DECIDES_ODD)
            vector_push(&notes, (struct rule_note){status->span, NULL, notes.count});
    }
    for (size_t i = 0; i < findings->list.count; i++) {
        const struct finding *finding = findings->list.items[i];
        if (finding->span.source != NULL && finding->severity != SEVERITY_NOTE)
            vector_push(&notes, (struct rule_note){finding->span, finding, notes.count});
    }
    vector_sort(&notes, note_compare);
    return notes;
}

static struct row_notes notes_within(const rule_note_vector *notes, struct span rule)
{
    size_t first = 0;
    for (size_t end = notes->count; first < end;) {
        size_t middle = first + (end - first) / 2;
        if (span_compare(notes->items[middle].span, rule) < 0)
            first = middle + 1;
        else
            end = middle;
    }

    struct row_notes found = {0};
    for (size_t i = first;
         i < notes->count && span_compare(notes->items[i].span, span_end(rule)) <= 0; i++) {
        const struct finding *finding = notes->items[i].finding;
        if (finding == NULL)
            found.decides_nothing |= span_compare(notes->items[i].span, rule) == 0;
        else if (finding->check == CHECK_UNREACHABLE_GROUP)
            found.starts_unreachable_group = true;
        else if (found.worst == NULL || finding->severity > found.worst->severity)
            found.worst = finding;
    }
    return found;
}

static bool finding_says_dead(const struct finding *finding)
{
    return finding != NULL &&
           (finding->check == CHECK_SHADOWED || finding->check == CHECK_REDUNDANT ||
            finding->check == CHECK_NEVER_MATCHES);
}

static void box_mark(struct graph_box *box, const rule_note_vector *notes)
{
    for (size_t i = 0; i < box->rows.count; i++) {
        struct graph_row *row = &box->rows.items[i];
        struct row_notes found = notes_within(notes, row->span);
        box->is_unreachable |= found.starts_unreachable_group;
        row->mark = found.worst == NULL ? NULL : check_table[found.worst->check].name;
        /* A head whose members do the deciding is not dead. */
        bool leads_on =
            row->arrow_count > 0 && box->arrows.items[row->first_arrow]->kind != ARROW_ICMP_HEAD;
        row->is_dead = found.decides_nothing && (!leads_on || finding_says_dead(found.worst));
    }
}

static void mark_dead_heads(struct graph *graph, const rule_note_vector *notes)
{
    for (size_t i = 0; i < graph->arrows.count; i++) {
        const struct graph_arrow *arrow = graph->arrows.items[i];
        if (arrow->kind != ARROW_HEAD || !arrow->to->is_unreachable)
            continue;
        struct graph_row *head = &arrow->from->rows.items[arrow->from_row];
        head->is_dead = notes_within(notes, head->span).decides_nothing;
    }
}

void graph_mark_findings(struct graph *graph, const struct findings *findings)
{
    rule_note_vector notes = notes_collect(findings);
    for (size_t i = 0; i < graph->boxes.count; i++)
        box_mark(graph->boxes.items[i], &notes);
    mark_dead_heads(graph, &notes);
    vector_free(&notes);
}

static void box_count(struct graph_box *box, const struct graph_counts *counts)
{
    for (size_t i = 0; i < box->rows.count; i++) {
        struct graph_row *row = &box->rows.items[i];
        struct graph_count count = counts->find(counts->source, row->span);
        row->is_counted = count.is_known;
        row->packets =
            row->tint == TINT_PLAIN && box->kind != BOX_NAT ? count.matched : count.decided;
    }
}

static uint64_t arrow_packets(const struct graph_arrow *arrow, const struct graph_counts *counts)
{
    if (arrow->from == NULL)
        return counts->entering[arrow->direction];
    if (arrow->kind != ARROW_HEAD && arrow->kind != ARROW_SKIP)
        return 0;
    return counts->find(counts->source, arrow->from->rows.items[arrow->from_row].span).matched;
}

void graph_count_packets(struct graph *graph)
{
    for (size_t i = 0; i < graph->boxes.count; i++)
        box_count(graph->boxes.items[i], graph->counts);
    for (size_t i = 0; i < graph->arrows.count; i++)
        graph->arrows.items[i]->packets = arrow_packets(graph->arrows.items[i], graph->counts);
}
