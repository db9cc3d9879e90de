#include "analyzer/policy/sample_hosts.h"

#include "analyzer/query/landmarks.h"
#include "analyzer/sets/ranges.h"
#include "engine/load/pools.h"

enum {
    LEAST_POOL_RANGES = 2000,
    MOST_RUNS_SAMPLED = 1500,
    /* A client and its server may be of one class. */
    RUNS_OF_A_CLASS = 2,
};

/* These add nothing to a proof, but make the examples that an admin expects. */
static const char *const example_networks[] = {"192.0.2.0/24", "198.51.100.0/24", "203.0.113.0/24",
                                               "2001:db8::/46"};

static bool has_large_pools(const struct firewall *firewall)
{
    size_t ranges = 0;
    for (size_t i = 0; i < firewall->pools->sets.count; i++) {
        const struct address_set *pool = firewall->pools->sets.items[i];
        ranges += pool->inet.count + pool->inet6.count;
    }
    return ranges >= LEAST_POOL_RANGES;
}

/* False where the addresses are too many. */
static bool family_sample(struct landmarks *landmarks, struct set_store *store, enum family family,
                          struct packet_set *sample)
{
    struct address_range all = run_of_family(family);
    struct address_classes classes =
        landmarks_classify(landmarks, (struct address_ranges){&all, 1}, family);
    run_vector kept = {0};
    for (size_t i = 0; i < classes.unlike.count; i++)
        vector_push(&kept, classes.unlike.items[i]);
    for (size_t i = 0; i < classes.alike.count; i++) {
        struct address_ranges alike = classes.alike.items[i];
        for (size_t j = 0; j < LESSER(alike.count, RUNS_OF_A_CLASS); j++)
            vector_push(&kept, alike.items[j]);
    }
    for (size_t i = 0; i < COUNT_OF(example_networks); i++) {
        struct network network;
        if (network_parse(example_networks[i], &network) && network.family == family)
            vector_push(&kept, run_of_network(network));
    }
    runs_unite(&kept);
    struct address_ranges runs = runs_close_up(&kept, family);
    bool are_few = runs.count <= MOST_RUNS_SAMPLED;
    if (are_few)
        *sample = set_or(*sample, set_and(set_of_ranges(store, FIELD_SRC, family, runs),
                                          set_of_ranges(store, FIELD_DST, family, runs)));
    vector_free(&kept);
    return are_few;
}

bool sample_hosts_find(struct set_store *store, const struct firewall *firewall,
                       const struct assertion *lines, size_t count, struct packet_set *sample)
{
    if (!has_large_pools(firewall))
        return false;
    struct landmarks landmarks = {0};
    landmarks_add_firewall(&landmarks, firewall);
    for (size_t i = 0; i < count; i++)
        assertion_add_landmarks(&lines[i], &landmarks);
    *sample = set_none(store);
    bool is_found = landmarks.large_pools.count > 0 && !landmarks.has_holey_mask &&
                    family_sample(&landmarks, store, FAMILY_INET, sample) &&
                    family_sample(&landmarks, store, FAMILY_INET6, sample);
    landmarks_free(&landmarks);
    /* Past a limit, each line finds that out for itself. */
    set_store_take_limit(store, &(enum limit_id){0});
    return is_found && set_is_inhabited(set_pin(*sample));
}
