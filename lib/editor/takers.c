#include "lib/editor/takers.h"

#include "analyzer/checks/culprits.h"
#include "lib/editor/inquiry.h"

enum {
    MOST_TAKERS = 4,
};

struct taker_search {
    struct inquiry inquiry;
    const rule_vector *items;
    nat_lane_vector lanes;   /* by which packets may come to the rule */
    struct packet_set *seen; /* for each lane, its packets as the filter sees them */
    struct takers takers;
};

/* The rules that the search has no more need to find. */
struct known {
    bool *rules; /* by id */
    bool *lists; /* by id */
    bool has_default;
};

static bool is_new_taker(const void *context, const struct scan_result *result)
{
    const struct known *known = context;
    const struct rule *rule = result->rule;
    if (rule == NULL)
        return !known->has_default;
    return !known->rules[rule->id] && !known->lists[rule->list->id];
}

/* The context is the span of a statement. */
static bool is_decided_at(const void *context, const struct scan_result *result)
{
    return result->rule != NULL && !result->state_failed &&
           span_compare(result->rule->span, *(const struct span *)context) == 0;
}

static void statement_mark(struct known *known, const struct firewall *firewall, struct span span)
{
    for (size_t id = 0; id < firewall->rules.count; id++)
        known->rules[id] |= span_compare(firewall->rules.items[id]->span, span) == 0;
}

static struct packet_set statement_packets(struct analysis *analysis, const rule_vector *items)
{
    struct set_scope scope = set_scope_enter(analysis->sets);
    struct packet_set packets = set_none(analysis->sets);
    for (size_t i = 0; i < items->count; i++)
        packets = set_scope_keep(scope, set_or(packets, rule_packets(analysis, items->items[i])));
    return packets;
}

/* Finds the lanes, and returns those of the packets that the filter can get to see. */
static struct packet_set lanes_find(struct taker_search *search, struct packet_set packets)
{
    const struct nat_sets *nat = search->inquiry.paths.nat;
    struct set_store *sets = packets.store;
    nat_sets_split(nat, set_and(nat_sets_sources(nat, packets), set_possible(sets)),
                   &search->lanes);
    search->seen =
        arena_alloc(&search->inquiry.analysis.arena, search->lanes.count, sizeof(*search->seen));
    for (size_t i = 0; i < search->lanes.count; i++) {
        const struct nat_lane *lane = &search->lanes.items[i];
        search->seen[i] = lane->failed ? set_none(sets) : lane_to_filter(nat, lane, lane->packets);
    }
    struct set_scope scope = set_scope_enter(sets);
    struct packet_set seen = set_none(sets);
    for (size_t i = 0; i < search->lanes.count; i++)
        seen = set_scope_keep(scope, set_or(seen, set_and(packets, search->seen[i])));
    return seen;
}

/* The redirected lanes come first, which suits: theirs are the packets that are really sent. */
static bool witness_trace(struct taker_search *search, const struct witness *witness,
                          struct path_result *found)
{
    bool is_found = false;
    for (size_t i = 0; i < search->lanes.count; i++) {
        const struct nat_lane *lane = &search->lanes.items[i];
        struct example seen = witness->example;
        if (lane->entry != NULL)
            seen.fields.number[FIELD_TRAITS] |= TRAIT_NAT;
        if (!example_is_in(&seen, search->seen[i]))
            continue;
        struct path_result run =
            path_run_seen(&search->inquiry.paths, &seen, lane, (struct forwarding_route){0});
        if (!run.is_modelled || run.scan.rule != witness->result.rule ||
            run.scan.verdict != witness->result.verdict)
            continue;
        *found = run;
        is_found = true;
        if (inquiry_replays(&search->inquiry, &run))
            break;
    }
    return is_found;
}

/* The fate is left out where the rule is all that there is to it. */
static const char *own_example(struct inquiry *inquiry, const struct path_result *run)
{
    if (run->lane.entry == NULL && run->verdict == run->scan.verdict &&
        inquiry_replays(inquiry, run))
        return example_text(&run->example, inquiry->arena);
    return inquiry_example(inquiry, run);
}

/* Whether the statement decides one of these. Leaves the example, if it finds one. */
static enum decides example_seek(struct taker_search *search, struct packet_set seen)
{
    struct inquiry *inquiry = &search->inquiry;
    const struct scan_test test = {is_decided_at, &inquiry->subject};
    struct witness witness;
    struct path_result run;
    bool is_certain =
        scan_find_certain(inquiry->analysis.scans, seen, test, &witness) == ANSWER_YES;
    enum answer answer =
        is_certain ? ANSWER_YES : scan_find(inquiry->analysis.scans, seen, test, &witness);
    if (answer == ANSWER_NO)
        return DECIDES_NO;
    if (answer == ANSWER_UNKNOWN || !witness_trace(search, &witness, &run))
        return DECIDES_UNKNOWN;
    search->takers.example = own_example(inquiry, &run);
    return is_certain ? DECIDES_YES : DECIDES_UNKNOWN;
}

/* NAT can only take from what lint has found, since that is of every packet. */
static enum decides decision_seek(struct taker_search *search, struct packet_set seen,
                                  enum decides by_filter)
{
    struct analysis *analysis = &search->inquiry.analysis;
    if (by_filter == DECIDES_NO || by_filter == DECIDES_UNKNOWN)
        return by_filter;
    bool is_for_odd = by_filter == DECIDES_YES && search->takers.scope != TAKERS_OF_ORDINARY;
    if (by_filter == DECIDES_YES && !is_for_odd) {
        struct packet_set ordinary = set_and(seen, set_ordinary(analysis->sets));
        enum decides decides = example_seek(search, without_stray_segments(analysis, ordinary));
        if (decides != DECIDES_NO)
            return decides;
    }
    enum decides decides = example_seek(search, seen);
    return decides == DECIDES_YES && !is_for_odd ? DECIDES_ODD : decides;
}

static void taker_add(struct taker_list *list, const struct inquiry *inquiry,
                      const struct path_result *run, const struct span *line)
{
    vector_push_in(inquiry->arena, &list->examples, inquiry_example(inquiry, run));
    if (line != NULL)
        vector_push_in(inquiry->arena, &list->lines, *line);
}

/* `asked` are those of the rule's `packets` that are looked at. */
static void nat_takers_seek(struct taker_search *search, struct packet_set packets,
                            struct packet_set asked)
{
    struct paths *paths = &search->inquiry.paths;
    struct taker_list *list = &search->takers.nat;
    struct packet_set others = set_not(packets);
    struct packet_set left = set_and(asked, set_of_nat_tag(paths->store, NULL));
    struct set_scope scope = set_scope_enter(paths->store);
    list->is_whole = true;
    for (size_t i = 0; i < search->lanes.count; i++) {
        const struct nat_lane *lane = &search->lanes.items[i];
        if (lane->entry == NULL)
            continue;
        struct packet_set lost = set_and(left, lane->packets);
        if (!lane->failed)
            lost = set_minus(lost, lane_from_filter(paths->nat, lane, packets));
        struct example example;
        enum answer answer = example_pick(lost, &example);
        if (answer == ANSWER_YES && list->examples.count < MOST_TAKERS) {
            struct path_result run =
                path_run_lane(paths, &example, lane, others, (struct forwarding_route){0}, NULL);
            taker_add(list, &search->inquiry, &run, &lane->entry->ir->span);
        } else if (answer != ANSWER_NO) {
            list->is_whole = false;
        }
        left = set_scope_keep(scope, set_minus(left, lost));
    }
    search->takers.nat_takes_all = list->examples.count > 0 && set_is_empty(left);
}

static void rule_takers_seek(struct taker_search *search, struct packet_set seen)
{
    struct inquiry *inquiry = &search->inquiry;
    struct taker_list *list = &search->takers.rules;
    const struct firewall *firewall = inquiry->analysis.firewall;
    const struct rule *rule = search->items->items[0];
    struct known known = {arena_alloc(inquiry->arena, firewall->rules.count, sizeof(bool)),
                          .lists =
                              arena_alloc(inquiry->arena, firewall->lists.count, sizeof(bool))};
    statement_mark(&known, firewall, rule->span);
    for (size_t i = 0; i < rule_group_count(rule); i++)
        groups_mark_from(rule_group_at(rule, i), known.lists);
    for (;;) {
        struct witness witness;
        struct path_result run;
        enum answer answer = scan_find(inquiry->analysis.scans, seen,
                                       (struct scan_test){is_new_taker, &known}, &witness);
        list->is_whole = answer == ANSWER_NO;
        if (answer != ANSWER_YES || list->examples.count == MOST_TAKERS ||
            !witness_trace(search, &witness, &run))
            return;
        struct culprit culprit = {.rule = witness.result.rule};
        taker_add(list, inquiry, &run, culprit.rule == NULL ? NULL : &culprit.rule->span);
        search->takers.give_way |= blame_gives_way(&(culprit_vector){&culprit, 1, 1}, 0);
        if (culprit.rule != NULL)
            statement_mark(&known, firewall, culprit.rule->span);
        else
            known.has_default = true;
    }
}

struct takers takers_find(struct arena *arena, const struct firewall *firewall,
                          const rule_vector *items, enum decides decides)
{
    struct taker_search search = {.items = items};
    struct takers *takers = &search.takers;
    inquiry_open(&search.inquiry, arena, firewall, items->items[0]->span);
    struct analysis *analysis = &search.inquiry.analysis;
    struct set_store *sets = analysis->sets;

    struct packet_set packets = statement_packets(analysis, items);
    struct packet_set possible = set_and(packets, set_possible(sets));
    struct packet_set filtered = set_minus(possible, set_overlooked(sets, firewall));
    struct packet_set ordinary = set_and(filtered, set_ordinary(sets));
    if (set_is_empty(possible))
        takers->scope = TAKERS_OF_NOTHING;
    else if (set_is_empty(filtered))
        takers->scope = TAKERS_OF_LOOPBACK;
    else if (set_is_inhabited(ordinary))
        takers->scope = TAKERS_OF_ORDINARY;

    struct packet_set seen = lanes_find(&search, filtered);
    takers->decides = decision_seek(&search, seen, decides);
    if (analysis->groups->is_used_elsewhere[items->items[0]->list->id] ||
        is_of_other_family(packets))
        takers->scope = TAKERS_NOT_SOUGHT;
    if (takers->scope == TAKERS_OF_ALL || takers->scope == TAKERS_OF_ORDINARY) {
        struct packet_set asked = takers->scope == TAKERS_OF_ALL ? filtered : ordinary;
        nat_takers_seek(&search, packets, asked);
        rule_takers_seek(&search, set_and(seen, asked));
    }

    vector_free(&search.lanes);
    inquiry_close(&search.inquiry);
    return *takers;
}
