#include "sim/replay/comparison.h"

#include "sim/input/flow_key.h"

/* Source ports are left out, since portmap draws them at random. */
static bool translations_differ(const struct leg *before, const struct leg *after)
{
    const uint32_t *before_numbers = before->packet->fields.number;
    const uint32_t *after_numbers = after->packet->fields.number;
    return !bits_equal(before->packet->fields.src, after->packet->fields.src) ||
           !bits_equal(before->packet->fields.dst, after->packet->fields.dst) ||
           before_numbers[FIELD_DST_PORT] != after_numbers[FIELD_DST_PORT];
}

static bool change_find(const struct leg *before, const struct leg *after, enum change_kind *kind)
{
    enum verdict was = before->outcome.verdict;
    enum verdict now = after->outcome.verdict;
    if (was == now) {
        *kind = CHANGE_TRANSLATED;
        return now == VERDICT_PASS && translations_differ(before, after);
    }
    if (was == VERDICT_PASS)
        *kind = CHANGE_BROKEN;
    else
        *kind = now == VERDICT_PASS ? CHANGE_ADMITTED : CHANGE_HELD;
    return true;
}

static struct flow_result leg_fate(const struct leg *leg)
{
    return (struct flow_result){leg->outcome.verdict, leg->outcome.reason, leg->decider,
                                packet_flow(leg->packet)};
}

static struct flow comparison_captured_flow(struct flow_comparison *comparison,
                                            const struct input_packet *input)
{
    input_packet_load(input, &comparison->captured);
    packet_decode(&comparison->captured);
    return packet_flow(&comparison->captured);
}

void comparison_add(struct flow_comparison *comparison, const struct input_packet *input,
                    const struct leg *before, const struct leg *after)
{
    enum change_kind kind;
    if (!change_find(before, after, &kind))
        return;
    comparison->packets++;

    struct flow flow = comparison_captured_flow(comparison, input);
    struct flow_key key = flow_key_make(&flow);
    key.variant = (uint16_t)kind;
    struct changed_flow *changed = hashmap_get(&comparison->by_key, &key, sizeof(key));
    if (changed != NULL) {
        changed->packets++;
    } else if (comparison->flows.count == COMPARISON_MOST_FLOWS) {
        comparison->packets_unlisted++;
    } else {
        changed = arena_new(&comparison->arena, struct changed_flow);
        *changed = (struct changed_flow){
            .kind = kind,
            .first_packet = input->number,
            .packets = 1,
            .crossing = input->crossing,
            .flow = flow,
            .before = leg_fate(before),
            .after = leg_fate(after),
        };
        hashmap_put(&comparison->by_key, &key, sizeof(key), changed);
        vector_push(&comparison->flows, changed);
        comparison->flow_counts[kind]++;
    }
}

const char *change_name(enum change_kind kind)
{
    static const char *const names[CHANGE_KIND_COUNT] = {
        [CHANGE_BROKEN] = "broken",
        [CHANGE_ADMITTED] = "admitted",
        [CHANGE_HELD] = "held",
        [CHANGE_TRANSLATED] = "translated",
    };
    return names[kind];
}

void comparison_free(struct flow_comparison *comparison)
{
    vector_free(&comparison->flows);
    hashmap_free(&comparison->by_key);
    arena_free(&comparison->arena);
    free(comparison->captured.data);
}
