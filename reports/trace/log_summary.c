#include "reports/trace/log_summary.h"

#include <inttypes.h>

#include "base/text.h"
#include "ir/vocabulary.h"
#include "reports/trace/log_words.h"
#include "reports/trace/words.h"

enum {
    COUNT_WIDTH = 9,
    FEWEST_RULE_COLUMNS = 40,
    MOST_DISAGREEMENTS = 5,
    MOST_DOUBTS = 3,
    MOST_ROWS = 8,
};

struct summary {
    FILE *out;
    const struct log_replay *replay;
    const struct log_tally *totals;
    const struct firewall *firewall;
    size_t columns;
    struct strbuf line;
};

struct busy_rule {
    uint64_t packets;
    const struct rule *rule; /* NULL for the default */
};

static void summary_end_line(struct summary *summary)
{
    words_write_line(summary->out, &summary->line);
}

static void heading_write(struct summary *summary, const char *heading, size_t shown, size_t total,
                          bool has_more)
{
    strbuf_add(&summary->line, heading);
    if (shown < total)
        strbuf_format(&summary->line, " (%zu of %s%zu)", shown, has_more ? "over " : "", total);
    summary_end_line(summary);
}

static struct strbuf *row_start(struct summary *summary, uint64_t packets)
{
    strbuf_format(&summary->line, "%*" PRIu64 "  ", COUNT_WIDTH, packets);
    return &summary->line;
}

static void packets_write(struct summary *summary, const char *name)
{
    static const char *const words[LOGGED_ACTION_COUNT] = {"passed", "blocked", "by log rules",
                                                           "with no verdict"};
    const struct log_tally *totals = summary->totals;
    struct strbuf *line = &summary->line;
    words_add_text(line, name);
    strbuf_format(line, ": %" PRIu64 " logged packet%s", totals->packets,
                  text_plural(totals->packets));
    for (size_t i = 0; i < LOGGED_ACTION_COUNT; i++) {
        if (totals->actions[i] > 0)
            strbuf_format(line, ", %" PRIu64 " %s", totals->actions[i], words[i]);
    }
    if (totals->latest > 0) {
        strbuf_add(line, ", ");
        log_words_add_time(line, totals->earliest);
        strbuf_add(line, " to ");
        log_words_add_time(line, totals->latest);
    }
    summary_end_line(summary);
}

static void other_lines_write(struct summary *summary, const struct ipmon_reader *reader)
{
    const struct {
        uint64_t count;
        const char *words;
    } kinds[] = {
        {reader->lines[LOG_LINE_UNREADABLE], "unreadable"},
        {reader->lines[LOG_LINE_NAT], "NAT"},
        {reader->lines[LOG_LINE_STATE], "state"},
        {reader->lines[LOG_LINE_HEX], "of hex dumps"},
        {reader->lines[LOG_LINE_NOTICE], "about ipmon itself"},
        {reader->lines[LOG_LINE_FOREIGN], "of other programs"},
        {summary->replay->tally.other_family, "of the other family"},
    };
    struct strbuf *line = &summary->line;
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (kinds[i].count > 0)
            strbuf_format(line, "%s%" PRIu64 " %s", line->length == 0 ? "Other lines: " : ", ",
                          kinds[i].count, kinds[i].words);
    }
    if (line->length > 0)
        summary_end_line(summary);
}

static void conclusion_write(struct summary *summary)
{
    const struct log_tally *totals = summary->totals;
    const uint64_t *counts = totals->agreements;
    struct strbuf *line = &summary->line;
    if (counts[DISAGREES] == 0 && counts[UNCLEAR] == 0) {
        strbuf_add(line, "Every logged packet agrees with these rules.");
    } else if (counts[DISAGREES] == 0 && totals->state_failures > 0) {
        strbuf_format(
            line,
            "For %" PRIu64
            " of them, either OTHER RULES were loaded or keep state FAILED, as in a full table.",
            totals->state_failures);
    } else if (counts[DISAGREES] == 0) {
        strbuf_format(line,
                      "None disagrees with these rules, but of %" PRIu64 " the log cannot tell.",
                      counts[UNCLEAR]);
    } else {
        const struct log_place *last = &totals->last_disagreement;
        strbuf_format(line,
                      "%" PRIu64 " DISAGREE%s with these rules, as %s reads them: other rules or "
                      "pools were loaded then.\nThe last is at ",
                      counts[DISAGREES], counts[DISAGREES] == 1 ? "S" : "",
                      summary->firewall->site->dialect->title);
        log_words_add_place(line, last->log_name, last->log_line);
        if (last->time > 0) {
            strbuf_add(line, ", ");
            log_words_add_time(line, last->time);
        }
        strbuf_format(line,
                      "; %" PRIu64 " after it agree%s. `ipfstat -nio` shows what is loaded now.",
                      totals->agreeing_since, totals->agreeing_since == 1 ? "s" : "");
    }
    summary_end_line(summary);
}

static void discrepancy_write(struct summary *summary, const struct discrepant_lines *lines)
{
    struct logged_leg logged = {0};
    logged_leg_fill(&logged, &lines->entry, &lines->judgement,
                    &summary->replay->current.statements);
    struct strbuf *line = row_start(summary, lines->packets);
    log_words_add_discrepancy(line, &logged);
    strbuf_format(line, "\n%*s  packet %" PRIu64 ", at ", COUNT_WIDTH, "", lines->entry.number);
    log_words_add_place(line, lines->entry.log_name, lines->entry.log_line);
    strbuf_add(line, ": ");
    log_words_add_packet(line, summary->firewall->symbols, &logged);
    summary_end_line(summary);
}

static void discrepancies_write(struct summary *summary, enum agreement agreement,
                                const char *heading, size_t most)
{
    const struct log_tally *totals = summary->totals;
    VECTOR(const struct discrepant_lines *) chosen = {0};
    for (size_t i = 0; i < totals->discrepancies.count; i++) {
        if (judgement_agreement(&totals->discrepancies.items[i]->judgement) == agreement)
            vector_push(&chosen, totals->discrepancies.items[i]);
    }
    size_t shown = LESSER(chosen.count, most);
    if (shown > 0)
        heading_write(summary, heading, shown, chosen.count, totals->has_more_discrepancies);
    for (size_t i = 0; i < shown; i++)
        discrepancy_write(summary, chosen.items[i]);
    vector_free(&chosen);
}

static int busy_rule_compare(const void *left, const void *right)
{
    const struct busy_rule *a = left;
    const struct busy_rule *b = right;
    if (a->packets != b->packets)
        return a->packets > b->packets ? -1 : 1;
    return a->rule != NULL && (b->rule == NULL || a->rule->id < b->rule->id) ? -1 : 1;
}

static void rule_write(struct summary *summary, const struct busy_rule *busy)
{
    struct strbuf *line = row_start(summary, busy->packets);
    if (busy->rule == NULL) {
        strbuf_add(line, "no rule: the default");
    } else {
        struct strbuf number = {0};
        if (!span_is_withheld(busy->rule->span))
            rule_number_print(&number, busy->rule);
        words_add_text(line, strbuf_text(&number));
        strbuf_free(&number);
        strbuf_add(line, "  ");
        words_add_place(line, busy->rule->span);
        strbuf_add(line, "  ");
        size_t room = GREATER(summary->columns, line->length + FEWEST_RULE_COLUMNS) - line->length;
        words_add_rule(line, busy->rule->span, room);
    }
    summary_end_line(summary);
}

static void rules_write(struct summary *summary)
{
    const struct log_tally *totals = summary->totals;
    VECTOR(struct busy_rule) busy = {0};
    if (totals->default_packets > 0)
        vector_push(&busy, (struct busy_rule){totals->default_packets, NULL});
    for (size_t id = 0; id < summary->firewall->rules.count; id++) {
        if (totals->rule_packets[id] > 0)
            vector_push(&busy, (struct busy_rule){totals->rule_packets[id],
                                                  summary->firewall->rules.items[id]});
    }
    vector_sort(&busy, busy_rule_compare);
    size_t shown = LESSER(busy.count, (size_t)MOST_ROWS);
    if (shown > 0)
        heading_write(summary, "By rule", shown, busy.count, false);
    for (size_t i = 0; i < shown; i++)
        rule_write(summary, &busy.items[i]);
    vector_free(&busy);
}

static void service_write(struct summary *summary, const struct ranked *service)
{
    static const char *const actions[LOGGED_ACTION_COUNT] = {"passed", "blocked", "logged",
                                                             "logged"};
    const struct ranked_key *key = &service->key;
    struct strbuf *line = row_start(summary, service->packets);
    strbuf_format(line, "%-7s ", actions[key->reason]);
    words_add_crossing(line, summary->firewall->symbols, key->interface, key->direction);
    strbuf_add_char(line, ' ');
    words_add_protocol(line, (uint8_t)key->protocol);
    if (key->has_ports) {
        const char *name =
            service_name(key->dst_port, key->protocol == PROTO_TCP, key->protocol == PROTO_UDP);
        strbuf_format(line, " %s port %u", key->statement != 0 ? "from" : "to", key->dst_port);
        if (name != NULL)
            strbuf_format(line, " (%s)", name);
    }
    strbuf_format(line, ", e.g. packet %" PRIu64, service->first_packet);
    summary_end_line(summary);
}

static void services_write(struct summary *summary)
{
    const struct ranking *services = summary->totals->services;
    struct ranked top[MOST_ROWS];
    size_t shown = ranking_top(services, top, COUNT_OF(top));
    bool is_exact = ranking_is_exact(services);
    heading_write(summary, is_exact ? "By service" : "By service, each count a lower bound", shown,
                  ranking_size(services), !is_exact);
    for (size_t i = 0; i < shown; i++)
        service_write(summary, &top[i]);
}

void log_summary_write(FILE *out, const struct log_replay *replay,
                       const struct ipmon_reader *reader, const struct summary_facts *facts)
{
    struct summary summary = {out, replay, &replay->totals, replay->current.judge.firewall,
                              .columns = facts->columns};
    packets_write(&summary, facts->capture);
    other_lines_write(&summary, reader);
    if (replay->totals.packets > 0) {
        conclusion_write(&summary);
        discrepancies_write(&summary, DISAGREES, "Disagreements", MOST_DISAGREEMENTS);
        discrepancies_write(&summary, UNCLEAR, "Cannot tell", MOST_DOUBTS);
        rules_write(&summary);
        services_write(&summary);
    }
    if (facts->trace_path != NULL) {
        strbuf_format(&summary.line, "Every logged packet is in run %" PRId64 " of ", facts->run);
        words_add_text(&summary.line, facts->trace_path);
        summary_end_line(&summary);
    }
    strbuf_free(&summary.line);
}

void log_changes_write_total(FILE *out, const struct log_replay *replay)
{
    const struct flow_comparison *comparison = &replay->comparison;
    uint64_t judged = comparison->judged;
    if (comparison->packets == 0)
        fprintf(out, "Both rulesets treat the %" PRIu64 " logged packet%s judged alike.\n", judged,
                text_plural(judged));
    else
        fprintf(out, "The fate of %" PRIu64 " of the %" PRIu64 " logged packet%s judged differs.\n",
                comparison->packets, judged, text_plural(judged));
    if (replay->uncompared_by_state > 0)
        fprintf(out,
                "Not judged: %" PRIu64
                " that went, or may go, by state, as their connections do.\n",
                replay->uncompared_by_state);
    if (replay->uncompared_unsettled > 0)
        fprintf(out, "Not judged: %" PRIu64 " whose fate turns on what the log does not show.\n",
                replay->uncompared_unsettled);
    fputs("Traffic that was not logged is not compared, nor is NAT; ipflint --diff covers both.\n",
          out);
}
