#include "engine/near_miss.h"

#include "base/memory.h"
#include "engine/nat/select.h"

/* Distances, on the scale of failed_test_distance(). */
enum {
    DISTANCE_OF_RULE_IN_THE_WAY = 2,
    DISTANCE_OF_OTHER_SERVICE = 2,
    FARTHEST = 8,
    FARTHEST_BEYOND_NEAREST = 1,
};

enum {
    MOST_TRIALS = 48, /* each is a scan without the index */
};

typedef VECTOR(struct near_miss) near_miss_vector;

/* The nearest way from the main list into a group. */
struct way_in {
    bool is_found;
    const struct rule *head; /* NULL for the main list */
    struct near_miss missed; /* on the whole way */
};

struct miss_search {
    struct filtering *filtering;
    struct miss_query query;
    struct way_in *ways; /* by the id of the list */
};

/* A member that repeats its head's test is no further off for that. False where it is too far. */
static bool near_miss_add(struct near_miss *near, struct miss miss, const struct fields *fields)
{
    if (near->count == MOST_MISSES)
        return false;
    bool is_test = miss.kind == MISS_TEST;
    bool is_repeat = false;
    for (size_t i = 0; i < near->count; i++) {
        const struct miss *earlier = &near->misses[i];
        is_repeat |=
            is_test && earlier->kind == MISS_TEST && earlier->failed.field == miss.failed.field;
    }
    near->misses[near->count++] = miss;
    if (!is_repeat)
        near->distance +=
            is_test ? failed_test_distance(&miss.failed) : DISTANCE_OF_RULE_IN_THE_WAY;
    if (is_test)
        near->gap += failed_test_gap(&miss.failed, fields);
    return near->distance <= FARTHEST;
}

static int near_miss_compare(const void *left, const void *right)
{
    const struct near_miss *a = left;
    const struct near_miss *b = right;
    if (a->distance != b->distance)
        return a->distance < b->distance ? -1 : 1;
    if (a->gap != b->gap)
        return a->gap < b->gap ? -1 : 1;
    int order = span_compare(near_miss_span(a), near_miss_span(b));
    if (order != 0 || a->rule == NULL)
        return order;
    return (a->rule->id > b->rule->id) - (a->rule->id < b->rule->id);
}

/* Each item of a list is a rule of its own, and the reader knows only the line. */
static bool statement_is_among(const near_miss_vector *found, const struct near_miss *near)
{
    for (size_t i = 0; i < found->count; i++) {
        if (span_compare(near_miss_span(&found->items[i]), near_miss_span(near)) == 0)
            return true;
    }
    return false;
}

static void near_misses_tell(near_miss_vector *found, const struct miss_query *query,
                             const struct explainer *explainer)
{
    if (found->count == 0)
        return;
    vector_sort(found, near_miss_compare);
    struct near_misses misses = {.fields = *query->fields};
    if (query->across_nat != NULL)
        misses.across_nat = *query->across_nat;
    unsigned farthest = found->items[0].distance + FARTHEST_BEYOND_NEAREST;
    for (size_t i = 0; i < found->count && found->items[i].distance <= farthest; i++) {
        if (misses.count < MOST_NEAR_MISSES)
            misses.nearest[misses.count++] = found->items[i];
        else
            misses.has_more = true;
    }
    explainer->missed(explainer->context, &misses);
}

/* Nobody expects a rule for loopback to take a packet from the wire. */
static bool miss_is_of_loopback(const struct failed_test *failed, const struct symbols *symbols)
{
    const struct test *test = failed->test;
    return failed->field == FIELD_INTERFACE && test->kind == TEST_RANGE &&
           symbols_is_loopback(symbols, test->range.low);
}

/* What is missed on the way to the rule's list, and then by the rule. False where it is too far. */
static bool rule_measure(const struct miss_search *search, const struct rule *rule,
                         struct near_miss *near, struct match_miss *own)
{
    const struct way_in *way = &search->ways[rule->list->id];
    if (!way->is_found || rule->is_inert || !match_miss_find(&rule->match, &search->query, own))
        return false;
    *near = way->missed;
    near->rule = rule;
    for (size_t i = 0; i < own->count; i++) {
        const struct miss miss = {MISS_TEST, rule, own->failed[i]};
        if (miss_is_of_loopback(&miss.failed, search->filtering->firewall->symbols) ||
            !near_miss_add(near, miss, search->query.fields))
            return false;
    }
    return true;
}

/* True where the group has gained a way in, or a nearer one. */
static bool group_find_way(const struct miss_search *search, const struct rule_list *group)
{
    struct way_in *way = &search->ways[group->id];
    bool has_gained = false;
    for (size_t i = 0; i < group->heads.count; i++) {
        const struct rule *head = group->heads.items[i];
        struct near_miss near;
        struct match_miss own;
        if (rule_measure(search, head, &near, &own) &&
            (!way->is_found || near.distance < way->missed.distance)) {
            *way = (struct way_in){true, head, near};
            has_gained = true;
        }
    }
    return has_gained;
}

static void ways_find(const struct miss_search *search)
{
    const struct firewall *firewall = search->filtering->firewall;
    const struct fields *fields = search->query.fields;
    search->ways[firewall->filter[fields->direction][fields->number[FIELD_FAMILY]]->id].is_found =
        true;
    bool has_gained = true;
    for (unsigned depth = 0; has_gained && depth < GROUP_DEPTH_LIMIT; depth++) {
        has_gained = false;
        for (size_t i = 0; i < firewall->lists.count; i++)
            has_gained |= group_find_way(search, firewall->lists.items[i]);
    }
}

static near_miss_vector candidates_find(const struct miss_search *search)
{
    const struct firewall *firewall = search->filtering->firewall;
    near_miss_vector candidates = {0};
    for (size_t i = 0; i < firewall->rules.count; i++) {
        const struct rule *rule = firewall->rules.items[i];
        struct near_miss near;
        struct match_miss own;
        if (rule->action != ACTION_PASS || !rule_measure(search, rule, &near, &own))
            continue;
        bool is_astray = false;
        for (size_t j = 0; j < near.count; j++)
            is_astray |= !near.misses[j].failed.holds_across_nat;
        if (is_astray && !own.names_service)
            near.distance += DISTANCE_OF_OTHER_SERVICE;
        if (near.distance <= FARTHEST)
            vector_push(&candidates, near);
    }
    vector_sort(&candidates, near_miss_compare);
    return candidates;
}

/* One scan in which a rule's misses are forgiven. */
struct miss_trial {
    const struct miss_search *search;
    const struct near_miss *near;
    bool has_matched;
    bool has_met_tunnel; /* whose inner packet only the real scan can open */
    const struct rule *skipper;
};

static bool trial_rule_matches(void *context, const struct rule *rule)
{
    const struct miss_trial *trial = context;
    for (size_t i = 0; i < trial->near->count; i++) {
        const struct miss *miss = &trial->near->misses[i];
        if (miss->kind == MISS_TEST && miss->rule == rule)
            return true;
        if (miss->kind != MISS_TEST && span_compare(miss->rule->span, rule->span) == 0)
            return false;
    }
    return match_holds(&rule->match, trial->search->query.fields, trial->search->query.oracle);
}

static bool trial_keep_state(void *context, const struct rule *rule)
{
    const struct filtering *filtering = ((const struct miss_trial *)context)->search->filtering;
    return state_could_keep(filtering->state, filtering->visit.packet, rule);
}

/* The rule on trial or the head above it, whichever is in this list. NULL where neither is. */
static const struct rule *trial_rule_in(const struct miss_trial *trial,
                                        const struct rule_list *list)
{
    const struct rule *rule = trial->near->rule;
    for (unsigned depth = 0; rule != NULL && depth <= GROUP_DEPTH_LIMIT; depth++) {
        if (rule->list == list)
            return rule;
        rule = trial->search->ways[rule->list->id].head;
    }
    return NULL;
}

static void trial_observe(void *context, const struct scan_step *step)
{
    struct miss_trial *trial = context;
    const struct rule *rule = step->rule;
    if (step->event != SCAN_MATCHED)
        return;
    trial->has_matched |= rule == trial->near->rule;
    trial->has_met_tunnel |= rule->action == ACTION_DECAPSULATE;
    const struct rule *wanted =
        rule->action == ACTION_SKIP ? trial_rule_in(trial, rule->list) : NULL;
    if (wanted != NULL && wanted->position > rule->position &&
        wanted->position - rule->position <= rule->ir->skip)
        trial->skipper = rule;
}

/* What kept the verdict from the rule on trial. Its `rule` is NULL where none is to blame. */
static struct miss trial_blame(const struct miss_trial *trial, const struct scan_result *result)
{
    if (!trial->has_matched && trial->skipper != NULL)
        return (struct miss){MISS_SKIPPED, .rule = trial->skipper};
    /* Where a quick `log` rule stops the scan, it is the last to match but has no verdict. */
    const struct rule *rule = result->rule;
    if (!trial->has_matched && (rule == NULL || !rule->quick))
        rule = result->last != NULL && result->last->quick ? result->last : NULL;
    if (rule == NULL || rule->action == ACTION_PASS || trial_rule_in(trial, rule->list) == rule)
        return (struct miss){0};
    return (struct miss){trial->has_matched ? MISS_OVERRULED : MISS_AFTER_QUICK, .rule = rule};
}

/* Adds the rules that stand in its way. False unless it then passes the packet. */
static bool candidate_prove(const struct miss_search *search, struct near_miss *near)
{
    const struct filtering *filtering = search->filtering;
    const struct fields *fields = search->query.fields;
    if (near->rule->keeps_state &&
        !state_could_keep(filtering->state, filtering->visit.packet, near->rule))
        return false;
    for (;;) {
        struct miss_trial trial = {search, .near = near};
        const struct scan_hooks hooks = {
            .oracle = search->query.oracle,
            .rule_matches = trial_rule_matches,
            .keep_state = trial_keep_state,
            .observe = trial_observe,
            .context = &trial,
        };
        struct scan_result result = scan_filter(filtering->firewall, fields, &hooks);
        if (trial.has_met_tunnel)
            return false;
        if (result.rule == near->rule)
            return result.verdict == VERDICT_PASS && near->count > 0 &&
                   state_rate_has_room(filtering->state, result.last);
        struct miss blamed = trial_blame(&trial, &result);
        if (blamed.rule == NULL || !near_miss_add(near, blamed, fields))
            return false;
    }
}

/* False where NAT makes no difference to the packet. */
static bool fields_across_nat(const struct firewall *firewall, const struct fields *fields,
                              const struct rewrite *rewrite, struct fields *across)
{
    *across = *fields;
    if (fields->direction == DIRECTION_OUT) {
        /* Only a source that depends on no tag and no earlier flow can be foretold. */
        struct fields after;
        const struct nat_entry *entry = nat_selection_translator(
            nat_select(firewall->nat, &(struct nat_query){.fields = fields}, &after));
        across->src = after.src;
        return entry != NULL && entry->ir->tag.text == NULL && !entry->takes_turns &&
               (entry->change.src.kind == NAT_ADDRESS_FIXED ||
                entry->change.src.kind == NAT_ADDRESS_PREFIX);
    }
    if (rewrite->rule == NULL)
        return false;
    across->src = rewrite->before.src.bits;
    across->dst = rewrite->before.dst.bits;
    if (rewrite->before.has_ports) {
        across->number[FIELD_SRC_PORT] = rewrite->before.src_port;
        across->number[FIELD_DST_PORT] = rewrite->before.dst_port;
    }
    return true;
}

SELDOM void near_misses_explain_block(struct filtering *filtering, const struct rewrite *rewrite)
{
    const struct explainer *explainer = filtering->visit.explainer;
    const struct firewall *firewall = filtering->firewall;
    if (explainer->missed == NULL)
        return;
    /* Only `block ... keep state` can have given it this trait, and the scan did not see it. */
    struct fields fields = filtering->visit.packet->fields;
    fields.number[FIELD_TRAITS] &= ~(uint32_t)TRAIT_STATE;
    struct fields across;
    bool is_translated = fields_across_nat(firewall, &fields, rewrite, &across);
    const struct miss_search search = {
        filtering,
        {&fields, is_translated ? &across : NULL, &filtering->conditions.oracle},
        memory_alloc(firewall->lists.count, sizeof(struct way_in)),
    };

    filtering->conditions.is_quiet = true;
    ways_find(&search);
    near_miss_vector candidates = candidates_find(&search);
    near_miss_vector proven = {0};
    for (size_t i = 0, trials = 0; i < candidates.count && trials < MOST_TRIALS; i++) {
        struct near_miss *near = &candidates.items[i];
        if (statement_is_among(&proven, near))
            continue;
        trials++;
        if (candidate_prove(&search, near))
            vector_push(&proven, *near);
    }
    filtering->conditions.is_quiet = false;

    near_misses_tell(&proven, &search.query, explainer);
    vector_free(&proven);
    vector_free(&candidates);
    free(search.ways);
}

/* Most packets are not meant to be translated, so only a miss by one test is worth a line. */
static bool nat_miss_is_near(const struct nat_entry *entry, const struct match_miss *miss)
{
    if (miss->count != 1 || entry->ir->is_exception || entry->failure == NAT_FAILS_ALWAYS)
        return false;
    /* That is how neighbour discovery is kept from NAT, and no word of the rule could mend it. */
    const struct test *test = miss->failed[0].test;
    enum field field = miss->failed[0].field;
    if (field == FIELD_PROTOCOL && test->kind == TEST_ANY_OF && test->negated)
        return false;
    return field != FIELD_FAMILY && (field != FIELD_INTERFACE || miss->names_address);
}

void near_misses_explain_untranslated(const struct nat_table *table, const struct fields *fields,
                                      const struct explainer *explainer)
{
    if (explainer->missed == NULL)
        return;
    const struct miss_query query = {.fields = fields};
    near_miss_vector found = {0};
    bool has_match = false; /* such as a `no` rule, of which NAT has told already */
    for (size_t i = 0; i < table->order[fields->direction].count && !has_match; i++) {
        const struct nat_entry *entry = table->order[fields->direction].items[i];
        struct match_miss own;
        if (!match_miss_find(&entry->untagged, &query, &own))
            continue;
        has_match = own.count == 0;
        struct near_miss near = {.entry = entry};
        if (nat_miss_is_near(entry, &own) &&
            near_miss_add(&near, (struct miss){MISS_TEST, NULL, own.failed[0]}, fields)) {
            near.distance += own.names_service ? 0 : DISTANCE_OF_OTHER_SERVICE;
            vector_push(&found, near);
        }
    }
    if (!has_match)
        near_misses_tell(&found, &query, explainer);
    vector_free(&found);
}
