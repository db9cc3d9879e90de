/* Shows every packet to the narrowed rules, so that no proposal rests on having been built right.
 */
#include "analyzer/checks/written_rule.h"
#include "analyzer/usage/rescan.h"

struct harm_search {
    const struct usage *usage;
    struct usage edited;
    const struct written_rule **statements; /* the edited ones, by place; NULL for NAT */
    struct scan_hooks hooks;
    const struct written_rule **originals; /* the same as they are today */
    bool *is_harmful;
};

static size_t place_of(const struct usage *usage, const struct rule *rule)
{
    return rule == NULL ? SIZE_MAX : (size_t)(usage->of_rule[rule->id] - usage->rules.items);
}

static const struct written_rule **statements_by_place(struct arena *arena,
                                                       const struct usage *usage)
{
    const struct written_rule **by_place =
        (const struct written_rule **)arena_alloc(arena, usage->rules.count, sizeof(*by_place));
    statement_vector statements = statements_of(arena, usage->firewall);
    for (size_t i = 0; i < statements.count; i++)
        by_place[place_of(usage, statements.items[i].rules[0])] = &statements.items[i];
    return by_place;
}

static bool statement_may_match(const struct written_rule *statement, const struct fields *fields)
{
    for (size_t i = 0; statement != NULL && i < statement->count; i++) {
        if (match_may_hold(&statement->rules[i]->match, fields, NULL))
            return true;
    }
    return false;
}

static void blame_if_lost(const struct harm_search *search, size_t place, const struct fields *seen)
{
    search->is_harmful[place] |= statement_may_match(search->originals[place], seen) &&
                                 !statement_may_match(search->statements[place], seen);
}

static void packet_compare(void *context, const struct rescan *rescan)
{
    const struct harm_search *search = context;
    const struct usage *usage = search->usage;
    if (!rescan->meets_rules)
        return;
    /* The rule that took it then knew more of it than a rescan does. */
    if (rescan->sighting->met_rules && rescan->sighting->decider != NULL)
        blame_if_lost(search, (size_t)(rescan->sighting->decider - usage->rules.items),
                      &rescan->seen);

    struct scan_result after = scan_filter(search->edited.firewall, &rescan->seen, &search->hooks);
    if (after.verdict == rescan->result.verdict &&
        place_of(&search->edited, after.rule) == place_of(usage, rescan->result.rule))
        return;
    for (size_t i = 0; i < rescan->matched.count; i++)
        search->is_harmful[place_of(usage, rescan->matched.items[i])] = true;
}

bool usage_find_harm(const struct usage *usage, const struct firewall *edited, bool *is_harmful,
                     struct error *error)
{
    struct harm_search search = {.usage = usage, .is_harmful = is_harmful};
    usage_open(&search.edited, edited);
    struct arena *arena = &search.edited.arena;
    bool is_walked = true;
    if (search.edited.rules.count == usage->rules.count) {
        search.statements = statements_by_place(arena, &search.edited);
        search.originals = statements_by_place(arena, usage);
        search.hooks.index = rule_index_build(arena, edited);
        is_walked = rescan_walk(usage, packet_compare, &search, error);
    } else {
        for (size_t place = 0; place < usage->rules.count; place++)
            is_harmful[place] = true;
    }
    usage_close(&search.edited);
    return is_walked;
}
