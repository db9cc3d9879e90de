#include "engine/nat/select.h"
#include "base/text.h"
#include "engine/load/nat_order.h"
#include "engine/load/tunables.h"
#include "engine/match/index.h"
#include "engine/nat/choose.h"

/* An entry that matches the packet. */
struct candidate {
    const struct nat_entry *entry;
    uint64_t turn;
};

struct walk {
    const struct nat_search *search;
    const struct explainer *explainer; /* NULL while the search repeats itself */
    VECTOR(struct candidate) peers;
    struct nat_selection selection;
};

/* The first entry from this position on that matches, or NULL. */
static const struct nat_entry *walk_next(struct walk *walk, uint32_t from)
{
    const struct nat_search *search = walk->search;
    enum direction direction = search->fields->direction;
    size_t count = search->table->order[direction].count;
    uint32_t position = MATCH_NONE;
    if (count > 0) {
        struct match_search matches;
        match_search_start(&matches, search->table->index[direction], search->fields,
                           search->oracle);
        position = match_search_next(&matches, from);
    }
    walk->selection.reach = position == MATCH_NONE ? (uint32_t)count : position + 1;
    return position == MATCH_NONE ? NULL : search->table->order[direction].items[position];
}

bool nat_entry_fits_tag(const struct nat_entry *entry, const struct rule *passed_by)
{
    if (entry->direction == DIRECTION_IN || passed_by == NULL)
        return true;
    const struct filter_rule *rule = passed_by->ir;
    const char *tag =
        rule->set_nat_tag.text != NULL ? rule->set_nat_tag.text : rule->match.nat_tag.text;
    return text_equal(entry->ir->tag.text, tag);
}

/* True where the search is over. */
static bool meet_entry(struct walk *walk, const struct nat_entry *entry)
{
    const struct nat_search *search = walk->search;
    struct span span = entry->ir->span;
    if (!nat_entry_fits_tag(entry, search->passed_by)) {
        explain(walk->explainer, STAGE_NAT, span,
                "the rule would match, but the filter rule's tag differs");
        return false;
    }
    if (entry->plan->method == NAT_METHOD_NONE) {
        explain(walk->explainer, STAGE_NAT, span, "a `no` rule matches, and ends the search");
        walk->selection.entry = entry;
        return true;
    }

    const struct nat_entry *maker = entry;
    const char *obstacle = search->try_entry(search->context, &maker);
    if (obstacle != NULL) {
        explain(walk->explainer, STAGE_NAT, span, "the rule matches, but makes no session: %s",
                obstacle);
        if (walk->selection.failed == NULL)
            walk->selection.failed = entry;
        return false;
    }
    if (maker != entry)
        explain(walk->explainer, STAGE_NAT, span,
                "the rule matches, but the client is stuck to another");
    walk->selection.entry = maker;
    walk->selection.failed = NULL;
    return true;
}

static int compare_turns(const void *left, const void *right)
{
    const struct candidate *a = left;
    const struct candidate *b = right;
    if (a->turn != b->turn)
        return a->turn < b->turn ? -1 : 1;
    return a->entry->position < b->entry->position ? -1 : 1;
}

/* Meets the peers that have had at least this turn. True where the search is over. */
static bool meet_noted_peers(struct walk *walk, uint64_t least_turn)
{
    for (size_t i = 0; i < walk->peers.count; i++) {
        if (walk->peers.items[i].turn >= least_turn && meet_entry(walk, walk->peers.items[i].entry))
            return true;
    }
    return false;
}

/* Shorter masks lead to the same entries again, and one that failed may have moved on since. */
static bool meet_peers_again(struct walk *walk, const struct nat_entry *first)
{
    unsigned visits = nat_entry_visits(walk->search->table, first, walk->search->fields);
    bool is_over = false;
    walk->explainer = NULL;
    for (unsigned visit = 1; visit < visits && !is_over; visit++)
        is_over = meet_noted_peers(walk, 0);
    walk->explainer = walk->search->explainer;
    return is_over;
}

/*
 * Meets `first` and its peers that match, those that round-robin has moved last. Returns the next
 * entry that matches, or NULL where the search is over.
 */
static const struct nat_entry *meet_peers(struct walk *walk, const struct nat_entry *first)
{
    const struct nat_search *search = walk->search;
    const struct nat_entry *entry = first;
    walk->peers.count = 0;
    do {
        uint64_t turn = search->turn_of(search->context, entry);
        if (turn == 0 && meet_entry(walk, entry))
            return NULL;
        vector_push(&walk->peers, (struct candidate){entry, turn});
        entry = walk_next(walk, entry->position + 1);
    } while (entry != NULL && nat_entries_are_peers(search->table, first, entry));

    vector_sort(&walk->peers, compare_turns);
    if (meet_noted_peers(walk, 1))
        return NULL;
    return walk->selection.failed != NULL && meet_peers_again(walk, first) ? NULL : entry;
}

struct nat_selection nat_search_run(const struct nat_search *search)
{
    struct walk walk = {.search = search, .explainer = search->explainer};
    if (search->table->firewall->tunables->value[TUNABLE_NAT_LOCK] != 0)
        return walk.selection;
    const struct nat_entry *entry = walk_next(&walk, 0);
    if (entry == NULL)
        explain(search->explainer, STAGE_NAT, (struct span){0}, "no session or rule matches");
    while (entry != NULL)
        entry = meet_peers(&walk, entry);
    vector_free(&walk.peers);
    return walk.selection;
}

struct nat_history nat_history_favouring(const struct nat_entry *entry)
{
    return (struct nat_history){entry, entry == NULL ? 0 : entry->position, false};
}

struct nat_history nat_history_after(const struct nat_entry *entry)
{
    return (struct nat_history){entry, entry->position + 1, false};
}

uint64_t nat_history_turn(const struct nat_history *history, const struct nat_table *table,
                          const struct nat_entry *entry)
{
    return entry->takes_turns && entry->position < history->position &&
           nat_entries_are_peers(table, entry, history->peer);
}

static struct flow fields_flow(const struct fields *fields)
{
    uint8_t protocol = (uint8_t)fields->number[FIELD_PROTOCOL];
    return (struct flow){
        .src = fields_address(fields, FIELD_SRC),
        .dst = fields_address(fields, FIELD_DST),
        .src_port = (uint16_t)fields->number[FIELD_SRC_PORT],
        .dst_port = (uint16_t)fields->number[FIELD_DST_PORT],
        .protocol = protocol,
        .has_ports = (protocol == PROTO_TCP || protocol == PROTO_UDP) &&
                     (fields->number[FIELD_TRAITS] & (TRAIT_SHORT | TRAIT_FRAG_BODY)) == 0,
    };
}

/* A search that only works out what the session would be. */
struct dry_run {
    const struct nat_table *table;
    const struct nat_query *query;
    struct fields after;
};

static uint64_t dry_run_turn(void *context, const struct nat_entry *entry)
{
    const struct dry_run *run = context;
    return nat_history_turn(&run->query->history, run->table, entry);
}

static const char *dry_run_try(void *context, const struct nat_entry **tried)
{
    struct dry_run *run = context;
    const struct nat_entry *entry = *tried;
    const struct nat_history *history = &run->query->history;
    if (history->has_clashes && entry->position < history->position &&
        entry->failure == NAT_FAILS_ON_CLASH)
        return "it meets a clash";

    struct fields *fields = &run->after;
    struct nat_cursor cursor = nat_cursor_start(entry->plan);
    struct nat_choice choice = {
        .firewall = run->table->firewall,
        .entry = entry,
        .cursor = &cursor,
        .interface = fields->number[FIELD_INTERFACE],
        .before = fields_flow(fields),
    };
    if (!nat_choose(&choice))
        return "IPFilter cannot use it";

    fields->number[FIELD_TRAITS] |= TRAIT_NAT;
    if (entry->plan->method != NAT_METHOD_DIVERT) {
        fields->src = choice.after.src.bits;
        fields->dst = choice.after.dst.bits;
        fields->number[FIELD_SRC_PORT] = choice.after.src_port;
        fields->number[FIELD_DST_PORT] = choice.after.dst_port;
    }
    return NULL;
}

struct nat_selection nat_select(const struct nat_table *table, const struct nat_query *query,
                                struct fields *after)
{
    struct dry_run run = {table, query, *query->fields};
    struct nat_selection selection =
        nat_search_run(&(struct nat_search){table, query->fields, query->oracle, query->passed_by,
                                            NULL, dry_run_turn, dry_run_try, &run});
    if (after != NULL)
        *after = run.after;
    return selection;
}
