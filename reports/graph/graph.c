#include "reports/graph/graph.h"

#include <inttypes.h>
#include <string.h>

#include "base/text.h"
#include "engine/load/nat_table.h"
#include "ir/print.h"
#include "reports/graph/annotate.h"
#include "reports/graph/fold.h"

enum {
    MOST_MAP_NETWORKS = 3,
};

struct builder {
    struct graph *graph;
    const struct firewall *firewall;
    struct graph_box **box_of_list; /* by list id */
    size_t *row_of_rule;            /* by rule id */
};

static struct graph_box *box_add(struct graph *graph, enum box_kind kind, const char *title)
{
    struct graph_box *box = arena_new(&graph->arena, struct graph_box);
    *box = (struct graph_box){.id = graph->boxes.count, .kind = kind, .title = title};
    vector_push_in(&graph->arena, &graph->boxes, box);
    return box;
}

/* The items of one statement's lists share a row. Returns its index. */
static size_t row_add(struct graph *graph, struct graph_box *box, struct span span, enum tint tint)
{
    if (box->rows.count > 0) {
        struct span previous = vector_last(&box->rows)->span;
        if (span_compare(previous, span) == 0)
            return box->rows.count - 1;
        graph->names_files |= previous.source != span.source;
    }
    struct graph_row row = {.span = span, .shown_length = span.length, .tint = tint};
    vector_push_in(&graph->arena, &box->rows, row);
    return box->rows.count - 1;
}

static enum tint tint_of(enum action action)
{
    if (action == ACTION_PASS)
        return TINT_PASS;
    return action == ACTION_BLOCK ? TINT_BLOCK : TINT_PLAIN;
}

static size_t length_without_group(const struct filter_rule *rule)
{
    static const char keyword[] = " group ";
    struct span name = rule->group.span;
    size_t tail = strlen(keyword) + name.length;
    bool closes_rule = name.source == rule->span.source && tail < rule->span.length &&
                       span_end(name).offset == span_end(rule->span).offset;
    if (closes_rule && text_starts_with(name.source->text + name.offset - strlen(keyword), keyword))
        return rule->span.length - tail;
    return rule->span.length;
}

static struct graph_box *list_box(struct builder *builder, const struct rule_list *list,
                                  enum box_kind kind, const char *title)
{
    struct graph_box *box = box_add(builder->graph, kind, title);
    builder->box_of_list[list->id] = box;
    for (size_t i = 0; i < list->rules.count; i++) {
        const struct rule *rule = list->rules.items[i];
        builder->row_of_rule[rule->id] =
            row_add(builder->graph, box, rule->ir->span, tint_of(rule->ir->action));
        struct graph_row *row = vector_last(&box->rows);
        if (row->rule == NULL)
            row->rule = rule;
        row->shown_length = length_without_group(rule->ir);
    }
    return box;
}

/* NULL where the direction has no NAT rule. */
static struct graph_box *nat_box(struct builder *builder, enum direction direction)
{
    const struct nat_table *nat = builder->firewall->nat;
    if (nat->order[direction].count == 0)
        return NULL;
    struct graph *graph = builder->graph;
    const char *title =
        arena_format(&graph->arena, "NAT %s, in the order tried", direction_name(direction));
    struct graph_box *box = box_add(graph, BOX_NAT, title);
    box->footer = "the first rule that matches translates";
    for (size_t i = 0; i < nat->order[direction].count; i++)
        row_add(graph, box, nat->order[direction].items[i]->ir->span, TINT_PLAIN);
    return box;
}

static void flow_add(struct graph *graph, enum direction direction, struct graph_box *from,
                     const struct graph_box *to, const char *label)
{
    struct graph_arrow *arrow = arena_new(&graph->arena, struct graph_arrow);
    *arrow = (struct graph_arrow){
        ARROW_FLOW, from, GRAPH_NO_ROW, to, GRAPH_NO_ROW, direction, label, 0,
    };
    vector_push_in(&graph->arena, &graph->arrows, arrow);
    if (from != NULL)
        vector_push_in(&graph->arena, &from->arrows, arrow);
}

/* NULL where the list is drawn already, or adds nothing to the picture. */
static struct graph_box *main_box(struct builder *builder, enum box_kind kind,
                                  enum direction direction, size_t family)
{
    const struct firewall *firewall = builder->firewall;
    const struct rule_list *const *lists =
        kind == BOX_MAIN ? firewall->filter[direction] : firewall->accounting[direction];
    const struct rule_list *list = lists[family];
    bool is_needed = list->rules.count > 0 || (kind == BOX_MAIN && family == 0);
    if (!is_needed || builder->box_of_list[list->id] != NULL)
        return NULL;

    const char *title =
        arena_format(&builder->graph->arena, "%s %s%s", kind == BOX_MAIN ? "filter" : "accounting",
                     direction_name(direction), family == 0 ? "" : ", IPv6");
    struct graph_box *box = list_box(builder, list, kind, title);
    if (kind == BOX_MAIN)
        box->footer = arena_format(&builder->graph->arena, "no match: %s",
                                   verdict_name(firewall->default_verdict));
    return box;
}

/* Inbound packets meet NAT before the filter, and outbound ones after it. */
static void direction_add(struct builder *builder, enum direction direction)
{
    struct graph *graph = builder->graph;
    struct graph_box *nat_before = direction == DIRECTION_IN ? nat_box(builder, direction) : NULL;
    struct graph_box *nat_after = direction == DIRECTION_OUT ? nat_box(builder, direction) : NULL;
    if (nat_before != NULL)
        flow_add(graph, direction, NULL, nat_before, NULL);

    for (size_t family = 0; family < COUNT_OF(builder->firewall->filter[0]); family++) {
        struct graph_box *filter = main_box(builder, BOX_MAIN, direction, family);
        struct graph_box *accounting = main_box(builder, BOX_ACCOUNTING, direction, family);
        if (filter != NULL)
            flow_add(graph, direction, nat_before, filter, nat_before == NULL ? NULL : "then");
        if (filter != NULL && nat_after != NULL)
            flow_add(graph, direction, filter, nat_after, "if passed");
        if (accounting != NULL)
            flow_add(graph, direction, nat_before, accounting, "counted");
    }
}

/* A rule that names the group, which tells whether the name may be shown. */
static struct span group_mention(const struct firewall *firewall, const struct rule_list *list)
{
    if (list->rules.count > 0)
        return list->rules.items[0]->span;
    if (list->heads.count > 0)
        return list->heads.items[0]->span;
    for (size_t i = 0; i < firewall->rules.count; i++) {
        if (firewall->rules.items[i]->icmp_group == list)
            return firewall->rules.items[i]->span;
    }
    return (struct span){0};
}

static void groups_add(struct builder *builder)
{
    for (size_t i = 0; i < builder->firewall->lists.count; i++) {
        const struct rule_list *list = builder->firewall->lists.items[i];
        if (list->name == NULL)
            continue;
        struct arena *arena = &builder->graph->arena;
        const char *name = span_quote(arena, group_mention(builder->firewall, list), list->name);
        struct graph_box *box =
            list_box(builder, list, BOX_GROUP, arena_format(arena, "group %s", name));
        box->is_unreachable = list->heads.count == 0 && !list->is_icmp_group;
        if (list->rules.count == 0)
            box->footer = "no rules";
    }
}

static const char *condition_text(struct builder *builder, const struct filter_rule *rule)
{
    static const char catch_all[] = " all";
    if (span_is_withheld(rule->span))
        return withheld_text;
    struct strbuf text = {0};
    filter_match_print(&text, &rule->match, builder->firewall->site->dialect);
    if (text_ends_with(strbuf_text(&text), catch_all))
        strbuf_truncate(&text, text.length - strlen(catch_all));
    if (rule->item_count > 1)
        strbuf_format(&text, " (or %" PRIu32 " more)", rule->item_count - 1);
    const char *condition = strbuf_finish(&text, &builder->graph->arena);
    condition += strspn(condition, " ");
    return condition[0] == '\0' ? "all" : condition;
}

static struct graph_arrow *arrow_add(struct builder *builder, enum arrow_kind kind,
                                     const struct rule *rule, const struct rule_list *list,
                                     const char *label)
{
    struct graph *graph = builder->graph;
    struct graph_box *from = builder->box_of_list[rule->list->id];
    struct graph_box *to = builder->box_of_list[list->id];
    size_t from_row = builder->row_of_rule[rule->id];
    struct graph_arrow *arrow = arena_new(&graph->arena, struct graph_arrow);
    *arrow = (struct graph_arrow){
        kind, from, from_row, to, GRAPH_NO_ROW, rule->ir->direction, label, 0,
    };

    struct graph_row *row = &from->rows.items[from_row];
    if (row->arrow_count++ == 0)
        row->first_arrow = from->arrows.count;
    vector_push_in(&graph->arena, &from->arrows, arrow);
    vector_push_in(&graph->arena, &graph->arrows, arrow);
    if (kind != ARROW_SKIP)
        vector_push_in(&graph->arena, &to->heads, arrow);
    graph->names_files |= to->rows.count > 0 && to->rows.items[0].span.source != row->span.source;
    return arrow;
}

/* A skip counts the items of lists as rules, so those of its own may land on different rows. */
static void skip_add(struct builder *builder, const struct rule *rule)
{
    const struct rule_list *list = rule->list;
    struct graph_box *box = builder->box_of_list[list->id];
    uint64_t landing = (uint64_t)rule->position + 1 + rule->ir->skip;
    size_t to_row = landing < list->rules.count
                        ? builder->row_of_rule[list->rules.items[landing]->id]
                        : box->rows.count;
    size_t from_row = builder->row_of_rule[rule->id];
    bool has_arrow = box->rows.items[from_row].arrow_count > 0;
    if (to_row == from_row || (has_arrow && (*vector_last(&box->arrows))->to_row == to_row))
        return;

    arrow_add(builder, ARROW_SKIP, rule, list, NULL)->to_row = to_row;
    box->has_skip = true;
    if (to_row < box->rows.count)
        box->rows.items[to_row].is_skipped_to = true;
    else if (box->footer == NULL)
        box->footer = "end of group";
}

static void add_map_networks(struct strbuf *text, const struct address_set *set)
{
    size_t shown = 0;
    for (size_t i = 0; i < set->inet.count + set->inet6.count; i++) {
        const struct address_range *range =
            i < set->inet.count ? &set->inet.items[i] : &set->inet6.items[i - set->inet.count];
        if (++shown > MOST_MAP_NETWORKS) {
            strbuf_add(text, " ...");
            return;
        }
        strbuf_format(text, " %s",
                      span_is_withheld(range->entry->span)
                          ? withheld_text
                          : network_text(range->entry->network).text);
    }
}

static const char *branch_text(struct builder *builder, const struct group_branch *branch)
{
    struct strbuf text = {0};
    strbuf_add(&text, "group-map");
    for (size_t i = 0; i < branch->match.count; i++) {
        const struct test *test = &branch->match.tests[i];
        if (test->kind != TEST_SET)
            continue;
        strbuf_add(&text, test->field == FIELD_SRC ? " from" : " to");
        add_map_networks(&text, test->set);
    }
    return strbuf_finish(&text, &builder->graph->arena);
}

static void rule_arrows_add(struct builder *builder, const struct rule *rule)
{
    const struct graph_box *box = builder->box_of_list[rule->list->id];
    if (rule->ir->action == ACTION_SKIP)
        skip_add(builder, rule);
    if (box->rows.items[builder->row_of_rule[rule->id]].arrow_count > 0)
        return;
    if (rule->group != NULL)
        arrow_add(builder, ARROW_HEAD, rule, rule->group, condition_text(builder, rule->ir));
    if (rule->icmp_group != NULL)
        arrow_add(builder, ARROW_ICMP_HEAD, rule, rule->icmp_group, "ICMP errors for its state");
    for (size_t i = 0; i < rule->branches.count; i++) {
        const struct group_branch *branch = &rule->branches.items[i];
        if (branch->group != NULL)
            arrow_add(builder, ARROW_GROUP_MAP, rule, branch->group, branch_text(builder, branch));
    }
}

static const char *title_text(struct graph *graph, const struct ruleset *ruleset)
{
    struct strbuf text = {0};
    for (size_t i = 0; i < ruleset->sources.count; i++) {
        enum source_kind kind = ruleset->sources.items[i]->kind;
        if (kind == SOURCE_IPF || kind == SOURCE_IPF6 || kind == SOURCE_NAT)
            strbuf_format(&text, "%s%s", text.length == 0 ? "" : ", ",
                          ruleset->sources.items[i]->name);
    }
    if (graph->counts != NULL)
        strbuf_format(&text, ": %s", graph->counts->caption);
    return strbuf_finish(&text, &graph->arena);
}

void graph_build(struct graph *graph, const struct firewall *firewall,
                 const struct findings *findings, const struct graph_counts *counts)
{
    *graph = (struct graph){.counts = counts};
    graph->title = title_text(graph, firewall->ruleset);
    struct builder builder = {.graph = graph, .firewall = firewall};
    builder.box_of_list = arena_alloc(&graph->arena, firewall->lists.count, sizeof(void *));
    builder.row_of_rule = arena_alloc(&graph->arena, firewall->rules.count, sizeof(size_t));

    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
        direction_add(&builder, direction);
    groups_add(&builder);
    for (size_t i = 0; i < firewall->lists.count; i++) {
        const struct rule_list *list = firewall->lists.items[i];
        for (size_t j = 0; j < list->rules.count; j++)
            rule_arrows_add(&builder, list->rules.items[j]);
    }

    graph_mark_findings(graph, findings);
    if (counts != NULL)
        graph_count_packets(graph);
    graph_fold_rows(graph, firewall->site->dialect);
}

void graph_free(struct graph *graph)
{
    arena_free(&graph->arena);
}
