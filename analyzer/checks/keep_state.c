/* Rules whose `keep state` covers packets that it should not, or cannot. */
#include <string.h>

#include "analyzer/checks/context.h"
#include "analyzer/query/phrase.h"
#include "analyzer/query/search.h"

/* Whether it has no options, and no flags, `with` or other `keep` before it. */
static bool has_plain_keep_state(const struct filter_rule *rule)
{
    struct span state = rule->keep.state_span;
    return state.length == strlen("keep state") && state.offset == rule->keep.span.offset &&
           rule->match.tcp_flags_span.source == NULL &&
           clause_find_part(rule->clauses, PART_WITH).source == NULL;
}

static void check_state_without_syn(struct check_context *lint, const struct rule *rule)
{
    const struct match *match = &rule->match;
    if (!rule->ir->keep.state || rule->ir->keep.loose || !check_rule_passes(lint, rule) ||
        !match_admits(match, FIELD_PROTOCOL, PROTO_TCP))
        return;
    /* A rule that refuses a SYN picks up running connections on purpose. */
    if (!match_admits(match, FIELD_TCP_FLAGS, TCP_ACK) ||
        !match_admits(match, FIELD_TCP_FLAGS, TCP_SYN))
        return;
    struct packet_set midstream = set_and(check_tcp_with(lint, TCP_ACK), set_ordinary(lint->sets));
    struct fields guess = lint->analysis->rules[rule->id].witness;
    guess.number[FIELD_TCP_FLAGS] = TCP_ACK;
    struct witness witness;
    if (!check_guess_decided(lint, rule, set_minus(midstream, lint->loopback), &guess, &witness))
        return;

    struct finding *finding =
        findings_add(lint->findings, CHECK_STATE_WITHOUT_SYN, rule->ir->span,
                     "this rule makes TCP state from any packet, not only from a connection's "
                     "first, so the entry can miss the window scale and stall it");
    finding_show_witness(finding, &witness);
    const struct filter_rule *ir = rule->ir;
    if (match_admits(match, FIELD_PROTOCOL, PROTO_UDP))
        finding_set_fix(finding, "give TCP a rule of its own, with `flags S keep state`");
    else if (ir->match.protocol_is_inherited || !has_plain_keep_state(ir))
        finding_set_fix(finding, "write `flags S keep state`");
    else
        finding_offer(finding, edit_replace(ir->keep.state_span, "flags S keep state"));
}

const struct checker state_without_syn_checker = {.of_rule = check_state_without_syn};

/* Whether the rule would have decided the packet, could it have kept state. */
static bool state_fails_at(const struct rule *rule, const struct scan_result *result,
                           const scan_path *path)
{
    for (size_t i = 0; i < path->count; i++) {
        if (path->items[i].event == SCAN_STATE_FAILED && path->items[i].rule == rule)
            return true;
    }
    return result->state_failed && result->rule == rule;
}

struct victim_search {
    struct scans *scans;
    const struct rule *rule;
    struct witness *found;
    scan_path path;
};

static enum answer pick_blocked(void *context, struct packet_set rest, struct example *example)
{
    const struct victim_search *search = context;
    enum answer answer =
        scan_find(search->scans, rest, scan_has_verdict(VERDICT_BLOCK), search->found);
    if (answer == ANSWER_YES)
        *example = search->found->example;
    return answer;
}

static bool is_state_victim(void *context, const struct example *example)
{
    struct victim_search *search = context;
    struct witness *found = search->found;
    *found = (struct witness){*example, scan_trace(search->scans, example, &search->path)};
    return state_fails_at(search->rule, &found->result, &search->path);
}

static struct packet_set no_victims_either(void *context, const struct example *example,
                                           struct packet_set rest)
{
    const struct victim_search *search = context;
    return scan_shared(search->scans, rest, example, scan_same_as(&search->found->result));
}

/* Finds one of the packets that is blocked just because the rule cannot keep state for it. */
static bool find_state_victim(struct check_context *lint, const struct rule *rule,
                              struct packet_set packets, struct witness *found)
{
    struct victim_search search = {lint->scans, rule, .found = found};
    enum answer answer =
        search_find_picking(packets, pick_blocked,
                            (struct question){is_state_victim, no_victims_either, &search, NULL});
    vector_free(&search.path);
    return answer == ANSWER_YES;
}

/* Type 3 is an error in both families, and one that is missed. */
static struct packet_set icmp_errors(struct set_store *sets)
{
    return set_of_number(sets, FIELD_ICMP_TYPE, 3);
}

static void check_icmp_state(struct check_context *lint, const struct rule *rule)
{
    /* A rule for every protocol promises nothing about ICMP in particular. */
    if (!rule->ir->keep.state || lint->analysis->rules[rule->id].reported ||
        rule->ir->action != ACTION_PASS || match_admits(&rule->match, FIELD_PROTOCOL, PROTO_UDP))
        return;
    if (!match_admits(&rule->match, FIELD_PROTOCOL, PROTO_ICMP) &&
        !match_admits(&rule->match, FIELD_PROTOCOL, PROTO_ICMPV6))
        return;

    struct set_store *sets = lint->sets;
    struct packet_set packets =
        set_and(analysis_rule_packets(lint->analysis, rule), set_ordinary(sets));
    struct packet_set stateless = set_minus(packets, set_stateable(sets, lint->firewall));
    struct witness witness;
    if (!find_state_victim(lint, rule, set_and(stateless, icmp_errors(sets)), &witness) &&
        !find_state_victim(lint, rule, stateless, &witness))
        return;

    struct finding *finding = findings_add(
        lint->findings, CHECK_ICMP_STATE, rule->ir->span,
        "this rule passes only ICMP queries, such as echo: no other type can make state");
    if (witness.result.rule != rule)
        finding_relate_decider(finding, &witness.result, "decides the other types");
    finding_show_witness(finding, &witness);
    finding_set_fix(finding, "name the queries with `icmp-type`, and pass any other types that "
                             "you want by a rule without `keep state`");
}

const struct checker icmp_state_checker = {.of_rule = check_icmp_state};
