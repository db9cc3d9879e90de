#include "analyzer/checks/arrival.h"

#include "analyzer/checks/networks.h"
#include "analyzer/checks/redirects.h"
#include "analyzer/query/run_text.h"

struct arrival_search {
    struct check_context *lint;
    const struct arrival_question *question;
    const struct nat_lane *lane;
    struct path_result *run; /* of the latest example */
};

static struct forwarding_route route_of(const struct check_context *lint, const struct fields *seen)
{
    struct forwarding_route route = {0};
    route.crosses =
        topology_find_exit(&lint->connections.places.topology, fields_address(seen, FIELD_DST),
                           (struct way){0}, &route.via);
    return route;
}

/* A rule with `to` may send it out elsewhere than the routing table would. */
static bool run_arrives(const struct path_result *run)
{
    return run->is_modelled && (run->verdict == VERDICT_PASS || run->record.has_left);
}

static enum answer pick_as_asked(void *context, struct packet_set rest, struct example *example)
{
    const struct arrival_question *question = ((struct arrival_search *)context)->question;
    return question->pick(question->context, rest, example);
}

static bool example_arrives(void *context, const struct example *example)
{
    struct arrival_search *search = context;
    *search->run = path_run_seen(&search->lint->paths, example, search->lane,
                                 route_of(search->lint, &example->fields));
    return run_arrives(search->run);
}

static struct packet_set stopped_alike(void *context, const struct example *example,
                                       struct packet_set rest)
{
    struct arrival_search *search = context;
    struct packet_set same_way = places_alike(&search->lint->connections.places, FIELD_DST,
                                              fields_address(&example->fields, FIELD_DST));
    return path_widen(&search->lint->paths, search->run, set_and(rest, same_way),
                      (struct path_detail){0});
}

static bool lane_has_arrival(struct arrival_search *search)
{
    const struct arrival_question *question = search->question;
    const struct nat_lane *lane = search->lane;
    if (lane->failed || (question->entry != NULL && lane->entry != question->entry))
        return false;
    struct packet_set seen =
        set_and(lane_to_filter(search->lint->paths.nat, lane, lane->packets), question->seen);
    struct question arrives = {example_arrives, stopped_alike, search, NULL};
    return search_find_picking(seen, pick_as_asked, arrives) == ANSWER_YES;
}

bool arrival_find(struct check_context *lint, const struct arrival_question *question,
                  struct path_result *found)
{
    bool has_nat = lint->firewall->nat->order[DIRECTION_IN].count > 0;
    struct packet_set sent =
        set_and(question->sent,
                has_nat ? nat_sets_sources(lint->paths.nat, question->seen) : question->seen);
    if (!set_is_inhabited(sent))
        return false;
    nat_lane_vector lanes = {0};
    nat_sets_split(lint->paths.nat, sent, &lanes);
    struct arrival_search search = {lint, question, .run = found};
    bool is_found = false;
    for (size_t i = 0; i < lanes.count && !is_found; i++) {
        search.lane = &lanes.items[i];
        is_found = nat_entry_redirects(search.lane->entry) && lane_has_arrival(&search);
    }
    for (size_t i = 0; i < lanes.count && !is_found && !question->only_redirected; i++) {
        search.lane = &lanes.items[i];
        is_found = !nat_entry_redirects(search.lane->entry) && lane_has_arrival(&search);
    }
    vector_free(&lanes);
    return is_found;
}

bool arrival_holds_from(struct check_context *lint, const struct path_result *run,
                        struct address source)
{
    struct example variant = run->example;
    variant.fields.src = source.bits;
    struct path_result other = path_run(&lint->paths, &variant, run->route);
    return run_arrives(&other) && other.scan.rule == run->scan.rule;
}

struct packet_set arrival_turning_back(const struct check_context *lint)
{
    const void *key[] = {lint, "arrival_turning_back"};
    struct packet_set packets;
    if (set_recall(lint->sets, (const void *)key, sizeof(key), &packets))
        return packets;
    packets = set_none(lint->sets);
    for (uint32_t id = 1; id <= lint->firewall->symbols->interface_names.count; id++) {
        struct packet_set leaving =
            places_leaving_by(&lint->connections.places, (struct way){0}, id);
        packets = set_or(packets, set_and(set_of_number(lint->sets, FIELD_INTERFACE, id), leaving));
    }
    /* A redirection may take it elsewhere. */
    const struct nat_table *nat = lint->firewall->nat;
    for (size_t i = 0; i < nat->order[DIRECTION_IN].count; i++)
        packets = set_minus_match(packets, &nat->order[DIRECTION_IN].items[i]->match);
    set_remember(packets, (const void *)key, sizeof(key));
    return packets;
}

struct packet_set arrival_openers(const struct check_context *lint)
{
    struct set_store *sets = lint->sets;
    const void *key[] = {lint, "arrival_openers"};
    struct packet_set openers;
    if (set_recall(sets, (const void *)key, sizeof(key), &openers))
        return openers;
    openers = set_and(
        set_minus(lint->openings, lint->loopback),
        set_and(set_of_direction(sets, DIRECTION_IN), set_of_number(sets, FIELD_TRAITS, 0)));
    struct packet_set to_hosts =
        set_minus(networks_routable(lint, FIELD_DST), networks_edges(lint, FIELD_DST));
    openers = set_and(openers, to_hosts);
    set_remember(openers, (const void *)key, sizeof(key));
    return openers;
}

void finding_show_arrival(struct finding *finding, const struct path_result *run)
{
    finding_relate_run(finding, run);
    finding_show_run(finding, run);
}
