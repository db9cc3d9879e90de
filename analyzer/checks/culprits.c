/* Finds a small set of rules that take all the packets of a dead one. */
#include "analyzer/checks/culprits.h"

#include "analyzer/query/search.h"

enum {
    /* Nobody reads a longer list, so it is not worth the work of shortening. */
    MOST_CULPRITS_TO_PRUNE = 64,
};

typedef VECTOR(struct packet_set) set_vector;

static bool skip_covers(const struct rule *skip, const struct rule *rule)
{
    return skip->list == rule->list && rule->position > skip->position &&
           rule->position - skip->position <= skip->ir->skip;
}

/*
 * Whether the skip passes over the victim, or over a head through which the packet would get to it.
 */
static bool skip_hides(const struct rule *skip, const struct rule *victim,
                       const struct example *example)
{
    rule_vector hidden = {0};
    vector_push(&hidden, victim);
    groups_heads_above(victim->list, &hidden);
    bool hides = false;
    for (size_t i = 0; i < hidden.count && !hides; i++)
        hides =
            skip_covers(skip, hidden.items[i]) && example_matches(example, &hidden.items[i]->match);
    vector_free(&hidden);
    return hides;
}

static void blame_miss(struct culprit *culprit, const struct rule *victim, const scan_path *path)
{
    const struct rule *last = NULL;
    const struct rule *obstacle = NULL;
    for (size_t i = 0; i < path->count; i++) {
        const struct rule *rule = path->items[i].rule;
        if (path->items[i].event != SCAN_MATCHED)
            continue;
        if (rule->ir->action == ACTION_SKIP &&
            skip_hides(rule, victim, &culprit->witness.example)) {
            culprit->loss = LOSS_SKIPPED;
            culprit->rule = rule;
            return;
        }
        last = rule;
        obstacle = rule->list == victim->list ? rule : obstacle;
    }
    const struct rule *decider = culprit->witness.result.rule;
    bool log_stopped_it = last != NULL && last->ir->action == ACTION_LOG &&
                          (last->ir->quick || last->list == victim->list);
    culprit->rule = log_stopped_it ? last : decider;
    culprit->obstacle = obstacle;
    if (culprit->rule != NULL)
        culprit->loss = log_stopped_it ? LOSS_STOPPED : LOSS_TAKEN_FIRST;
}

static bool state_fails_for(const struct rule *victim, const struct witness *witness,
                            const scan_path *path)
{
    for (size_t i = 0; i < path->count; i++) {
        if (path->items[i].event == SCAN_STATE_FAILED && path->items[i].rule == victim)
            return true;
    }
    return witness->result.rule == victim;
}

struct culprit culprit_of(struct analysis *analysis, const struct rule *victim,
                          const struct example *example)
{
    scan_path path = {0};
    struct culprit culprit = {
        .loss = LOSS_OTHER,
        .witness = {*example, scan_trace(analysis->scans, example, &path)},
    };
    culprit.reaches_victim = scan_path_matches(&path, victim);
    if (!culprit.reaches_victim) {
        blame_miss(&culprit, victim, &path);
    } else if (state_fails_for(victim, &culprit.witness, &path)) {
        culprit.loss = LOSS_STATE;
    } else if (culprit.witness.result.rule != NULL) {
        culprit.loss = LOSS_OVERRIDDEN;
        culprit.rule = culprit.witness.result.rule;
    }
    vector_free(&path);
    return culprit;
}

/* The packets that the victim loses in the same way. */
static struct packet_set culprit_takings(struct analysis *analysis, const struct rule *victim,
                                         struct packet_set packets, const struct culprit *culprit)
{
    const struct example *example = &culprit->witness.example;
    if (culprit->rule != NULL && culprit->rule != culprit->witness.result.rule)
        packets = set_and_match(packets, &culprit->rule->match);
    if (culprit->loss == LOSS_STATE)
        return set_minus(packets, set_stateable(analysis->sets, analysis->firewall));
    if (culprit->reaches_victim)
        return scan_shared(analysis->scans, packets, example, scan_decided_by(victim));
    return scan_shared_missing(analysis->scans, packets, example, victim);
}

/* Drops each culprit whose takings the others take too, the earliest found first. */
static void prune(culprit_vector *culprits, size_t first, const set_vector *takings,
                  struct packet_set relevant)
{
    struct packet_set later[MOST_CULPRITS_TO_PRUNE + 1];
    later[takings->count] = set_none(relevant.store);
    for (size_t i = takings->count; i-- > 0;)
        later[i] = set_or(later[i + 1], takings->items[i]);

    struct packet_set kept = set_none(relevant.store);
    culprits->count = first;
    for (size_t i = 0; i < takings->count; i++) {
        struct packet_set its_own = set_minus(set_minus(takings->items[i], kept), later[i + 1]);
        if (set_is_empty(set_and(its_own, relevant)))
            continue;
        kept = set_or(kept, takings->items[i]);
        culprits->items[culprits->count++] = culprits->items[first + i];
    }
}

struct blaming {
    struct analysis *analysis;
    const struct rule *victim;
    struct packet_set packets;
    culprit_vector *culprits;
    set_vector takings; /* pinned; of the first culprits, and one more if there are too many */
};

static bool example_is_odd(void *context, const struct example *example)
{
    (void)context;
    return fields_are_odd(&example->fields);
}

static struct packet_set blame_next(void *context, const struct example *example,
                                    struct packet_set rest)
{
    (void)rest;
    struct blaming *blaming = context;
    vector_push(blaming->culprits, culprit_of(blaming->analysis, blaming->victim, example));
    struct packet_set taken = culprit_takings(blaming->analysis, blaming->victim, blaming->packets,
                                              vector_last(blaming->culprits));
    if (blaming->takings.count <= MOST_CULPRITS_TO_PRUNE)
        vector_push(&blaming->takings, set_pin(taken));
    return taken;
}

bool blame_find(struct analysis *analysis, const struct rule *victim, struct packet_set packets,
                bool ordinary_only, culprit_vector *culprits)
{
    struct set_store *sets = analysis->sets;
    struct set_scope scope = set_scope_enter(sets);
    size_t first = culprits->count;
    struct blaming blaming = {analysis, victim, packets, .culprits = culprits};
    bool is_complete =
        search_find(packets, (struct question){ordinary_only ? example_is_odd : NULL, blame_next,
                                               &blaming, NULL}) != ANSWER_UNKNOWN;

    const set_vector *takings = &blaming.takings;
    for (size_t i = 0; i < takings->count; i++)
        set_unpin(takings->items[i]);
    if (is_complete && takings->count > 1 && takings->count <= MOST_CULPRITS_TO_PRUNE)
        prune(culprits, first, takings, ordinary_only ? set_ordinary(sets) : set_possible(sets));
    vector_free(&blaming.takings);
    set_scope_leave(scope);
    return is_complete;
}

bool blame_gives_way(const culprit_vector *culprits, size_t first)
{
    for (size_t i = first; i < culprits->count; i++) {
        const struct rule *rule = culprits->items[i].rule;
        if (rule != NULL && rule->quick &&
            (rule->ir->keep.limit != 0 || rule->ir->keep.max_sources != 0))
            return true;
    }
    return false;
}
