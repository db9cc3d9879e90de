#include "analyzer/checks/trial.h"

#include "analyzer/checks/networks.h"
#include "analyzer/query/connection_text.h"

/* SNMP traps, syslog, NetFlow, IPFIX, sFlow and StatsD. */
static const uint16_t one_way_ports[] = {162, 514, 2055, 4739, 6343, 8125};

struct packet_set check_one_way(const struct check_context *lint)
{
    struct packet_set ports;
    if (set_recall(lint->sets, one_way_ports, sizeof(one_way_ports), &ports))
        return ports;
    ports = set_none(lint->sets);
    for (size_t i = 0; i < COUNT_OF(one_way_ports); i++)
        ports = set_or(ports, set_of_number(lint->sets, FIELD_DST_PORT, one_way_ports[i]));
    ports = set_and(ports, lint->udp);
    set_remember(ports, one_way_ports, sizeof(one_way_ports));
    return ports;
}

static bool names_its_ports(const struct match *match)
{
    return !match_admits(match, FIELD_DST_PORT, CLIENT_PORT);
}

/* That a rule for all ports happens to carry syslog does not make it work. */
static bool needs_no_reply(const struct connection_run *run)
{
    const struct fields *opener = &run->start.seen.fields;
    bool is_one_way = false;
    for (size_t i = 0; i < COUNT_OF(one_way_ports); i++)
        is_one_way |= opener->number[FIELD_DST_PORT] == one_way_ports[i];
    if (!is_one_way || opener->number[FIELD_PROTOCOL] != PROTO_UDP)
        return false;
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        const struct rule *rule = connection_opening_rule(run, direction);
        if (rule != NULL && names_its_ports(&rule->match))
            return true;
    }
    return run->start.lane.entry != NULL && names_its_ports(&run->start.lane.entry->match);
}

bool connection_may_work(const struct connection_run *run)
{
    const struct exchange *exchange = &run->exchange;
    /* The routes were asked about an address that only stands in for the server's. */
    bool way_is_unknown = run_unknown_target(&run->start) != NULL && exchange->was_routed &&
                          !exchange->lacks_route && run->way.kind == WAY_UNSTATED;
    return connection_works(run) || !ending_is_certain(exchange->ending) || way_is_unknown ||
           (exchange->reaches_server && needs_no_reply(run));
}

const struct rule *connection_opening_rule(const struct connection_run *run,
                                           enum direction direction)
{
    const struct path_record *record = &run->exchange.packets[0].record;
    for (size_t i = 0; i < record->count; i++) {
        const struct path_step *step = &record->steps[i];
        if (step->kind == STEP_RULES && step->before.direction == direction)
            return step->scan.rule;
    }
    return NULL;
}

bool connection_exit(const struct connection_run *run, uint32_t *interface)
{
    const struct path_record *record = &run->exchange.packets[0].record;
    for (size_t i = record->count; i-- > 0;) {
        const struct path_step *step = &record->steps[i];
        *interface = step->before.number[FIELD_INTERFACE];
        if (step->kind != STEP_MOVE && step->before.direction == DIRECTION_OUT)
            return true;
    }
    return false;
}

/* One that replays as it is told comes first, and then one that shows more of the way. */
static size_t witness_merit(const struct connection_run *run)
{
    const struct packet_set unknowns = run->start.seen.unknowns;
    size_t merit = !run->start.is_later_choice + set_equal(unknowns, set_all(unknowns.store));
    merit = merit * (EXCHANGE_MOST_PACKETS + 1) + run->exchange.count;
    return merit * 2 + run->exchange.was_routed;
}

struct hearing {
    struct trial *trial;
    const struct packet_set *leaving; /* NULL, or the opener must leave by an interface of these */
    bool *was_routed;                 /* some opener has come as far as the routing table */
};

static bool leaves_as(const struct connection_run *run, struct packet_set packets)
{
    uint32_t exit;
    return connection_exit(run, &exit) &&
           !set_is_empty(set_and(packets, set_of_number(packets.store, FIELD_INTERFACE, exit)));
}

static bool hear(const void *context, const struct connection_run *run)
{
    const struct hearing *hearing = context;
    struct trial *trial = hearing->trial;
    *hearing->was_routed |= run->exchange.was_routed;
    if (hearing->leaving != NULL && !leaves_as(run, *hearing->leaving))
        return false;
    if (trial->is_sought(trial->context, run))
        return true;
    if (trial->run != NULL && (!trial->has_run || witness_merit(run) > witness_merit(trial->run)) &&
        (trial->is_witness == NULL || trial->is_witness(trial->context, run))) {
        *trial->run = *run;
        trial->has_run = true;
    }
    return false;
}

static enum answer find_on_every_way(struct check_context *lint, struct trial *trial,
                                     struct packet_set openers, struct packet_set seen,
                                     const struct packet_set *leaving)
{
    if (set_is_empty(openers) || set_is_empty(seen))
        return ANSWER_NO;
    bool was_routed = false;
    const struct hearing hearing = {trial, leaving, &was_routed};
    struct connection_goal goal = {
        hear,
        &hearing,
        {.by_opening_rules = trial->by_opening_rules, .subject = trial->subject},
        .entry = trial->entry};
    way_vector ways = connections_ways(&lint->connections);
    struct connection_run found;
    enum answer answer = ANSWER_NO;
    for (size_t i = 0; i < ways.count && answer == ANSWER_NO && (i == 0 || was_routed); i++) {
        struct packet_set on_way = connections_on_way(&lint->connections, seen, ways.items[i]);
        goal.way = ways.items[i];
        goal.seen = &on_way;
        if (!set_is_empty(on_way))
            answer = connection_find(&lint->connections, openers, goal, &found);
    }
    vector_free(&ways);
    if (answer == ANSWER_YES && trial->run != NULL) {
        *trial->run = found;
        trial->has_run = true;
    }
    return answer;
}

/* Those that need no reply are asked about apart, or one of them would stand for the others. */
static enum answer find_by_kind(struct check_context *lint, struct trial *trial,
                                struct packet_set openers, struct packet_set seen,
                                const struct packet_set *leaving)
{
    struct packet_set one_way = check_one_way(lint);
    enum answer answer = find_on_every_way(lint, trial, openers, set_minus(seen, one_way), leaving);
    if (answer != ANSWER_NO)
        return answer;
    struct trial by_rule = *trial;
    by_rule.by_opening_rules = true;
    answer = find_on_every_way(lint, &by_rule, set_and(openers, lint->udp), set_and(seen, one_way),
                               leaving);
    trial->has_run = by_rule.has_run;
    return answer;
}

enum answer trial_find(struct check_context *lint, struct trial *trial, struct packet_set openers,
                       struct packet_set seen)
{
    return find_by_kind(lint, trial, openers, seen, NULL);
}

struct packet_set trial_openers(struct check_context *lint, struct packet_set seen)
{
    struct packet_set openers = connections_among(
        &lint->connections, nat_sets_sources(lint->paths.nat, seen), CONNECTIONS_EXPECTED);
    struct packet_set of_hosts = set_minus(openers, networks_edges(lint, FIELD_SRC));
    return set_is_empty(of_hosts) ? openers : of_hosts;
}

enum answer trial_find_crossing(struct check_context *lint, struct trial *trial,
                                struct packet_set packets)
{
    enum answer answer = find_by_kind(lint, trial, trial_openers(lint, packets), packets, NULL);
    struct packet_set leaving = set_and(packets, set_of_direction(lint->sets, DIRECTION_OUT));
    if (answer != ANSWER_NO || set_is_empty(leaving))
        return answer;
    struct packet_set arriving =
        set_and(check_anywhere(leaving), set_of_direction(lint->sets, DIRECTION_IN));
    return find_by_kind(lint, trial, trial_openers(lint, arriving), arriving, &leaving);
}

static bool example_opens_sought(struct check_context *lint, const struct trial *trial,
                                 const struct example *opener, struct way way)
{
    uint32_t protocol = opener->fields.number[FIELD_PROTOCOL];
    if ((protocol != PROTO_TCP && protocol != PROTO_UDP) ||
        symbols_is_loopback(lint->firewall->symbols, opener->fields.number[FIELD_INTERFACE]))
        return false;
    struct path_result start = path_start(&lint->paths, opener);
    struct connection_run run;
    connection_run(&lint->connections, &start, way, &run);
    return trial->is_sought(trial->context, &run);
}

bool trial_guess(struct check_context *lint, const struct trial *trial, const struct fields *opener,
                 struct way way)
{
    struct example example = example_of_fields(lint->sets, opener);
    return example_opens_sought(lint, trial, &example, way);
}

bool trial_guess_by_opener(struct check_context *lint, const struct trial *trial,
                           struct packet_set openers, struct way way)
{
    struct witness passed;
    return scan_find(lint->scans, set_and(openers, lint->openings), scan_has_verdict(VERDICT_PASS),
                     &passed) == ANSWER_YES &&
           trial_guess(lint, trial, &passed.example.fields, way);
}

/* Finds a reply to one of the openers that the rules pass in this direction, and gives its opener.
 */
static bool find_answered(struct check_context *lint, struct packet_set openers,
                          enum direction direction, struct example *asking)
{
    struct packet_set forms = set_and(set_or(lint->udp, check_tcp_with(lint, TCP_SYN | TCP_ACK)),
                                      set_of_direction(lint->sets, direction));
    struct packet_set replies = set_mirror(
        set_forget_direction_and(set_and(openers, lint->openings), 1U << FIELD_TCP_FLAGS));
    struct witness passed;
    if (scan_find(lint->scans, set_and(replies, forms), scan_has_verdict(VERDICT_PASS), &passed) !=
        ANSWER_YES)
        return false;
    *asking = (struct example){fields_of_reply(&passed.example.fields),
                               set_mirror(passed.example.unknowns)};
    if (asking->fields.number[FIELD_PROTOCOL] == PROTO_TCP)
        asking->fields.number[FIELD_TCP_FLAGS] = TCP_SYN;
    return !set_has_failed(asking->unknowns);
}

bool trial_guess_by_reply(struct check_context *lint, const struct trial *trial,
                          struct packet_set openers)
{
    struct example opener;
    struct example asking;
    if (example_pick(openers, &opener) != ANSWER_YES ||
        !find_answered(lint, openers, direction_reverse(opener.fields.direction), &asking))
        return false;
    if (trial_guess(lint, trial, &asking.fields, (struct way){0}))
        return true;
    /* Where rules name hosts, a search would have to set aside each pair of names. */
    return !set_equal(asking.unknowns, set_all(lint->sets)) && example_is_in(&asking, openers) &&
           example_opens_sought(lint, trial, &asking, (struct way){0});
}
