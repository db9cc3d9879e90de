#include "lib/editor/nat_use.h"

#include "analyzer/checks/nat_contest.h"
#include "analyzer/query/connections.h"
#include "analyzer/query/search.h"
#include "lib/editor/inquiry.h"

/* A search for a packet that the entry gets, and to which the first rules give such a verdict. */
struct use_search {
    struct inquiry inquiry;
    const struct nat_entry *entry;
    struct scan_test verdict;
    struct forwarding_route route;
    const struct nat_lane *lane; /* in hand */
    struct path_result run;      /* of the latest example */
};

static enum answer pick_by_verdict(void *context, struct packet_set rest, struct example *example)
{
    struct use_search *search = context;
    struct witness witness = {0};
    enum answer answer = scan_find(search->inquiry.analysis.scans, rest, search->verdict, &witness);
    *example = witness.example;
    return answer;
}

/* Whether the outbound rules have kept the packet from NAT. */
static bool is_stopped_before(const struct path_result *run)
{
    return run->example.fields.direction == DIRECTION_OUT && run->scan.verdict != VERDICT_PASS;
}

/* Of a packet that is stopped before: whether it would, were the packet passed. */
static bool entry_gets(void *context, const struct example *seen)
{
    struct use_search *search = context;
    struct paths *paths = &search->inquiry.paths;
    const struct nat_entry *entry = search->entry;
    struct path_result *run = &search->run;
    if (entry->direction == DIRECTION_IN) {
        *run = path_run_seen(paths, seen, search->lane, search->route);
        return run->is_modelled && run->record.steps[0].nat.entry == entry;
    }
    *run = path_run_lane(paths, seen, search->lane, set_all(paths->store), search->route, entry);
    if (is_stopped_before(run))
        return nat_select_example(paths->firewall->nat, seen, NULL, nat_history_favouring(entry))
                   .entry == entry;
    const struct path_step *step = run_outbound_nat(run);
    return run->is_modelled && step != NULL && step->nat.entry == entry;
}

/* Inbound, the lane leaves open only which exception it is that gets a packet. */
static struct packet_set misses_alike(void *context, const struct example *seen,
                                      struct packet_set rest)
{
    struct use_search *search = context;
    struct paths *paths = &search->inquiry.paths;
    if (search->entry->direction == DIRECTION_IN || is_stopped_before(&search->run))
        return search->lane->entry == NULL ? nat_widen(paths->nat, rest, seen, NULL, NULL)
                                           : set_beyond_model(paths->store);
    nat_lane_vector maps = {0};
    rest = path_widen(paths, &search->run, rest, (struct path_detail){.maps = &maps});
    vector_free(&maps);
    return rest;
}

/* A packet that crosses is sought only among those that no inbound entry translates. */
static enum answer lanes_seek(struct use_search *search, struct packet_set arriving)
{
    const struct nat_sets *nat = search->inquiry.paths.nat;
    const struct nat_entry *entry = search->entry;
    const struct nat_entry *first =
        entry->direction == DIRECTION_IN && !entry->ir->is_exception ? entry : NULL;
    nat_lane_vector lanes = {0};
    nat_sets_split(nat, arriving, &lanes);
    enum answer answer = ANSWER_NO;
    for (size_t i = 0; i < lanes.count && answer != ANSWER_YES; i++) {
        const struct nat_lane *lane = search->lane = &lanes.items[i];
        if (!set_has_failed(lane->packets) && (lane->failed || lane->entry != first))
            continue;
        enum answer of_lane =
            search_find_picking(lane_to_filter(nat, lane, lane->packets), pick_by_verdict,
                                (struct question){entry_gets, misses_alike, search, NULL});
        if (of_lane != ANSWER_NO)
            answer = of_lane;
    }
    vector_free(&lanes);
    return answer;
}

/* The openers that come in on another interface, and that the routes send on as one of `leaving`.
 */
static struct packet_set crossing_begin(struct use_search *search, struct packet_set leaving)
{
    struct set_store *sets = leaving.store;
    struct example example;
    if (search->entry->direction == DIRECTION_IN || example_pick(leaving, &example) != ANSWER_YES)
        return set_none(sets);
    uint32_t exit = example.fields.number[FIELD_INTERFACE];
    search->route = (struct forwarding_route){.crosses = true, .via = exit};
    struct packet_set arriving = set_and(set_before_move(leaving, path_move_forwarded(exit)),
                                         set_of_direction(sets, DIRECTION_IN));
    arriving =
        set_minus(arriving, set_or(set_loopback(sets), set_of_number(sets, FIELD_INTERFACE, exit)));

    struct connections connections;
    connections_open(&connections, &search->inquiry.paths);
    arriving = set_and(arriving,
                       places_leaving_by(&connections.places, (struct way){WAY_VIA, exit}, exit));
    arriving = connections_among(&connections, arriving, CONNECTIONS_EXPECTED);
    connections_close(&connections);
    return arriving;
}

static enum answer use_seek(struct use_search *search, const struct nat_rule *rule,
                            enum decides decides, enum nat_use_kind kind)
{
    const struct nat_table *table = search->inquiry.analysis.firewall->nat;
    struct set_store *sets = search->inquiry.analysis.sets;
    bool is_blocked = kind == NAT_USE_BLOCKED_AFTER || kind == NAT_USE_BLOCKED_BEFORE;
    search->verdict =
        is_blocked ? scan_has_verdict(VERDICT_BLOCK) : scan_lacks_verdict(VERDICT_BLOCK);
    enum answer answer = ANSWER_NO;
    for (size_t id = 0; id < table->entries.count && answer != ANSWER_YES; id++) {
        const struct nat_entry *entry = search->entry = table->entries.items[id];
        bool is_inbound = entry->direction == DIRECTION_IN;
        if (entry->ir != rule || (is_blocked && is_inbound != (kind == NAT_USE_BLOCKED_AFTER)))
            continue;
        struct packet_set packets = nat_entry_packets(entry, set_ordinary(sets));
        if (decides == DECIDES_ODD || set_is_empty(packets))
            packets = nat_entry_packets(entry, set_possible(sets));
        search->route = (struct forwarding_route){0};
        if (kind == NAT_USE_FORWARDED)
            packets = crossing_begin(search, packets);
        enum answer of_entry = lanes_seek(search, packets);
        if (of_entry != ANSWER_NO)
            answer = of_entry;
    }
    return answer;
}

struct nat_use nat_use_find(struct arena *arena, const struct firewall *firewall,
                            const struct nat_rule *rule, enum decides decides)
{
    struct use_search search = {0};
    struct nat_use use = {0};
    inquiry_open(&search.inquiry, arena, firewall, rule->span);
    for (enum nat_use_kind kind = NAT_USE_PASSED; kind <= NAT_USE_BLOCKED_BEFORE; kind++) {
        enum answer answer = use_seek(&search, rule, decides, kind);
        if (answer == ANSWER_YES)
            use = (struct nat_use){kind, inquiry_example(&search.inquiry, &search.run)};
        /* Each later kind says that none is passed. */
        if (answer == ANSWER_YES || (answer == ANSWER_UNKNOWN && kind == NAT_USE_PASSED))
            break;
    }
    inquiry_close(&search.inquiry);
    return use;
}
