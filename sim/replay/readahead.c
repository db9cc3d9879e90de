#include "sim/replay/readahead.h"

enum {
    MANY_RULES = 2000, /* more than stay in the processor's cache */
};

_Static_assert((int)FRAME_BATCH_SIZE <= MATCH_MOST_FORECASTS, "a batch is looked up at once");

static void input_glance(struct input_packet *input, struct prelookup *prelookup)
{
    const struct glance glance = {
        .ip = input->frame->data + input->link.size,
        .size = input->frame->captured - input->link.size,
        .src = &input->src,
        .dst = &input->dst,
        .interface = input->crossing.interface,
        .direction = input->crossing.direction,
    };
    input->forecast = prelookup_add(prelookup, &glance);
}

/* A loop for each link of the chain, so that the cache misses of all the packets overlap. */
static void deciders_prefetch(const struct prelookup *prelookup,
                              const struct statements *statements)
{
    const struct rule *rules[MATCH_MOST_FORECASTS];
    size_t count = 0;
    for (size_t i = 0; i < prelookup->count; i++) {
        rules[count] = prelookup_likely_rule(prelookup, i);
        PREFETCH(rules[count]);
        count += rules[count] != NULL;
    }
    for (size_t i = 0; i < count; i++) {
        PREFETCH(statements->of_rule[rules[i]->id]);
        PREFETCH(&statements->rule_matches[rules[i]->id]);
    }
}

NOT_INLINED FLATTEN static void readahead_prepare(struct readahead *readahead, struct frames frames)
{
    struct prelookup *prelookup = &readahead->prelookup;
    prelookup_start(prelookup, readahead->replay->engine);
    for (size_t i = 0; i < frames.count; i++) {
        readahead->batch[i].number = readahead->frames + i + 1;
        input_packet_read(&readahead->batch[i], &frames.items[i]);
    }
    /* A pass of its own: reading back what has only just been stored would stall the processor. */
    for (size_t i = 0; i < frames.count; i++) {
        struct input_packet *input = &readahead->batch[i];
        if (!input->is_ip)
            continue;
        placement_apply(readahead->placement, input);
        if (input->src.family != FAMILY_ANY)
            input_glance(input, prelookup);
    }
    prelookup_run(prelookup);
    const struct statements *statements = &readahead->replay->statements;
    if (statements->list.count >= MANY_RULES)
        deciders_prefetch(prelookup, statements);

    readahead->frames += frames.count;
    readahead->next = readahead->batch;
    readahead->end = readahead->batch + frames.count;
}

const struct input_packet *readahead_next(struct readahead *readahead)
{
    if (readahead->next == readahead->end)
        readahead_prepare(readahead, merge_next(readahead->merge, readahead->batch_size));
    return readahead->next < readahead->end ? readahead->next++ : NULL;
}
