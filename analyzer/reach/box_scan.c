/* For each rule that may pass some of the box, and for the default, finds what it decides. */
#include "analyzer/reach/box_scan.h"

#include "analyzer/reach/rule_boxes.h"
#include "base/memory.h"
#include "engine/filter/keepable.h"

enum {
    /* What one rule decides is cut this often only where rules overlap as no allow list's do. */
    MOST_CUTS = 20000,
    /* So many rules are gone through one by one. */
    FEW_RIVALS = 64,
};

struct box_scans {
    const struct firewall *firewall;
    struct scans *scans;
    struct rule_boxes *boxes;
    bool *may_be_skipped;   /* by rule id */
    struct example example; /* of the frame, with the ends that were last run */
    bool can_keep_state;
    uint64_t *gathered; /* by list id: the last round that had it */
    uint64_t round;
    scan_path path;
    uint64_t steps; /* rules that have been held against a box */
};

/* The search for what one rule decides, or with NULL the default. */
struct claim {
    struct box_scans *scans;
    struct arena *arena;
    const struct rule *rule;
    rule_box_vector rivals; /* all that some packet of the rule's matches */
    rule_box_vector near;   /* those that some packet of the box in hand matches */
    ends_vector pending;
    size_t cuts;
};

static bool *skipped_rules_find(const struct firewall *firewall)
{
    bool *may_be_skipped = memory_alloc(firewall->rules.count, sizeof(*may_be_skipped));
    for (size_t id = 0; id < firewall->lists.count; id++) {
        const struct rule_list *list = firewall->lists.items[id];
        uint64_t end = 0;
        for (size_t i = 0; i < list->rules.count; i++) {
            const struct rule *rule = list->rules.items[i];
            may_be_skipped[rule->id] = i < end;
            if (rule->action == ACTION_SKIP)
                end = GREATER(end, i + 1 + (uint64_t)rule->ir->skip);
        }
    }
    return may_be_skipped;
}

struct box_scans *box_scans_new(const struct firewall *firewall, struct scans *scans)
{
    for (size_t i = 0; i < firewall->rules.count; i++) {
        const struct rule *rule = firewall->rules.items[i];
        bool routes = rule->has_options && (rule->ir->fastroute || rule->ir->route_to != NULL);
        if (rule->action == ACTION_CALL || rule->action == ACTION_DECAPSULATE ||
            (routes && rule->action != ACTION_PASS))
            return NULL;
    }
    struct box_scans *made = memory_alloc(1, sizeof(*made));
    *made =
        (struct box_scans){firewall, scans, rule_boxes_new(firewall), skipped_rules_find(firewall),
                           .gathered = memory_alloc(firewall->lists.count, sizeof(uint64_t))};
    return made;
}

void box_scans_free(struct box_scans *scans)
{
    if (scans == NULL)
        return;
    rule_boxes_free(scans->boxes);
    vector_free(&scans->path);
    free(scans->may_be_skipped);
    free(scans->gathered);
    free(scans);
}

void box_scans_aim(struct box_scans *scans, const struct example *frame)
{
    scans->example = *frame;
    scans->can_keep_state = state_is_possible(&frame->fields, scans->firewall->site->dialect);
    rule_boxes_aim(scans->boxes, &frame->fields);
}

static const struct rule_list *main_list(const struct box_scans *scans)
{
    const struct fields *frame = &scans->example.fields;
    return scans->firewall->filter[frame->direction][frame->number[FIELD_FAMILY]];
}

/* The rules that some of the box matches, in the main list and in the groups that those head. */
static bool rules_gather(struct box_scans *scans, const struct ends *box, rule_box_vector *found)
{
    scans->round++;
    found->count = 0;
    bool are_boxes = rule_boxes_find(scans->boxes, main_list(scans), box, found);
    size_t level_end = found->count;
    unsigned depth = 1;
    for (size_t i = 0; i < found->count && are_boxes; i++) {
        if (i == level_end) {
            level_end = found->count;
            depth++;
        }
        const struct rule_list *group = found->items[i].rule->group;
        if (group == NULL || scans->gathered[group->id] == scans->round ||
            depth >= GROUP_DEPTH_LIMIT)
            continue;
        scans->gathered[group->id] = scans->round;
        are_boxes = rule_boxes_find(scans->boxes, group, box, found);
    }
    scans->steps += found->count;
    return are_boxes;
}

uint64_t *box_scans_steps(struct box_scans *scans)
{
    return &scans->steps;
}

enum limit_id box_scans_passed_limit(const struct box_scans *scans, const struct arena *arena)
{
    const uint64_t *limits = scans->firewall->site->limits.value;
    if (scans->steps > limits[LIMIT_REACH_STEPS])
        return LIMIT_REACH_STEPS;
    return arena_size(arena) / sizeof(struct address_range) > limits[LIMIT_REACH_RANGES]
               ? LIMIT_REACH_RANGES
               : LIMIT_COUNT;
}

/*
 * Whether it makes no difference to the claim's rule that a packet has matched this one on the way.
 * `next` is the rival after it, or NULL.
 */
static bool rule_is_overruled(const struct claim *claim, const struct rule *earlier,
                              const struct rule *next)
{
    const struct rule_list *list = main_list(claim->scans);
    if (claim->rule == NULL || claim->rule->list != list || earlier->list != list ||
        earlier->position >= claim->rule->position || earlier->quick || earlier->group != NULL ||
        !claim->scans->can_keep_state)
        return false;
    if (earlier->action != ACTION_SKIP)
        return rule_sets_result(earlier);
    return next != NULL && next->list == list &&
           next->position - earlier->position > earlier->ir->skip;
}

/*
 * Whether the claim's rule decides no packet that this one matches. That only spares a run for each
 * ban, so it answers for the plainest cases alone.
 */
static bool rule_takes_from(const struct claim *claim, const struct rule *taker)
{
    const struct box_scans *scans = claim->scans;
    const struct rule *rule = claim->rule;
    if (scans->may_be_skipped[taker->id] || !rule_sets_result(taker) || taker->group != NULL ||
        (taker->keeps_state && !scans->can_keep_state))
        return false;
    if (rule == NULL)
        return taker->list == main_list(scans);
    if (taker->list != rule->list)
        return false;
    if (taker->position < rule->position)
        return taker->quick;
    return taker != rule && !rule->quick && rule->group == NULL && rule->list == main_list(scans);
}

/* Takes out at once all those that differ from it on one side. False where nothing is left. */
static bool box_trim(struct claim *claim, struct ends *box, rule_box_vector *takers)
{
    run_vector holes[REACH_SIDE_COUNT] = {{0}};
    size_t kept = 0;
    bool is_left = true;
    for (size_t i = 0; i < takers->count && is_left; i++) {
        const struct ends *taker = takers->items[i].ends;
        int side = ends_sole_overhang(box, taker);
        is_left = side != REACH_SIDE_COUNT;
        if (side < 0)
            takers->items[kept++] = takers->items[i];
        for (size_t j = 0; side >= 0 && is_left && j < taker->sides[side].count; j++)
            vector_push(&holes[side], taker->sides[side].items[j]);
    }
    takers->count = kept;
    for (enum reach_side side = 0; side < REACH_SIDE_COUNT; side++) {
        if (is_left)
            box->sides[side] = runs_minus(claim->arena, box->sides[side], runs_unite(&holes[side]),
                                          ends_side_family(box, side));
        is_left = is_left && box->sides[side].count > 0;
        vector_free(&holes[side]);
    }
    return is_left;
}

/* Makes pending what is left of the box without the takers. */
static void takers_subtract(struct claim *claim, struct ends box, const struct rule_box *all,
                            size_t count)
{
    rule_box_vector takers = {0};
    claim->scans->steps += count;
    for (size_t i = 0; i < count; i++) {
        if (ends_meet(&box, all[i].ends))
            vector_push(&takers, all[i]);
    }
    bool is_left = box_trim(claim, &box, &takers);
    size_t first = 0;
    while (is_left && first < takers.count && !ends_meet(&box, takers.items[first].ends))
        first++;

    ends_vector pieces = {0};
    if (is_left && first == takers.count)
        vector_push_in(claim->arena, &claim->pending, box);
    else if (is_left)
        ends_minus(claim->arena, &box, takers.items[first].ends, &pieces);
    for (size_t i = 0; i < pieces.count && ++claim->cuts < MOST_CUTS; i++)
        takers_subtract(claim, pieces.items[i], takers.items + first + 1, takers.count - first - 1);
    vector_free(&takers);
}

/* Whether the last run came to the rule. After a quick one, no list that is still open goes on. */
static bool rule_was_tried(const struct box_scans *scans, const struct rule *rule,
                           const struct scan_result *result)
{
    const scan_path *path = &scans->path;
    size_t end = path->count;
    while (end > 0 && path->items[end - 1].event == SCAN_LEFT)
        end--;
    const struct rule *last =
        end > 0 && path->items[end - 1].event == SCAN_MATCHED ? path->items[end - 1].rule : NULL;
    bool has_stopped = last != NULL && last == result->rule && last->quick && last->group == NULL;

    bool is_entered = rule->list == main_list(scans);
    for (size_t i = 0; i < end; i++) {
        const struct scan_step *step = &path->items[i];
        if (step->list != rule->list)
            continue;
        if (step->event == SCAN_LEFT ||
            (step->event == SCAN_MATCHED && step->rule->position >= rule->position))
            return true;
        is_entered |= step->event == SCAN_ENTERED;
    }
    return is_entered && !has_stopped;
}

/* Returns the box without all that the example misses on one side alone, which becomes pending. */
static struct ends box_clear(struct claim *claim, struct ends box, const rule_box_vector *rivals,
                             const struct scan_result *result)
{
    struct box_scans *scans = claim->scans;
    for (enum reach_side side = 0; side < REACH_SIDE_COUNT; side++) {
        run_vector holes = {0};
        for (size_t i = 0; i < rivals->count; i++) {
            const struct ends *rival = rivals->items[i].ends;
            if (ends_hold(rival, &scans->example.fields) || !ends_meet(&box, rival) ||
                ends_sole_overhang(&box, rival) != (int)side ||
                !rule_was_tried(scans, rivals->items[i].rule, result))
                continue;
            for (size_t j = 0;
                 j < rival->sides[side].count && rival->sides[side].count <= FEW_RIVALS; j++)
                vector_push(&holes, rival->sides[side].items[j]);
        }
        runs_unite(&holes);
        for (size_t i = 0; i < holes.count; i++) {
            struct ends piece = box;
            piece.sides[side] = runs_common(claim->arena, box.sides[side],
                                            (struct address_ranges){&holes.items[i], 1});
            if (piece.sides[side].count > 0)
                vector_push_in(claim->arena, &claim->pending, piece);
        }
        box.sides[side] = runs_minus(claim->arena, box.sides[side], runs_in(&holes),
                                     ends_side_family(&box, side));
        vector_free(&holes);
    }
    return box;
}

/* Drops those that cannot bear on the claim, and moves to `takers`, if given, those that take. */
static void rivals_sort_out(const struct claim *claim, rule_box_vector *rivals,
                            rule_box_vector *takers)
{
    size_t count = 0;
    for (size_t i = 0; i < rivals->count; i++) {
        struct rule_box rival = rivals->items[i];
        const struct rule *next = i + 1 < rivals->count ? rivals->items[i + 1].rule : NULL;
        if (takers != NULL && rule_takes_from(claim, rival.rule))
            vector_push(takers, rival);
        else if (!rule_is_overruled(claim, rival.rule, next))
            rivals->items[count++] = rival;
    }
    rivals->count = count;
}

/* Cuts the box down to the packets that are matched as one of them is. The rest is pending. */
static struct scanned_box box_settle(struct claim *claim, struct ends box)
{
    struct box_scans *scans = claim->scans;
    ends_pick(&box, &scans->example.fields);
    struct scan_result result = scan_trace(scans->scans, &scans->example, &scans->path);
    const rule_box_vector *rivals = &claim->rivals;
    if (rivals->count > FEW_RIVALS && rules_gather(scans, &box, &claim->near)) {
        rivals_sort_out(claim, &claim->near, NULL);
        rivals = &claim->near;
    }
    if (rivals->count > FEW_RIVALS)
        box = box_clear(claim, box, rivals, &result);
    scans->steps += rivals->count * (1 + scans->path.count);
    for (size_t i = 0; i < rivals->count; i++) {
        const struct rule_box *rival = &rivals->items[i];
        if (!rule_was_tried(scans, rival->rule, &result) || !ends_meet(&box, rival->ends) ||
            ends_sole_overhang(&box, rival->ends) == REACH_SIDE_COUNT)
            continue;
        ends_vector pieces = {0};
        ends_minus(claim->arena, &box, rival->ends, &pieces);
        vector_push_in(claim->arena, &pieces, ends_common(claim->arena, &box, rival->ends));
        for (size_t j = 0; j < pieces.count; j++) {
            if (ends_hold(&pieces.items[j], &scans->example.fields))
                box = pieces.items[j];
            else
                vector_push_in(claim->arena, &claim->pending, pieces.items[j]);
        }
        claim->cuts++;
    }
    return (struct scanned_box){box, result};
}

static bool claim_settle(struct claim *claim, const struct ends *box, scanned_box_vector *parts)
{
    if (!rules_gather(claim->scans, box, &claim->rivals))
        return false;
    rule_box_vector takers = {0};
    rivals_sort_out(claim, &claim->rivals, &takers);
    claim->cuts = 0;
    takers_subtract(claim, *box, takers.items, takers.count);
    vector_free(&takers);

    while (claim->pending.count > 0 && claim->cuts < MOST_CUTS &&
           box_scans_passed_limit(claim->scans, claim->arena) == LIMIT_COUNT) {
        struct scanned_box part = box_settle(claim, claim->pending.items[--claim->pending.count]);
        if (part.result.rule == claim->rule)
            vector_push(parts, part);
    }
    return claim->cuts < MOST_CUTS &&
           box_scans_passed_limit(claim->scans, claim->arena) == LIMIT_COUNT;
}

bool box_scan(struct box_scans *scans, struct arena *arena, const struct ends *box,
              scanned_box_vector *parts)
{
    if (firewall_overlooks(scans->firewall, scans->example.fields.number[FIELD_INTERFACE])) {
        vector_push(parts, (struct scanned_box){*box, scan_of(scans->scans, &scans->example)});
        return true;
    }
    struct claim claim = {scans, .arena = arena};
    rule_box_vector matched = {0};
    bool suits = rules_gather(scans, box, &matched);
    for (size_t i = 0; i < matched.count && suits; i++) {
        claim.rule = matched.items[i].rule;
        if (!rule_sets_result(claim.rule) ||
            (rule_verdict(claim.rule) == VERDICT_BLOCK && !claim.rule->keeps_state))
            continue;
        struct ends claimed = ends_common(arena, box, matched.items[i].ends);
        suits = claim_settle(&claim, &claimed, parts);
    }
    claim.rule = NULL;
    if (suits && scans->firewall->default_verdict != VERDICT_BLOCK)
        suits = claim_settle(&claim, box, parts);
    vector_free(&claim.rivals);
    vector_free(&claim.near);
    vector_free(&matched);
    return suits;
}
