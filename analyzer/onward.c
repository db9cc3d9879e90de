#include "analyzer/onward.h"

#include "base/text.h"
#include "engine/state/possible.h"

enum {
    /* The place of `out-via` among an inbound rule's interfaces. */
    FAR_SIDE_SLOT = 2,
};

bool onward_asks_rules(enum onward onward)
{
    return onward == ONWARD_BY_RULES || onward == ONWARD_OUT_OF_WINDOW;
}

bool onward_blocks(enum onward onward)
{
    return onward == ONWARD_STATE_BLOCKS || onward == ONWARD_ELSEWHERE;
}

/* A quick rule that fails to keep state counts as not matched, but for its route. */
static bool may_match_without_deciding(const struct rule *rule)
{
    return rule->action != ACTION_COUNT &&
           (!rule_sets_result(rule) || (rule->quick && rule->keeps_state));
}

static bool rule_routes(const struct rule *rule)
{
    return rule != NULL && rule->ir->route_to != NULL;
}

struct crossing crossing_open(const struct firewall *firewall, struct fates *fates, uint32_t via,
                              bool seeks_pass)
{
    struct crossing crossing = {firewall, fates, symbols_interface_name(firewall->symbols, via),
                                .seeks_pass = seeks_pass};
    bool has_routes = false;
    for (size_t i = 0; i < firewall->rules.count; i++)
        has_routes |= rule_routes(firewall->rules.items[i]);
    for (size_t i = 0; i < firewall->rules.count; i++) {
        const struct rule *rule = firewall->rules.items[i];
        if (rule->ir->direction == DIRECTION_IN && may_match_without_deciding(rule) &&
            (has_routes || !rule_sets_result(rule)))
            vector_push(&crossing.takers, rule);
    }
    return crossing;
}

void crossing_close(struct crossing *crossing)
{
    vector_free(&crossing->takers);
}

static bool crossing_leaves_by(const struct crossing *crossing, struct name interface)
{
    return interface.text == NULL || text_equal(interface.text, "*") ||
           text_equal(interface.text, "-") || text_equal(interface.text, crossing->via);
}

static enum onward onward_with_state(const struct crossing *crossing, const struct rule *maker,
                                     const struct fields *fields)
{
    if (!crossing_leaves_by(crossing, maker->ir->match.interfaces[FAR_SIDE_SLOT]))
        return ONWARD_BY_RULES;
    enum repeat repeat = state_takes_repeat(&maker->ir->keep, fields);
    if (repeat == REPEAT_UNFITTING)
        return ONWARD_BY_RULES;
    if (repeat == REPEAT_OUT_OF_WINDOW || (repeat == REPEAT_TAKEN_IF_BARE && !crossing->seeks_pass))
        return ONWARD_OUT_OF_WINDOW;
    return rule_verdict(maker) == VERDICT_PASS ? ONWARD_BY_STATE : ONWARD_STATE_BLOCKS;
}

static enum onward onward_after(const struct crossing *crossing, const struct fields *fields,
                                const struct scan_result *result)
{
    if (result->verdict != VERDICT_PASS)
        return ONWARD_NONE;
    const struct rule *rule = result->rule;
    const struct rule *last = result->last != NULL ? result->last : rule;
    if (rule != NULL && rule->ir->fastroute)
        return ONWARD_ROUTED;
    if (rule_routes(last))
        return crossing_leaves_by(crossing, last->ir->route_to->interface) ? ONWARD_ROUTED
                                                                           : ONWARD_ELSEWHERE;
    if (rule != NULL && rule->keeps_state)
        return onward_with_state(crossing, last, fields);
    return ONWARD_BY_RULES;
}

enum onward crossing_onward(const struct crossing *crossing, const struct witness *inbound)
{
    return onward_after(crossing, &inbound->example.fields, &inbound->result);
}

/* Whether the taker may match after the rule that passed a packet, and change how it goes on. */
static bool taker_threatens(const struct rule *taker, const struct rule *decider)
{
    if (decider == NULL)
        return rule_routes(taker);
    bool scan_ends = decider->quick && decider->group == NULL;
    if (scan_ends || (taker->list == decider->list && taker->position <= decider->position))
        return false;
    return rule_routes(taker) || rule_routes(decider) ||
           (decider->keeps_state && !rule_sets_result(taker));
}

static bool is_threatened(const struct crossing *crossing, const struct scan_result *result)
{
    for (size_t i = 0; i < crossing->takers.count && result->verdict == VERDICT_PASS; i++) {
        if (taker_threatens(crossing->takers.items[i], result->rule))
            return true;
    }
    return false;
}

struct likeness {
    const struct crossing *crossing;
    const struct witness *inbound;
    enum onward onward;
    bool is_threatened;
};

/* A test cannot see the last rule to match, so where that counts only the same decider will do. */
static bool goes_the_same_way(const void *context, const struct scan_result *result)
{
    const struct likeness *likeness = context;
    const struct witness *inbound = likeness->inbound;
    if (result->verdict != inbound->result.verdict)
        return false;
    if (result->rule == inbound->result.rule)
        return true;
    return !likeness->is_threatened && !is_threatened(likeness->crossing, result) &&
           onward_after(likeness->crossing, &inbound->example.fields, result) == likeness->onward;
}

static struct packet_set on_same_side(struct packet_set packets, const struct example *example,
                                      const struct match *match)
{
    return example_matches(example, match) ? set_and_match(packets, match)
                                           : set_minus_match(packets, match);
}

/* The packets whose inbound scan takes the example's very steps. */
static struct packet_set with_same_scan(const struct crossing *crossing, struct packet_set packets,
                                        const struct example *example)
{
    for (size_t i = 0; i < crossing->firewall->rules.count; i++) {
        const struct rule *rule = crossing->firewall->rules.items[i];
        if (rule->ir->direction != DIRECTION_IN)
            continue;
        packets = on_same_side(packets, example, &rule->match);
        for (size_t j = 0; j < rule->branches.count; j++)
            packets = on_same_side(packets, example, &rule->branches.items[j].match);
    }
    return on_same_side(packets, example, &state_possible_match);
}

/* Of packets with the witness's deciding rule, some that go on by the same last rule too. */
static struct packet_set with_same_last(const struct crossing *crossing, struct packet_set packets,
                                        const struct witness *inbound)
{
    if (inbound->result.last != inbound->result.rule)
        return with_same_scan(crossing, packets, &inbound->example);
    for (size_t i = 0; i < crossing->takers.count; i++) {
        const struct rule *taker = crossing->takers.items[i];
        if (!taker_threatens(taker, inbound->result.rule))
            continue;
        if (example_matches(&inbound->example, &taker->match))
            return with_same_scan(crossing, packets, &inbound->example);
        packets = set_minus_match(packets, &taker->match);
    }
    return packets;
}

static bool repeats_alike(const struct fields *a, const struct fields *b)
{
    static const struct keep_options kinds[] = {
        {.state = true},
        {.state = true, .strict = true},
    };
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (state_takes_repeat(&kinds[i], a) != state_takes_repeat(&kinds[i], b))
            return false;
    }
    return true;
}

/* The packets that any kind of state would meet again as it does this one. */
static struct packet_set with_same_repeat(struct packet_set packets, const struct fields *fields)
{
    struct set_store *store = packets.store;
    struct packet_set tcp = set_of_number(store, FIELD_PROTOCOL, PROTO_TCP);
    if (fields->number[FIELD_PROTOCOL] != PROTO_TCP)
        return set_minus(packets, tcp);

    struct packet_set flags = set_none(store);
    struct fields other = *fields;
    for (uint32_t value = 0; value <= UINT8_MAX; value++) {
        other.number[FIELD_TCP_FLAGS] = value;
        if (repeats_alike(fields, &other))
            flags = set_or(flags, set_of_number(store, FIELD_TCP_FLAGS, value));
    }
    return set_and(packets, set_and(tcp, flags));
}

struct packet_set crossing_shared(const struct crossing *crossing, struct packet_set seen,
                                  const struct witness *inbound)
{
    struct likeness likeness = {crossing, inbound, crossing_onward(crossing, inbound),
                                is_threatened(crossing, &inbound->result)};
    if (inbound->result.verdict == VERDICT_PASS)
        seen = with_same_repeat(seen, &inbound->example.fields);
    struct packet_set alike = fate_shared(crossing->fates, seen, &inbound->example,
                                          (struct fate_test){goes_the_same_way, &likeness});
    return likeness.is_threatened ? with_same_last(crossing, alike, inbound) : alike;
}
