#include "analyzer/checks/replies.h"

#include "analyzer/checks/dhcp.h"
#include "analyzer/checks/groups.h"
#include "analyzer/checks/trial.h"
#include "analyzer/query/phrase.h"

enum {
    /* Places in an exchange, from 1. */
    FIRST_REPLY = 2,
};

/* By a test of its own, or of the one head above it, and so on upwards. */
static bool rule_refuses_ack(const struct rule *rule)
{
    for (size_t depth = 0; depth <= GROUP_DEPTH_LIMIT; depth++) {
        if (!match_admits(&rule->match, FIELD_TCP_FLAGS, TCP_ACK))
            return true;
        if (rule->list->heads.count != 1)
            break;
        rule = rule->list->heads.items[0];
    }
    return false;
}

static bool rules_let_by(struct check_context *lint, const struct fields *fields)
{
    struct example example = example_of_fields(lint->sets, fields);
    return scan_of(lint->scans, &example).verdict != VERDICT_BLOCK;
}

/* Where the opener has one leg, a scan or two clear the rule in far less time than an exchange. */
static bool opener_is_answered(struct check_context *lint, const struct rule *rule,
                               const struct trial *trial, const struct fields *opener)
{
    uint32_t protocol = opener->number[FIELD_PROTOCOL];
    if ((protocol != PROTO_TCP && protocol != PROTO_UDP) ||
        symbols_is_loopback(lint->firewall->symbols, opener->number[FIELD_INTERFACE]))
        return false;
    uint32_t exit;
    if (opener->direction == DIRECTION_IN &&
        topology_find_exit(&lint->connections.places.topology, fields_address(opener, FIELD_DST),
                           (struct way){0}, &exit))
        return trial_guess(lint, trial, opener, (struct way){0});

    struct fields reply = fields_of_reply(opener);
    struct fields ack = *opener;
    ack.number[FIELD_TCP_FLAGS] = TCP_ACK;
    return rules_let_by(lint, &reply) &&
           (protocol != PROTO_TCP || !rule_refuses_ack(rule) || rules_let_by(lint, &ack));
}

static size_t real_interface_count(const struct symbols *symbols)
{
    size_t count = 0;
    for (uint32_t id = 1; id <= symbols->interface_names.count; id++)
        count += !symbols_is_loopback(symbols, id);
    return count;
}

/* One interface at most, and no router behind it but the default one. */
static bool site_is_like_a_host(const struct check_context *lint)
{
    const struct topology *topology = &lint->connections.places.topology;
    for (size_t i = 0; i < topology->routes.count; i++) {
        const struct topology_route *route = &topology->routes.items[i];
        if (!route->is_attached && !bits_are_zero(route->network.mask))
            return false;
    }
    return real_interface_count(lint->firewall->symbols) <= 1;
}

struct inquiry {
    struct check_context *lint;
    const struct rule *rule;
    bool has_one_interface; /* of an outbound rule */
    bool *works_if_forwarded;
};

static bool is_opened_by_rule(const struct inquiry *inquiry, const struct connection_run *run)
{
    return connection_opening_rule(run, inquiry->rule->ir->direction) == inquiry->rule;
}

/* State would carry it over the second leg too, and without state it could get no reply. */
static bool stops_on_second_leg(const struct inquiry *inquiry, const struct connection_run *run)
{
    const struct fields *opener = &run->start.seen.fields;
    struct fields reply = fields_of_reply(opener);
    return opener->direction == inquiry->rule->ir->direction &&
           run->exchange.packets[0].outcome.verdict == VERDICT_BLOCK &&
           check_try(inquiry->lint, &run->start.seen, &reply).result.verdict == VERDICT_BLOCK;
}

static bool dies_for_want_of_state(const void *context, const struct connection_run *run)
{
    const struct inquiry *inquiry = context;
    size_t last = run->exchange.count;
    if (!is_opened_by_rule(inquiry, run) || run->exchange.ending != ENDING_BLOCKED)
        return false;
    if (last < FIRST_REPLY)
        return stops_on_second_leg(inquiry, run);
    return last == FIRST_REPLY || rule_refuses_ack(inquiry->rule);
}

/* An outbound rule is often written for what the state of the inside has already passed. */
static bool is_carried_past_rule(const struct inquiry *inquiry, const struct connection_run *run)
{
    const struct fields *opener = &run->start.seen.fields;
    uint32_t exit;
    return inquiry->rule->ir->direction == DIRECTION_OUT && inquiry->has_one_interface &&
           opener->direction == DIRECTION_IN && connection_may_work(run) &&
           connection_opening_rule(run, DIRECTION_OUT) == NULL && connection_exit(run, &exit) &&
           exit != opener->number[FIELD_INTERFACE];
}

static bool is_forwarded_as_it_came(const struct connection_run *run)
{
    const struct exchange_packet *opener = run->exchange.packets;
    return run->start.seen.fields.direction == DIRECTION_IN && opener->arrival.is_sent &&
           exchange_packet_nat(opener, DIRECTION_IN) == NULL &&
           exchange_packet_nat(opener, DIRECTION_OUT) == NULL;
}

static bool clears_rule(const void *context, const struct connection_run *run)
{
    const struct inquiry *inquiry = context;
    if (!is_opened_by_rule(inquiry, run))
        return is_carried_past_rule(inquiry, run);
    if (!connection_may_work(run))
        return run->exchange.reaches_server && !dies_for_want_of_state(inquiry, run);
    /* A host's rule for its own connections would keep state for any that it forwarded. */
    if (inquiry->rule->ir->direction == DIRECTION_IN && is_forwarded_as_it_came(run) &&
        connection_opening_rule(run, DIRECTION_OUT) != NULL &&
        connection_opening_rule(run, DIRECTION_OUT)->keeps_state &&
        site_is_like_a_host(inquiry->lint)) {
        *inquiry->works_if_forwarded = true;
        return false;
    }
    return true;
}

static bool passes_without_state(const void *context, const struct scan_result *result)
{
    (void)context;
    return result->verdict == VERDICT_PASS && (result->rule == NULL || !result->rule->keeps_state);
}

/*
 * Whether it is there for the answers to TCP connections that open the other way. One that names
 * the server's port is so even where state has made it needless.
 */
static bool rule_is_for_replies(struct check_context *lint, const struct rule *rule,
                                struct packet_set packets, const struct fields *opener)
{
    bool names_server = !match_admits(&rule->match, FIELD_SRC_PORT, CLIENT_PORT);
    if (rule_refuses_ack(rule) ||
        (!names_server && !match_admits(&rule->match, FIELD_DST_PORT, CLIENT_PORT)))
        return false;
    struct packet_set here =
        set_of_number(lint->sets, FIELD_INTERFACE, opener->number[FIELD_INTERFACE]);
    struct packet_set answers =
        set_and(set_and(packets, here), check_tcp_with(lint, TCP_SYN | TCP_ACK));
    struct packet_set asking =
        set_and(set_and(connections_with_packets(answers), set_and(here, lint->openings)),
                set_of_direction(lint->sets, direction_reverse(opener->direction)));
    struct scan_test test = names_server ? scan_lacks_verdict(VERDICT_BLOCK)
                                         : (struct scan_test){.holds = passes_without_state};
    struct witness passed;
    return scan_find(lint->scans, asking, test, &passed) != ANSWER_NO;
}

/*
 * Whether a stateful rule takes the same service, and leaves this one only an interface or an
 * address of the firewall's that nothing says it has.
 */
static bool rule_is_fall_back(struct check_context *lint, struct packet_set packets,
                              const struct connection_run *run)
{
    const struct fields *opener = &run->start.seen.fields;
    struct packet_set twins = set_of_fields(lint->sets, opener);
    if (opener->number[FIELD_INTERFACE] == INTERFACE_OTHER)
        twins = set_minus(set_forget(twins, FIELD_INTERFACE), lint->loopback);
    if (!places_have_every_address(&lint->connections.places))
        twins = set_forget(twins, opener->direction == DIRECTION_IN ? FIELD_DST : FIELD_SRC);
    twins = connections_among(&lint->connections, set_and(twins, packets), CONNECTIONS_NORMAL);
    struct witness kept;
    return scan_find(lint->scans, twins, scan_passes_with_state(), &kept) != ANSWER_NO;
}

/*
 * IPv4 rules often leave a rule for any address only IPv6, which one scan shows much sooner than a
 * search through connections. An outbound rule also answers for those that state carries past it.
 */
static struct packet_set packets_in_play(struct check_context *lint, const struct rule *rule,
                                         struct packet_set packets, const struct witness *decided)
{
    if (rule->ir->direction != DIRECTION_IN ||
        fields_family(&decided->example.fields) != FAMILY_INET6)
        return packets;
    struct packet_set inet = set_of_family(lint->sets, FAMILY_INET);
    struct witness other;
    enum answer answer = scan_find_decided(
        lint->scans, set_and(packets, set_and(inet, lint->openings)), rule, &other, NULL);
    return answer == ANSWER_NO ? set_minus(packets, inet) : packets;
}

/* As where the routes put all its sources behind another interface. */
static bool none_is_expected(struct check_context *lint, struct packet_set packets)
{
    return lint->connections.places.topology.routes.count > 0 &&
           set_is_empty(connections_among(&lint->connections, packets, CONNECTIONS_EXPECTED)) &&
           set_is_empty(trial_openers(lint, packets));
}

static struct packet_set two_way_packets(const struct check_context *lint)
{
    const void *key[] = {lint, "two_way_packets"};
    struct packet_set packets;
    if (!set_recall(lint->sets, (const void *)key, sizeof(key), &packets)) {
        packets = set_and(set_ordinary(lint->sets),
                          set_or(lint->tcp, set_minus(lint->udp, check_one_way(lint))));
        set_remember(packets, (const void *)key, sizeof(key));
    }
    return packets;
}

/* What is wrong with a stateless rule. Large, so it is filled in place. */
struct fault {
    enum check_id check;
    bool works_if_forwarded; /* on a way that the site may have, for all that is known */
    struct connection_run run;
};

static bool fault_find(struct check_context *lint, const struct rule *rule, struct fault *fault)
{
    if (rule->keeps_state || !check_rule_passes(lint, rule) ||
        (!match_admits(&rule->match, FIELD_PROTOCOL, PROTO_TCP) &&
         !match_admits(&rule->match, FIELD_PROTOCOL, PROTO_UDP)))
        return false;
    fault->works_if_forwarded = false;
    struct inquiry inquiry = {lint, rule, .works_if_forwarded = &fault->works_if_forwarded};
    struct trial trial = {clears_rule, dies_for_want_of_state, &inquiry, .subject = rule,
                          .run = &fault->run};
    const struct rule_result *result = &lint->analysis->rules[rule->id];
    if ((result->decides == DECIDES_YES &&
         opener_is_answered(lint, rule, &trial, &result->witness)) ||
        rule_is_for_dhcp(lint, rule))
        return false;

    struct packet_set matching = rule_packets(lint->analysis, rule);
    if (rule->ir->direction == DIRECTION_IN && none_is_expected(lint, matching))
        return false;
    struct packet_set packets = set_and(matching, two_way_packets(lint));
    /* That a general rule works over loopback says nothing of the network. */
    if (!set_is_subset(packets, lint->loopback))
        packets = set_minus(packets, lint->loopback);
    struct witness decided;
    if (!check_find_decided(lint, rule, set_and(packets, lint->openings), &decided) ||
        opener_is_answered(lint, rule, &trial, &decided.example.fields))
        return false;
    uint32_t interface;
    inquiry.has_one_interface =
        rule->ir->direction == DIRECTION_OUT && check_sole_interface(packets, &interface);
    if (trial_guess_by_reply(
            lint, &trial, connections_among(&lint->connections, packets, CONNECTIONS_EXPECTED)) ||
        trial_find_crossing(lint, &trial, packets_in_play(lint, rule, packets, &decided)) !=
            ANSWER_NO ||
        !trial.has_run)
        return false;

    struct fields opener = fault->run.start.seen.fields;
    opener.direction = rule->ir->direction;
    if (opener.direction == DIRECTION_OUT)
        connection_exit(&fault->run, &opener.number[FIELD_INTERFACE]);
    fault->check =
        fault->run.exchange.count <= FIRST_REPLY ? CHECK_REPLY_BLOCKED : CHECK_SYN_WITHOUT_STATE;
    fault->works_if_forwarded &= !places_are_whole(&lint->connections.places);
    return !rule_is_for_replies(lint, rule, packets, &opener) &&
           !(scans_may_keep_state(lint->scans, &rule->match) &&
             rule_is_fall_back(lint, packets, &fault->run));
}

bool connection_lack_of_state_is_told(struct check_context *lint, const struct connection_run *run)
{
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        const struct rule *rule = connection_opening_rule(run, direction);
        struct fault fault;
        if (rule != NULL && fault_find(lint, rule, &fault) && !fault.works_if_forwarded &&
            lint->analysis->enabled[fault.check])
            return true;
    }
    return false;
}

static void offer_state(struct finding *finding, const struct rule *rule)
{
    bool is_tcp_only = !match_admits(&rule->match, FIELD_PROTOCOL, PROTO_UDP);
    bool wants_flags =
        is_tcp_only && !match_tests_field(&rule->match, FIELD_TCP_FLAGS) && !rule_refuses_ack(rule);
    const char *text = wants_flags ? "flags S keep state" : "keep state";
    const char *remark = "";
    if (span_compare(rule->span, finding->span) != 0)
        remark = arena_format(finding->arena, " to %s",
                              phrase_line(finding->arena, rule->span, finding->span));
    struct clause_spans clauses = rule->ir->clauses;
    struct span place = clause_place(clauses, PART_WITH);
    /* `flags` needs a protocol of its own, and a `with` would have to stand between the two. */
    if (wants_flags && (rule->ir->match.protocol_is_inherited ||
                        clause_place(clauses, PART_FLAGS).offset != place.offset))
        finding_set_fix(finding, "add `%s`%s", text, remark);
    else
        finding_offer(finding, edit_remarked(edit_insert(place, text), remark));
}

bool finding_offer_state(struct finding *finding, const struct connection_run *run)
{
    const struct rule *stateless = NULL;
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        const struct rule *rule = connection_opening_rule(run, direction);
        if (rule != NULL && rule->keeps_state)
            return false;
        if (rule != NULL && rule->action == ACTION_PASS && stateless == NULL)
            stateless = rule;
    }
    if (stateless == NULL || run->exchange.ending != ENDING_BLOCKED)
        return false;
    offer_state(finding, stateless);
    return true;
}

static const char *fault_text(struct arena *arena, const struct exchange *exchange)
{
    const struct exchange_packet *last = exchange_last(exchange);
    const char *way = direction_name(path_record_last(&last->record)->before.direction);
    if (exchange->count < FIRST_REPLY)
        return arena_format(arena,
                            "this rule keeps no state, so all that it passes is blocked on the way "
                            "%s, as the replies would be",
                            way);
    if (exchange->count == FIRST_REPLY)
        return arena_format(arena,
                            "this rule lets conversations start, but it keeps no state and all "
                            "their replies are blocked on the way %s",
                            way);
    return arena_format(arena,
                        "this rule passes only the SYN and keeps no state, so its connections "
                        "hang: the %s that follows is blocked",
                        last->name);
}

static void report_fault(struct check_context *lint, const struct rule *rule,
                         const struct fault *fault)
{
    struct finding *finding =
        findings_add(lint->findings, fault->check, rule->span, "%s%s",
                     fault_text(lint->arena, &fault->run.exchange),
                     fault->works_if_forwarded ? ", unless this machine forwards them" : "");

    finding_tell_connection(finding, &fault->run);
    offer_state(finding, rule);
}

static void check_reply_blocked(struct check_context *lint, const struct rule *rule)
{
    struct fault fault;
    if (fault_find(lint, rule, &fault) && fault.check == CHECK_REPLY_BLOCKED)
        report_fault(lint, rule, &fault);
}

const struct checker reply_blocked_checker = {.of_rule = check_reply_blocked,
                                              .plays_connections = true};

static void check_syn_without_state(struct check_context *lint, const struct rule *rule)
{
    struct fault fault;
    /* Another item of its lists may have no replies at all, and one `keep state` mends both. */
    if (!rule->keeps_state && rule_refuses_ack(rule) && fault_find(lint, rule, &fault) &&
        fault.check == CHECK_SYN_WITHOUT_STATE &&
        !check_has_named(lint, CHECK_REPLY_BLOCKED, rule->span))
        report_fault(lint, rule, &fault);
}

const struct checker syn_without_state_checker = {.of_rule = check_syn_without_state,
                                                  .plays_connections = true};
