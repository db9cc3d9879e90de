#include "analyzer/diff/diff.h"

#include <inttypes.h>

#include "analyzer/diff/comparison.h"
#include "analyzer/policy/assertion.h"
#include "analyzer/sets/classes.h"
#include "engine/load/tunables.h"

enum {
    /* No table size or timeout from here up bears on one short connection. */
    AMPLE_TUNABLE = 256,
};

static void version_open(struct comparison *comparison, enum side side,
                         const struct firewall *firewall, struct handling_table *table)
{
    struct arena *arena = &comparison->arena;
    const struct nat_table *nat = firewall->nat;
    struct version *version = &comparison->versions[side];
    *version = (struct version){
        .firewall = firewall,
        .paths = paths_open(firewall, comparison->store, scans_new(firewall, comparison->store)),
        .nat_handling = arena_alloc(arena, nat->entries.count, sizeof(struct handling)),
        .nat_is_edited = arena_alloc(arena, nat->entries.count, sizeof(bool)),
    };
    paths_learn_handling(&version->paths, table);
    connections_open(&version->connections, &version->paths);
    for (size_t i = 0; i < nat->entries.count; i++)
        version->nat_handling[i] = handling_of_nat(table, firewall, nat->entries.items[i]);
    partition_add_rules(&comparison->partition, firewall);

    for (size_t i = 0; i < firewall->rules.count; i++) {
        const struct rule *rule = firewall->rules.items[i];
        const struct filter_rule *ir = rule->ir;
        struct router router = {rule, .exit = INTERFACE_OTHER};
        router.names_exit = path_route_names_exit(firewall, ir->route_to, &router.exit);
        if (router.names_exit ||
            (ir->direction == DIRECTION_IN && (ir->fastroute || ir->route_to != NULL)))
            vector_push_in(arena, &comparison->routers, router);
    }
}

/*
 * Systems read some odd packets differently, and no one set of fields stands for those on both.
 * ESP is ordinary and must stay: all that differs is whether it counts as an extension header.
 * A segment outside its window is no first packet, and one remark tells of it for all the rules.
 */
static struct packet_set comparable_packets(struct set_store *store, const struct firewall *before,
                                            const struct firewall *after)
{
    const struct dialect *was = before->site->dialect;
    const struct dialect *is = after->site->dialect;
    struct packet_set packets = set_possible(store);
    if (was == is)
        return packets;
    if (was->filter->oow_passes_over_keep_state != is->filter->oow_passes_over_keep_state)
        packets =
            set_and(packets, set_of_bits(store, FIELD_TRAITS, (struct bit_match){0, TRAIT_OOW}));
    struct packet_set esp =
        set_and(set_ordinary(store), set_of_number(store, FIELD_PROTOCOL, PROTO_ESP));
    return set_and(packets, set_or(set_conceivable_for(store, before), esp));
}

static void comparison_open(struct comparison *comparison, const struct firewall *before,
                            const struct firewall *after)
{
    connections_prepare(after);
    comparison->store = set_store_new(after);
    set_store_learn_pools(comparison->store, before);
    comparison->comparable = set_pin(comparable_packets(comparison->store, before, after));
    comparison->nat_edited = set_none(comparison->store);
    comparison->edits = (struct edits){.rulesets = {before->ruleset, after->ruleset}};
    for (size_t i = 0; i < COUNT_OF(comparison->excused); i++)
        comparison->excused[i] = set_none(comparison->store);

    struct handling_table table = {0};
    handling_table_admit(&table, before);
    handling_table_admit(&table, after);
    version_open(comparison, SIDE_OLD, before, &table);
    version_open(comparison, SIDE_NEW, after, &table);
    handling_table_free(&table);
}

static void comparison_close(struct comparison *comparison)
{
    for (enum side side = 0; side < SIDE_COUNT; side++) {
        struct scans *scans = comparison->versions[side].paths.scans;
        connections_close(&comparison->versions[side].connections);
        paths_close(&comparison->versions[side].paths);
        scans_free(scans);
    }
    set_store_free(comparison->store);
    partition_free(&comparison->partition);
    landmarks_free(&comparison->landmarks);
    hashmap_free(&comparison->pool_changes);
    edits_free(&comparison->edits);
    hashmap_free(&comparison->changes_by_lines);
    hashmap_free(&comparison->excused_by_lines);
    arena_free(&comparison->arena);
}

/* The packets as they come to leave by `via`, once the new NAT rules have had them. */
static struct packet_set crossing_leg(const struct comparison *comparison,
                                      struct packet_set arriving, uint32_t via)
{
    nat_lane_vector lanes = {0};
    const struct nat_sets *nat = comparison->versions[SIDE_NEW].paths.nat;
    nat_sets_split(nat, arriving, &lanes);
    struct packet_set entered = set_none(comparison->store);
    for (size_t i = 0; i < lanes.count; i++)
        entered = set_or(entered, lane_to_filter(nat, &lanes.items[i], lanes.items[i].packets));
    vector_free(&lanes);
    /* An outbound packet may have any TTL, and any of the traits that an inbound one loses. */
    struct path_move move = path_move_forwarded(via);
    struct packet_set leaving =
        set_forget_traits(set_forget_nat_tags(set_moved(entered, move)), move.lost_traits);
    return set_forget(leaving, FIELD_TTL);
}

/* A change needs no review where the packet now gets the verdict that a line asks for. */
static void comparison_allow(struct comparison *comparison, const struct assertion *assertion)
{
    if (assertion->refused || assertion->line->is_closing)
        return;
    assertion_add_landmarks(assertion, &comparison->landmarks);
    struct packet_set packets = assertion_matched(assertion, comparison->store);
    if (set_is_empty(packets))
        assertion_report_empty(assertion, comparison->findings);
    if (assertion->crosses)
        packets = set_or(packets, crossing_leg(comparison, packets, assertion->via));
    struct packet_set *excused =
        &comparison->excused[assertion->line->must_pass ? VERDICT_PASS : VERDICT_BLOCK];
    *excused = set_or(*excused, packets);
}

static const struct setting *setting_of(const struct firewall *firewall, enum tunable_id id)
{
    const setting_vector *settings = &firewall->ruleset->tunables;
    for (size_t i = settings->count; i-- > 0;) {
        enum tunable_id named = TUNABLE_COUNT;
        struct error ignored;
        if (tunable_find(settings->items[i].name, &named, &ignored) && named == id)
            return &settings->items[i];
    }
    return NULL;
}

/* The `set` line that gives the tunable its new value, or else the one that gave the old. */
static const struct setting *deciding_setting(const struct comparison *comparison,
                                              enum tunable_id id, struct cause *cause)
{
    for (enum side side = SIDE_COUNT; side-- > 0;) {
        const struct setting *setting = setting_of(comparison->versions[side].firewall, id);
        if (setting != NULL) {
            *cause = (struct cause){setting->span, side};
            return setting;
        }
    }
    return NULL;
}

static void compare_tunables(struct comparison *comparison)
{
    for (enum tunable_id id = 0; id < TUNABLE_COUNT; id++) {
        uint32_t before = comparison->versions[SIDE_OLD].firewall->tunables->value[id];
        uint32_t after = comparison->versions[SIDE_NEW].firewall->tunables->value[id];
        struct cause cause;
        const struct setting *setting =
            before == after ? NULL : deciding_setting(comparison, id, &cause);
        if (setting == NULL)
            continue;
        if (id == TUNABLE_DEFAULT_PASS)
            comparison->default_cause = cause;
        else if (id == TUNABLE_INTERCEPT_LOOPBACK)
            comparison->loopback_cause = cause;
        else if (LESSER(before, after) < AMPLE_TUNABLE)
            comparison_add_lead(comparison, (struct lead){cause, STEP_STATE,
                                                          .packets = set_all(comparison->store)});
        const char *message =
            arena_format(&comparison->arena, "the tunable %s was %" PRIu32 ", and is now %" PRIu32,
                         setting->name, before, after);
        vector_push_in(&comparison->arena, &comparison->remarks,
                       (struct change_remark){cause, message});
    }
}

/*
 * Any connection may now take another way. Those that only the old side had to suppose are not
 * all tried, so this is never "no change".
 */
static void compare_sites(struct comparison *comparison)
{
    const struct ruleset *ruleset = comparison->versions[SIDE_NEW].firewall->ruleset;
    struct cause cause = {{.source = ruleset->sources.items[0]}, SIDE_NEW};
    comparison_add_lead(comparison,
                        (struct lead){cause, STEP_STATE, .packets = set_all(comparison->store)});
    vector_push_in(&comparison->arena, &comparison->remarks,
                   (struct change_remark){
                       cause, "the settings give the two sides other addresses, "
                              "routes, tunables or defaults, and each is judged by its own"});
}

size_t diff_firewalls(const struct firewall *before, struct firewall *after,
                      const struct policy *allowed, struct findings *findings)
{
    static const struct policy nothing;
    if (allowed == NULL)
        allowed = &nothing;
    const struct assertion *assertions = assertions_lower(after, allowed, findings);

    /* It is an interface like no other, whether or not a rule names it. */
    bool loopback_differs = before->overlooks_loopback != after->overlooks_loopback;
    if (loopback_differs)
        symbols_add_interface(after->symbols, "lo0");

    bool sites_differ = !sites_are_alike(before->site, after->site);
    struct comparison comparison = {.findings = findings,
                                    .is_wholesale = before->site->dialect != after->site->dialect ||
                                                    loopback_differs || sites_differ};
    comparison_open(&comparison, before, after);
    for (size_t i = 0; i < allowed->lines.count; i++)
        comparison_allow(&comparison, &assertions[i]);
    compare_tunables(&comparison);
    compare_filters(&comparison);
    compare_nat(&comparison);
    if (comparison.is_wholesale)
        compare_systems(&comparison);
    if (sites_differ)
        compare_sites(&comparison);
    comparison_report_errors(&comparison);
    compare_connections(&comparison);
    comparison_report_notes(&comparison);

    size_t excused = comparison.excused_by_lines.count;
    comparison_close(&comparison);
    return excused;
}
