/* Collects the changes: sorts them by kind, takes out what --allow excuses, and merges the rest. */
#include "analyzer/diff/comparison.h"

enum {
    /* What changes in all the pieces of a crowded set is too large to hold, and to read. */
    MOST_PIECES_TOLD = 64,
    MOST_NODES_TOLD = 4000,
};

const struct nat_lane *change_lane(const struct change *change, enum side side)
{
    return change->is_about_map ? &change->treatments[side].map : &change->treatments[side].lane;
}

/* False where nothing changes. */
static bool change_classify(struct change *change)
{
    static const int openness[] = {[VERDICT_BLOCK] = 0, [VERDICT_AUTH] = 1, [VERDICT_PASS] = 2};
    enum verdict before = change->treatments[SIDE_OLD].verdict;
    enum verdict after = change->treatments[SIDE_NEW].verdict;
    bool both_are_sent =
        change->treatments[SIDE_OLD].is_sent && change->treatments[SIDE_NEW].is_sent;
    if (before != after)
        change->kind = openness[after] > openness[before] ? CHECK_OPENED : CHECK_CLOSED;
    else if (change->is_translated_differently && (after != VERDICT_BLOCK || both_are_sent))
        change->kind = CHECK_TRANSLATION_CHANGED;
    else
        change->kind = CHECK_HANDLING_CHANGED;
    change->is_about_nat =
        change->kind == CHECK_TRANSLATION_CHANGED ||
        (change->kind == CHECK_HANDLING_CHANGED && change->aspects == 1U << ASPECT_NAT_OPTIONS);
    return change->kind != CHECK_HANDLING_CHANGED || change->aspects != 0;
}

/* Changes with equal keys can be told in the same words. */
struct change_key {
    uintptr_t kind;
    uintptr_t is_odd;
    uintptr_t direction;
    uintptr_t aspects;
    struct {
        uintptr_t nat;
        uintptr_t map;
        uintptr_t exit;
        uintptr_t source;
        uintptr_t offset;
        uintptr_t failures;
    } sides[SIDE_COUNT];
};

static struct change_key change_key(const struct change *change)
{
    struct change_key key = {.kind = change->kind,
                             .direction = change->treatments[SIDE_NEW].lane.direction};
    if (change->kind == CHECK_HANDLING_CHANGED)
        key.aspects = change->aspects;
    for (enum side side = 0; side < SIDE_COUNT; side++) {
        const struct treatment *treatment = &change->treatments[side];
        key.sides[side].nat = (uintptr_t)treatment->lane.entry;
        key.sides[side].map = (uintptr_t)treatment->map.entry;
        key.sides[side].exit = change->is_about_map ? treatment->route.via : 0;
        key.sides[side].failures =
            change_lane(change, side)->failed + 2U * treatment->result.state_failed;
        if (!change->is_about_nat && treatment->result.rule != NULL) {
            key.sides[side].source = (uintptr_t)treatment->result.rule->ir->span.source;
            key.sides[side].offset = treatment->result.rule->ir->span.offset;
        }
    }
    return key;
}

static void change_absorb(struct change *kept, const struct change *more)
{
    kept->packets = set_pin(set_or(kept->packets, more->packets));
    for (enum side side = 0; side < SIDE_COUNT; side++) {
        struct treatment *treatment = &kept->treatments[side];
        treatment->seen = set_pin(set_or(treatment->seen, more->treatments[side].seen));
    }
}

static void comparison_keep(struct comparison *comparison, const struct change *change,
                            struct change_key key)
{
    struct change_list *list = &comparison->lists[change->kind];
    struct change *kept = hashmap_get(&comparison->changes_by_lines, &key, sizeof(key));
    const struct limits *limits = &comparison->versions[SIDE_NEW].firewall->site->limits;
    if (list->is_muted || (kept == NULL && list->changes.count >= limits->value[LIMIT_CHANGES])) {
        if (!list->is_cut)
            list->first_omitted = change->cause;
        list->is_cut = true;
        list->is_refusing = true;
        return;
    }
    if (kept == NULL) {
        kept = arena_copy(&comparison->arena, change, sizeof(*change));
        kept->treatments[SIDE_OLD].lane.packets = set_all(comparison->store);
        kept->treatments[SIDE_NEW].lane.packets = set_all(comparison->store);
        hashmap_put(&comparison->changes_by_lines, &key, sizeof(key), kept);
        vector_push_in(&comparison->arena, &list->changes, kept);
    }
    change_absorb(kept, change);
    list->latest = kept;
}

/* A map for any interface need not be told again for each that `fastroute` may pick. */
static struct packet_set told_for_other_exits(const struct comparison *comparison,
                                              struct change_key key)
{
    struct packet_set told = set_none(comparison->store);
    if (key.sides[SIDE_OLD].exit != key.sides[SIDE_NEW].exit)
        return told;
    for (uintptr_t exit = key.sides[SIDE_NEW].exit; exit-- > 0;) {
        key.sides[SIDE_OLD].exit = key.sides[SIDE_NEW].exit = exit;
        const struct change *kept = hashmap_get(&comparison->changes_by_lines, &key, sizeof(key));
        if (kept != NULL)
            told = set_or(told, kept->packets);
    }
    return told;
}

void comparison_record(struct comparison *comparison, struct change change)
{
    if (!change_classify(&change))
        return;
    struct set_store *store = comparison->store;
    struct change_key key = change_key(&change);
    struct packet_set changed = set_and(change.packets, comparison->comparable);
    enum verdict verdict = change.treatments[SIDE_NEW].verdict;
    struct packet_set left = set_minus(changed, comparison->excused[verdict]);
    if (set_is_inhabited(set_and(changed, comparison->excused[verdict])))
        hashmap_count_up(&comparison->excused_by_lines, &key, sizeof(key));

    /* Odd packets that change along with ordinary ones need no word of their own. */
    change.packets = set_and(left, set_ordinary(store));
    if (set_is_empty(change.packets)) {
        if (hashmap_get(&comparison->changes_by_lines, &key, sizeof(key)) != NULL)
            return;
        change.packets = left;
        change.kind = CHECK_ODD_CHANGE;
        key.is_odd = true;
    }
    change.packets = set_minus(change.packets, told_for_other_exits(comparison, key));
    if (set_is_inhabited(change.packets))
        comparison_keep(comparison, &change, key);
}

void comparison_add_lead(struct comparison *comparison, struct lead lead)
{
    set_pin(lead.packets);
    vector_push_in(&comparison->arena, &comparison->leads, lead);
}

struct edit_walk {
    struct comparison *comparison;
    piece_visitor *visit;
    void *context;
    size_t pieces_told[CHECK_COUNT];
};

static bool visit_piece(void *context, struct packet_set piece)
{
    struct edit_walk *walk = context;
    struct change_list *lists = walk->comparison->lists;
    for (enum check_id kind = 0; kind < CHECK_COUNT; kind++)
        lists[kind].latest = NULL;
    bool goes_on = walk->visit(walk->context, piece);
    for (enum check_id kind = 0; kind < CHECK_COUNT; kind++) {
        const struct change *latest = lists[kind].latest;
        if (latest != NULL) {
            lists[kind].is_muted = ++walk->pieces_told[kind] >= MOST_PIECES_TOLD ||
                                   set_node_count(latest->packets) > MOST_NODES_TOLD;
        }
    }
    return goes_on;
}

void comparison_walk(struct comparison *comparison, struct packet_set packets, piece_visitor *visit,
                     void *context)
{
    struct edit_walk walk = {.comparison = comparison, .visit = visit, .context = context};
    partition_walk(&comparison->partition, packets, visit_piece, &walk);
    for (enum check_id kind = 0; kind < CHECK_COUNT; kind++) {
        struct change_list *list = &comparison->lists[kind];
        list->is_refusing = list->is_refusing && !list->is_muted;
        list->is_muted = false;
    }
}
