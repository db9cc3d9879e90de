#include "analyzer/diff/unchanged_lanes.h"

#include "base/memory.h"

enum {
    /* Of changes that other findings tell, so many are left to give those their examples. */
    EXAMPLES_LEFT = 4,
    ENTRIES_OF_A_STEP = 48,
    MOST_STEPS_OF_A_CLASS = 8,
};

struct lane_trial {
    struct connection_changes *changes;
    struct connection_pair pair;
    size_t examples;
    uint64_t *steps_left;
};

bool nat_steps_spend(const struct comparison *comparison, uint64_t *left)
{
    size_t entries = GREATER(comparison->versions[SIDE_OLD].firewall->nat->entries.count,
                             comparison->versions[SIDE_NEW].firewall->nat->entries.count);
    uint64_t steps = LESSER(entries / ENTRIES_OF_A_STEP, MOST_STEPS_OF_A_CLASS);
    bool are_enough = steps <= *left;
    *left -= LESSER(steps, *left);
    return are_enough;
}

/* Narrows the pair's class by one way. */
static enum pair_news way_try(struct lane_trial *trial, const struct path_result starts[SIDE_COUNT],
                              struct way way)
{
    struct version *versions = trial->changes->comparison->versions;
    struct connection_pair *pair = &trial->pair;
    struct packet_set alike = pair->seen[SIDE_NEW];
    for (enum side side = 0; side < SIDE_COUNT; side++) {
        connection_run(&versions[side].connections, &starts[side], way, &pair->runs[side]);
        alike = connection_widen(&versions[side].connections, &pair->runs[side], alike,
                                 (struct connection_detail){0});
    }
    pair->seen[SIDE_OLD] = pair->seen[SIDE_NEW] = alike;
    return connection_pair_news(trial->changes, pair);
}

static struct packet_set class_try(void *context, const struct example *example,
                                   struct packet_set rest, bool *is_in_doubt)
{
    struct lane_trial *trial = context;
    struct connection_pair *pair = &trial->pair;
    struct comparison *comparison = trial->changes->comparison;
    if (!nat_steps_spend(comparison, trial->steps_left))
        return set_none(comparison->store);
    struct path_result starts[SIDE_COUNT];
    starts[SIDE_NEW] =
        path_start_seen(&comparison->versions[SIDE_NEW].paths, example, &pair->lanes[SIDE_NEW]);
    const struct example *arriving = &starts[SIDE_NEW].example;
    starts[SIDE_OLD] = path_start(&comparison->versions[SIDE_OLD].paths, arriving);
    if (example_is_in(arriving, comparison->nat_edited) ||
        !fields_equal(&starts[SIDE_OLD].seen.fields, &example->fields))
        return set_none(comparison->store);

    /* No edited entry matches it, so the old version has the same one take it. */
    starts[SIDE_OLD].seen = *example;
    pair->seen[SIDE_NEW] = rest;
    const way_vector *ways = &trial->changes->ways;
    enum pair_news news = way_try(trial, starts, ways->items[0]);
    bool way_matters =
        pair->runs[SIDE_OLD].exchange.was_routed || pair->runs[SIDE_NEW].exchange.was_routed;
    for (size_t i = 1; i < ways->count && way_matters && news != NEWS_PERHAPS; i++) {
        nat_steps_spend(comparison, trial->steps_left);
        enum pair_news on_way = way_try(trial, starts, ways->items[i]);
        news = GREATER(news, on_way);
    }

    bool is_example = news == NEWS_TOLD && trial->examples++ < EXAMPLES_LEFT;
    *is_in_doubt = news == NEWS_PERHAPS || is_example;
    return is_example ? set_and(pair->seen[SIDE_NEW], set_of_hosts(rest.store, &example->fields))
                      : pair->seen[SIDE_NEW];
}

struct packet_set openers_in_doubt(struct connection_changes *changes, struct packet_set openers,
                                   uint64_t *steps_left)
{
    struct comparison *comparison = changes->comparison;
    struct lane_trial *trial = memory_alloc(1, sizeof(*trial));
    trial->changes = changes;
    trial->steps_left = steps_left;
    const struct sifting sifting = {&comparison->partition, set_all(comparison->store), class_try,
                                    trial, &trial->pair.lanes[SIDE_NEW]};
    struct packet_set sifted = nat_sets_sift(comparison->versions[SIDE_NEW].paths.nat,
                                             set_minus(openers, comparison->nat_edited), &sifting);
    free(trial);
    return set_or(sifted, set_and(openers, comparison->nat_edited));
}
