/* Stateless rules that let a conversation start, where no answer can come back. */
#include "analyzer/checks/context.h"
#include "analyzer/query/phrase.h"
#include "analyzer/query/search.h"

/* UDP services that send no answer: SNMP traps, syslog, NetFlow, IPFIX, sFlow and StatsD. */
static const uint16_t one_way_ports[] = {162, 514, 2055, 4739, 6343, 8125};

/* What a reply need not have in common with the packet that it answers. */
static const enum field free_fields[] = {FIELD_TRAITS, FIELD_TCP_FLAGS, HEADER_NUMBER_FIELDS};

static bool witness_is_answered(struct check_context *lint, const struct rule *rule)
{
    const struct rule_result *result = &lint->analysis->rules[rule->id];
    uint32_t protocol = result->witness.number[FIELD_PROTOCOL];
    if (result->decides != DECIDES_YES || (protocol != PROTO_TCP && protocol != PROTO_UDP))
        return false;
    struct fields reply = fields_of_reply(&result->witness);
    struct example example = example_of_fields(lint->sets, &reply);
    return scan_of(lint->scans, &example).verdict != VERDICT_BLOCK &&
           !example_is_in(&example, lint->loopback);
}

/* The packets that the rule matches, and that start a conversation with one other host. */
static struct packet_set rule_openers(struct check_context *lint, const struct rule *rule)
{
    struct packet_set udp = lint->udp;
    for (size_t i = 0; i < COUNT_OF(one_way_ports); i++)
        udp = set_minus(udp, set_of_number(lint->sets, FIELD_DST_PORT, one_way_ports[i]));
    struct packet_set asking = set_and(lint->openings, set_or(lint->tcp, udp));
    struct packet_set openers = set_and(analysis_rule_packets(lint->analysis, rule),
                                        set_minus(asking, check_to_many(lint)));
    /* That a general rule works over loopback says nothing of the network. */
    struct packet_set outside = set_minus(openers, lint->loopback);
    return set_is_empty(outside) ? openers : outside;
}

/* The packets of the same conversations that go the other way, which is `direction`. */
static struct packet_set packets_reversed(struct packet_set packets, enum direction direction)
{
    packets = set_forget_direction(set_possibly(packets));
    for (size_t i = 0; i < COUNT_OF(free_fields); i++)
        packets = set_forget(packets, free_fields[i]);
    return set_and(set_mirror(packets), set_of_direction(packets.store, direction));
}

static struct packet_set reply_forms(struct check_context *lint, const struct rule *rule)
{
    struct packet_set ordinary = set_ordinary(lint->sets);
    /* A rule for a server's source port is itself for replies, to what opens the other way. */
    if (!match_admits(&rule->match, FIELD_SRC_PORT, CLIENT_PORT))
        return ordinary;
    return set_and(ordinary, set_or(lint->udp, check_tcp_with(lint, TCP_SYN | TCP_ACK)));
}

struct reply_search {
    struct check_context *lint;
    const struct rule *rule;
    struct packet_set openers; /* pinned: those that may yet be the rule's */

    struct packet_set asked; /* the openers that the latest reply answers */
    struct witness opener;   /* one of them */
};

static enum answer pick_passing_reply(void *context, struct packet_set rest, struct example *reply)
{
    const struct reply_search *search = context;
    struct witness found = {0};
    enum answer answer =
        scan_find(search->lint->scans, rest, scan_lacks_verdict(VERDICT_BLOCK), &found);
    *reply = found.example;
    return answer;
}

/* A reply may pass, and yet answer what another rule decides. */
static bool answers_the_rule(void *context, const struct example *reply)
{
    struct reply_search *search = context;
    struct check_context *lint = search->lint;

    search->asked =
        set_and(search->openers, packets_reversed(set_of_fields(lint->sets, &reply->fields),
                                                  search->rule->ir->direction));
    return scan_find(lint->scans, search->asked, scan_decided_by(search->rule), &search->opener) !=
               ANSWER_NO ||
           example_pick(search->asked, &search->opener.example) != ANSWER_YES;
}

static struct packet_set no_answers_either(void *context, const struct example *reply,
                                           struct packet_set rest)
{
    struct reply_search *search = context;
    struct scans *scans = search->lint->scans;

    struct packet_set openers = set_unpin(search->openers);
    struct packet_set lost =
        scan_shared(scans, openers, &search->opener.example, scan_decided_by(search->rule));
    search->openers = set_pin(set_minus(openers, set_or(lost, search->asked)));
    return set_minus(rest, packets_reversed(search->openers, reply->fields.direction));
}

/* True only where it is proven of every opener that the rule decides. */
static bool replies_are_all_blocked(struct check_context *lint, const struct rule *rule,
                                    struct packet_set openers)
{
    struct packet_set replies = set_and(
        reply_forms(lint, rule), packets_reversed(openers, direction_reverse(rule->ir->direction)));
    struct reply_search search = {lint, rule, .openers = set_pin(openers)};
    enum answer answer =
        search_find_picking(replies, pick_passing_reply,
                            (struct question){answers_the_rule, no_answers_either, &search, NULL});
    set_unpin(search.openers);
    return answer == ANSWER_NO;
}

/* The context is the id of an interface. */
static bool keeps_state_elsewhere(const void *context, const struct scan_result *result)
{
    const struct rule *rule = result->rule;
    if (result->verdict != VERDICT_PASS || rule == NULL || !rule->ir->keep.state)
        return false;
    return rule->list->name != NULL ||
           !match_admits(&rule->match, FIELD_INTERFACE, *(const uint32_t *)context);
}

/* A gateway may keep state on just one side: the entry then passes the replies on both. */
static bool state_is_kept_on_far_side(struct check_context *lint, struct packet_set openers,
                                      const struct fields *opener)
{
    uint32_t interface = opener->number[FIELD_INTERFACE];
    struct packet_set here = set_of_number(lint->sets, FIELD_INTERFACE, interface);
    if (!set_is_subset(openers, here) || set_is_subset(here, lint->loopback))
        return false;
    struct packet_set anywhere = set_forget_direction(set_forget(openers, FIELD_INTERFACE));
    struct packet_set far_side =
        set_and(set_minus(anywhere, set_or(here, lint->loopback)),
                set_of_direction(lint->sets, direction_reverse(opener->direction)));
    struct witness kept;
    struct scan_test test = {keeps_state_elsewhere, &interface};
    return scan_find(lint->scans, far_side, test, &kept) != ANSWER_NO;
}

static void report_reply_blocked(struct check_context *lint, const struct rule *rule,
                                 const struct witness *opener)
{
    struct span span = rule->ir->span;
    struct fields fields = fields_of_reply(&opener->example.fields);
    struct witness reply = check_try(lint, &opener->example, &fields);
    if (reply.result.verdict != VERDICT_BLOCK)
        return;
    struct finding *finding =
        findings_add(lint->findings, CHECK_REPLY_BLOCKED, span,
                     "this rule lets conversations start, but it keeps no state and all their "
                     "replies are blocked on the way %s",
                     direction_name(fields.direction));
    finding_relate_decider(finding, &reply.result, "blocks the replies");
    finding_show_witness(finding, &reply);

    bool is_tcp_only = !match_admits(&rule->match, FIELD_PROTOCOL, PROTO_UDP);
    bool wants_flags = is_tcp_only && !match_tests_field(&rule->match, FIELD_TCP_FLAGS);
    const char *text = wants_flags ? "flags S keep state" : "keep state";
    struct clause_spans clauses = rule->ir->clauses;
    struct span place = clause_place(clauses, PART_WITH);
    /* `flags` needs a protocol of its own, and a `with` would have to stand between the two. */
    if (wants_flags && (rule->ir->match.protocol_is_inherited ||
                        clause_place(clauses, PART_FLAGS).offset != place.offset))
        finding_set_fix(finding, "add `%s`", text);
    else
        finding_offer(finding, edit_insert(place, text));
}

static void check_reply_blocked(struct check_context *lint, const struct rule *rule)
{
    if (!check_rule_passes(lint, rule) || rule->ir->keep.state)
        return;
    if (!match_admits(&rule->match, FIELD_PROTOCOL, PROTO_TCP) &&
        !match_admits(&rule->match, FIELD_PROTOCOL, PROTO_UDP))
        return;
    if (witness_is_answered(lint, rule))
        return;
    struct packet_set openers = rule_openers(lint, rule);
    struct witness opener;
    if (scan_find(lint->scans, openers, scan_decided_by(rule), &opener) == ANSWER_YES &&
        replies_are_all_blocked(lint, rule, openers) &&
        !state_is_kept_on_far_side(lint, openers, &opener.example.fields))
        report_reply_blocked(lint, rule, &opener);
}

const struct checker reply_blocked_checker = {.of_rule = check_reply_blocked};
