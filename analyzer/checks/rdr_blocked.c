/* Redirections none of whose connections work. */
#include "analyzer/checks/rdr_reflected.h"
#include "analyzer/checks/redirects.h"
#include "analyzer/checks/replies.h"
#include "analyzer/checks/trial.h"
#include "analyzer/query/phrase.h"
#include "analyzer/query/run_text.h"

static bool may_work(const void *context, const struct connection_run *run)
{
    (void)context;
    return connection_may_work(run);
}

static void advise_pass_rule(struct check_context *lint, struct finding *finding,
                             const struct path_result *run)
{
    const struct rule *rule = run->scan.rule;
    const char *place = "";
    if (rule != NULL && rule->quick)
        place = arena_format(lint->arena, " above %s",
                             phrase_line(lint->arena, rule->span, finding->span));
    finding_set_fix(finding,
                    "the filter sees the packet after rdr: add a quick pass rule that keeps state, "
                    "with %s%s",
                    destination_phrase(lint, run), place);
}

/* `kind` is empty, or a protocol's name and a space. */
static struct finding *report_failure(struct check_context *lint, const struct nat_entry *entry,
                                      const struct connection_run *run, const char *kind)
{
    const struct exchange *exchange = &run->exchange;
    bool is_blocked = exchange->ending == ENDING_BLOCKED;
    const char *what = "";
    if (exchange->reaches_server)
        what = arena_format(lint->arena, "the %s of ", exchange_last(exchange)->name);
    struct finding *finding =
        is_blocked ? findings_add(lint->findings, CHECK_RDR_BLOCKED, entry->ir->span,
                                  "the filter blocks %severy %sconnection that this rule "
                                  "redirects%s",
                                  what, kind,
                                  exchange->was_routed && !exchange->reaches_server
                                      ? ", on its way out to the server"
                                      : "")
                   : findings_add(lint->findings, CHECK_RDR_BLOCKED, entry->ir->span,
                                  "no %sconnection that this rule redirects works: the %s does not "
                                  "reach the %s as it should",
                                  kind, exchange_last(exchange)->name,
                                  exchange_last(exchange)->is_reply ? "client" : "server");
    finding_tell_connection(finding, run);
    struct span culprit = exchange_culprit(exchange);
    if (!is_blocked && culprit.source != NULL && span_compare(culprit, finding->span) != 0)
        finding_set_fix(finding, "narrow %s, so that it leaves this server's packets alone",
                        phrase_line(lint->arena, culprit, finding->span));
    else if (!is_blocked)
        finding_set_fix(finding,
                        "see that the replies leave by the interface that this rule names");
    else if (!finding_offer_state(finding, run))
        advise_pass_rule(lint, finding, &run->start);
    if (connection_lack_of_state_is_told(lint, run))
        finding->severity = SEVERITY_NOTE;
    return finding;
}

/* Whether it is proven that none of these works, and there is one to show it. */
static bool all_fail(struct check_context *lint, const struct nat_entry *entry, uint8_t protocol,
                     struct connection_run *run)
{
    struct trial trial = {may_work, .entry = entry, .run = run};
    const struct nat_standing *standing = &lint->contest.standings[entry->id];
    struct fields guess = standing->witness;
    if (protocol != 0) {
        guess.number[FIELD_PROTOCOL] = protocol;
        guess.number[FIELD_TCP_FLAGS] = protocol == PROTO_TCP ? TCP_SYN : 0;
    }
    if (standing->decides == DECIDES_YES && trial_guess(lint, &trial, &guess, (struct way){0}))
        return false;

    struct packet_set all = set_all(lint->sets);
    struct packet_set kind =
        protocol == 0 ? all : set_of_number(lint->sets, FIELD_PROTOCOL, protocol);
    struct packet_set openers = connections_meant_by(
        &lint->connections, nat_entry_packets(entry, kind), CONNECTIONS_EXPECTED);
    return trial_find(lint, &trial, openers, all) == ANSWER_NO && trial.has_run;
}

static void examine_both_protocols(struct check_context *lint, const struct nat_entry *entry)
{
    struct connection_run tcp;
    struct connection_run udp;
    bool tcp_fails = all_fail(lint, entry, PROTO_TCP, &tcp);
    bool udp_fails = all_fail(lint, entry, PROTO_UDP, &udp);
    if ((!tcp_fails && !udp_fails) || rdr_is_reflected(lint, entry))
        return;
    if (tcp_fails) {
        bool fail_alike = udp_fails && !tcp.exchange.reaches_server && !udp.exchange.reaches_server;
        report_failure(lint, entry, &tcp, fail_alike ? "" : "TCP ");
        return;
    }
    struct finding *finding = report_failure(lint, entry, &udp, "UDP ");
    struct span written = entry->ir->protocol.span;
    if (written.source != NULL) {
        finding_offer(finding,
                      edit_remarked(edit_replace(written, "tcp"), " if only TCP is meant"));
        return;
    }
    /* Version 4 took a rule that names no protocol for TCP, and so do most who write one. */
    finding->severity = SEVERITY_NOTE;
    finding->message =
        arena_format(finding->arena, "%s: with no protocol named, it is for UDP as well as TCP",
                     finding->message);
    struct span place = clause_place(entry->ir->clauses, NAT_PART_FIRST_OPTION);
    finding_offer(finding,
                  edit_remarked(edit_insert(place, "tcp"), " to this rule if only TCP is meant"));
}

/* Of GRE, ESP and the like, no exchange is known, so only a first packet can be judged. */
static bool other_protocols_are_blocked(struct check_context *lint, struct packet_set packets)
{
    struct path_result passed;
    return path_find(&lint->paths, packets, (struct path_goal){VERDICT_BLOCK, .negated = true},
                     &passed) == ANSWER_NO;
}

static void report_first_packets(struct check_context *lint, const struct nat_entry *entry,
                                 struct packet_set packets)
{
    struct example example;
    if (nat_contest_find(&lint->contest, entry, packets, &example) != ANSWER_YES)
        return;
    struct nat_lane lane = {DIRECTION_IN, entry, .packets = packets};
    struct path_result run = path_run_lane(&lint->paths, &example, &lane, set_all(lint->sets),
                                           (struct forwarding_route){0}, NULL);
    struct finding *finding = findings_add(lint->findings, CHECK_RDR_BLOCKED, entry->ir->span,
                                           "the filter blocks all that this rule redirects");
    finding_relate_decider(finding, &run.scan, "blocks it");
    finding_show_run(finding, &run);
    advise_pass_rule(lint, finding, &run);
}

static void check_rdr_blocked(struct check_context *lint, const struct nat_entry *entry)
{
    /* A bimap is often there only for its outbound half. */
    if (!nat_entry_redirects(entry) || entry->ir->kind == NAT_BIMAP ||
        lint->firewall->rules.count == 0)
        return;
    if (entry->protocol.kind == PROTOCOL_TCP_UDP) {
        examine_both_protocols(lint, entry);
        return;
    }
    /* A rule for every protocol leaves it to the filter to choose among them. */
    struct connection_run run;
    bool has_connections = match_admits(&entry->match, FIELD_PROTOCOL, PROTO_TCP) ||
                           match_admits(&entry->match, FIELD_PROTOCOL, PROTO_UDP);
    if (has_connections && (!all_fail(lint, entry, 0, &run) || rdr_is_reflected(lint, entry)))
        return;
    struct packet_set others =
        nat_entry_packets(entry, set_minus(lint->openings, set_or(lint->tcp, lint->udp)));
    if (!other_protocols_are_blocked(lint, others))
        return;
    if (has_connections)
        report_failure(lint, entry, &run, "");
    else
        report_first_packets(lint, entry, others);
}

const struct checker rdr_blocked_checker = {.of_entry = check_rdr_blocked,
                                            .plays_connections = true};
