#include "analyzer/usage/blind_spot.h"

/* BPF programs and tags are unknown to the analyzer, but a replay settles them. */
static const struct unknown *match_unknown_address(const struct match *match)
{
    for (const struct test *test = match->tests; test < match->tests + match->count; test++) {
        if (test->kind == TEST_UNKNOWN && test->unknown->field != FIELD_COUNT)
            return test->unknown;
        for (size_t i = 0; test->kind == TEST_ANY_OF && i < test->any_of.count; i++) {
            const struct unknown *unknown = match_unknown_address(&test->any_of.matches[i]);
            if (unknown != NULL)
                return unknown;
        }
    }
    return NULL;
}

static const struct unknown *rule_unknown_address(const struct rule_evidence *known)
{
    if (known->statement == NULL)
        return match_unknown_address(&known->entry->match);
    rule_vector way = {0};
    for (size_t i = 0; i < known->statement->count; i++)
        vector_push(&way, known->statement->rules[i]);
    groups_heads_above(known->statement->rules[0]->list, &way);
    const struct unknown *unknown = NULL;
    for (size_t i = 0; i < way.count && unknown == NULL; i++) {
        unknown = match_unknown_address(&way.items[i]->match);
        for (size_t j = 0; j < way.items[i]->branches.count && unknown == NULL; j++)
            unknown = match_unknown_address(&way.items[i]->branches.items[j].match);
    }
    vector_free(&way);
    return unknown;
}

/* The packets that the watch has seen, and those on the site's interfaces that it has not. */
struct sight {
    struct packet_set watched;
    struct packet_set missed;
};

/* Where there was IPv4 and no IPv6, no capture is missing. But it says nothing of IPv6 rules. */
static struct sight sight_of(const struct usage_evidence *evidence, const struct watch *watch)
{
    struct set_store *sets = evidence->analysis->sets;
    const uintptr_t keys[][2] = {{(uintptr_t)watch, 0}, {(uintptr_t)watch, 1}};
    struct sight sight;
    if (set_recall(sets, keys[0], sizeof(keys[0]), &sight.watched) &&
        set_recall(sets, keys[1], sizeof(keys[1]), &sight.missed))
        return sight;
    sight.watched = sight.missed = set_none(sets);
    for (uint32_t id = INTERFACE_OTHER; id <= evidence->usage->interface_count; id++) {
        for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
            struct packet_set crossing = set_and(set_of_number(sets, FIELD_INTERFACE, id),
                                                 set_of_direction(sets, direction));
            const bool *covers = &watch->covers[crossing_index(id, direction, 0)];
            for (uint32_t family = 0; family < 2; family++) {
                if (covers[family])
                    sight.watched =
                        set_or(sight.watched,
                               set_and(crossing, set_of_number(sets, FIELD_FAMILY, family)));
            }
            if (!covers[0] && !covers[1] && id != INTERFACE_OTHER)
                sight.missed = set_or(sight.missed, crossing);
        }
    }
    set_remember(sight.watched, keys[0], sizeof(keys[0]));
    set_remember(sight.missed, keys[1], sizeof(keys[1]));
    return sight;
}

static const char *unseen_phrase(struct analysis *analysis, const struct fields *fields,
                                 bool is_of_family)
{
    const struct symbols *symbols = analysis->firewall->symbols;
    uint32_t interface = fields->number[FIELD_INTERFACE];
    if (symbols_is_loopback(symbols, interface) && !is_of_family)
        return "no capture covers loopback";
    const char *family = fields_family(fields) == FAMILY_INET6 ? "IPv6" : "IPv4";
    const char *what =
        is_of_family ? arena_format(&analysis->arena, "has any %s that", family) : "covers what";
    bool is_named = interface != INTERFACE_OTHER;
    return arena_format(&analysis->arena, "no capture %s %s%s%s", what,
                        fields->direction == DIRECTION_IN ? "comes in" : "goes out",
                        is_named ? " on " : "",
                        is_named ? symbols_interface_name(symbols, interface) : "");
}

/* A rule that only accounting reaches has no packets in the filter, so its own match must do. */
static struct packet_set item_packets(const struct analysis *analysis, const struct rule *rule)
{
    if (!analysis->groups->is_used_elsewhere[rule->list->id])
        return analysis_rule_packets(analysis, rule);
    return set_and_match(set_of_direction(analysis->sets, rule->ir->direction), &rule->match);
}

/* An earlier rule may take all that comes there, as one for loopback mostly does. */
static enum answer item_acts_among(const struct analysis *analysis, const struct rule *rule,
                                   struct packet_set packets, struct example *example)
{
    if (analysis->groups->is_used_elsewhere[rule->list->id])
        return example_pick(packets, example);
    struct witness witness = {0};
    enum answer answer = action_gives_verdict(rule->action) && rule->group == NULL
                             ? scan_find_decided(analysis->scans, packets, rule, &witness, NULL)
                             : scan_find_matching(analysis->scans, packets, rule, &witness);
    *example = witness.example;
    return answer;
}

static const char *unwatched_crossing(const struct usage_evidence *evidence,
                                      const struct rule_use *use)
{
    struct analysis *analysis = evidence->analysis;
    const struct rule_evidence *known = evidence_of(evidence, use);
    struct sight sight = sight_of(evidence, use->watch);
    struct packet_set all = set_none(analysis->sets);
    struct example example;
    enum answer acts_unseen = ANSWER_NO;
    if (known->statement == NULL) {
        all = set_and_match(set_of_direction(analysis->sets, known->entry->direction),
                            &known->entry->match);
        if (known->entry->ir->kind == NAT_BIMAP)
            all = set_or(all, set_forget_direction(all));
        acts_unseen = example_pick(set_and(all, sight.missed), &example);
    }
    for (size_t i = 0;
         known->statement != NULL && i < known->statement->count && acts_unseen == ANSWER_NO; i++) {
        const struct rule *rule = known->statement->rules[i];
        struct packet_set packets = item_packets(analysis, rule);
        all = set_or(all, packets);
        acts_unseen = item_acts_among(analysis, rule, set_and(packets, sight.missed), &example);
    }
    if (acts_unseen == ANSWER_YES)
        return unseen_phrase(analysis, &example.fields, false);
    if (acts_unseen == ANSWER_UNKNOWN || set_has_failed(all))
        return "a limit was passed in working out where it acts";
    if (!set_is_empty(set_and(all, sight.watched)) || example_pick(all, &example) != ANSWER_YES)
        return NULL;
    struct packet_set either_family = set_forget(sight.watched, FIELD_FAMILY);
    return unseen_phrase(analysis, &example.fields, example_is_in(&example, either_family));
}

const char *blind_spot_find(const struct usage_evidence *evidence, const struct rule_use *use)
{
    struct analysis *analysis = evidence->analysis;
    if (use->watch == NULL)
        return use->unwatched != NULL ? use->unwatched : "no complete run had it, in these words";
    /* The kernel knew every address and saw every interface. */
    if (use->watch->covers == NULL)
        return NULL;
    const struct unknown *unknown = rule_unknown_address(evidence_of(evidence, use));
    if (unknown != NULL)
        return arena_format(&analysis->arena, "it depends on %s, which is not known here",
                            unknown->name);
    struct set_scope scope = set_scope_enter(analysis->sets);
    const char *reason = unwatched_crossing(evidence, use);
    set_scope_leave(scope);
    return reason;
}
