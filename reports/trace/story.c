#include "reports/trace/story.h"

#include <inttypes.h>
#include <time.h>

#include "engine/packet/text.h"
#include "engine/state/tcp_segment.h"
#include "reports/trace/words.h"

enum {
    LABEL_WIDTH = 11,
    INDENT_FOR_GROUP = 2,
    LONGEST_RULE = 400,
};

/* Starts a further line under the same label. */
static const char next_line[] = "\n             ";
_Static_assert(sizeof(next_line) == sizeof("\n  ") + LABEL_WIDTH, "it must clear the label");

static struct strbuf *story_start_line(struct trace_story *story, const char *label, unsigned depth)
{
    strbuf_format(&story->line, "  %-*s", LABEL_WIDTH + (int)depth * INDENT_FOR_GROUP, label);
    return &story->line;
}

static void story_tell(void *context, enum stage stage, struct span rule, const char *text)
{
    static const char *const labels[] = {
        [STAGE_DECODE] = "packet",       [STAGE_NAT] = "NAT",     [STAGE_ACCOUNTING] = "accounting",
        [STAGE_FRAGMENTS] = "fragments", [STAGE_STATE] = "state", [STAGE_RULES] = "rules",
    };
    struct trace_story *story = context;
    struct strbuf *line = story_start_line(story, labels[stage], 0);
    if (rule.source != NULL) {
        words_add_place(line, rule);
        strbuf_add(line, ": ");
    }
    words_add_text(line, text);
    words_write_line(story->out, line);
}

static void story_step(void *context, const struct scan_step *step)
{
    static const struct {
        const char *before_group;
        const char *after_group;
    } phrases[] = {
        [SCAN_ENTERED] = {"enters group ", ""},
        [SCAN_LEFT] = {"leaves group ", ""},
        [SCAN_TOO_DEEP] = {"does not enter group ", ", which is nested too deep"},
        [SCAN_REPEATED] = {"comes to group ", " again, with the same result"},
    };
    struct trace_story *story = context;
    const struct filter_rule *rule = step->rule->ir;
    bool counts = rule->action == ACTION_COUNT;
    struct strbuf *line = story_start_line(story, counts ? "accounting" : "rules", step->depth);
    if (step->event == SCAN_MATCHED) {
        words_add_place(line, rule->span);
        strbuf_add(line, " matches: ");
        words_add_rule(line, rule->span, LONGEST_RULE);
    } else if (step->event == SCAN_STATE_FAILED) {
        words_add_place(line, rule->span);
        strbuf_add(line, " cannot keep state, and so counts as not matched");
    } else {
        strbuf_add(line, phrases[step->event].before_group);
        words_add_text(line, span_is_withheld(rule->span) ? withheld_text : step->list->name);
        strbuf_add(line, phrases[step->event].after_group);
    }
    words_write_line(story->out, line);
}

static void story_missed(void *context, const struct near_misses *misses)
{
    struct trace_story *story = context;
    why_not_hear(&story->why_not, misses);
}

static void line_add_time(struct strbuf *line, timestamp time)
{
    time_t seconds = (time_t)(time / TIMESTAMP_SECOND);
    struct tm parts;
    char date[sizeof("1970-01-01 00:00:00")];
    if (gmtime_r(&seconds, &parts) != NULL && strftime(date, sizeof(date), "%F %T", &parts) > 0)
        strbuf_format(line, ", captured %s.%06" PRId64 " UTC", date, time % TIMESTAMP_SECOND);
}

static void story_init(struct trace_story *story, const struct trace_printer *printer)
{
    *story = (struct trace_story){
        .explainer = {story_tell, story_step, story_missed, story},
        .out = printer->out,
        .firewall = printer->firewall,
    };
}

void trace_story_begin(struct trace_story *story, const struct trace_printer *printer,
                       uint64_t packet, timestamp time)
{
    story_init(story, printer);
    strbuf_format(&story->line, "Packet %" PRIu64, packet);
    if (time > 0)
        line_add_time(&story->line, time);
    words_write_line(story->out, &story->line);
}

void trace_story_begin_connection(struct trace_story *story, const struct trace_printer *printer,
                                  const struct played_connection *played)
{
    story_init(story, printer);
    story->exchange = &played->exchange;
}

static void story_name_packet(struct trace_story *story)
{
    const struct exchange *exchange = story->exchange;
    if (exchange == NULL || story->packets_named == exchange->count)
        return;
    story->packets_named = exchange->count;
    strbuf_format(&story->line, "%sPacket %zu, the %s\n", story->has_legs ? "\n" : "",
                  exchange->count, exchange_last(exchange)->name);
}

static void story_begin_leg(void *context, const struct packet *packet)
{
    struct trace_story *story = context;
    const struct symbols *symbols = story->firewall->symbols;
    struct strbuf *line = &story->line;
    struct packet decoded = *packet;
    story_name_packet(story);
    strbuf_add_char(line, '\n');
    if (packet_decode(&decoded)) {
        struct strbuf words = {0};
        packet_text_print(&words, &decoded.fields, symbols);
        words_add_text(line, strbuf_text(&words));
        strbuf_free(&words);
    } else {
        words_add_crossing(line, symbols, packet->fields.number[FIELD_INTERFACE],
                           packet->fields.direction);
    }
    words_write_line(story->out, line);
    story->has_legs = true;
}

static void story_tell_sent(struct trace_story *story, const struct sent_packet *sent)
{
    struct strbuf *line = story_start_line(story, "sends", 0);
    words_add_sent_way(line, story->firewall->symbols, sent);
    strbuf_add_char(line, ' ');
    words_add_headers(line, &sent->leg);
    if (leg_has_tcp_flags(&sent->leg))
        strbuf_format(line, " seq=%" PRIu32 " ack=%" PRIu32,
                      sent_tcp_number(sent, WIRE_TCP_SEQUENCE),
                      sent_tcp_number(sent, WIRE_TCP_ACKNOWLEDGEMENT));
    strbuf_format(line, " (%s)", effect_name(sent->effect.kind));
    words_write_line(story->out, line);
}

static void story_tell_why_not(struct trace_story *story, const struct leg *leg)
{
    /* A flow that passes was translated or not at its first packet, so the rest need not ask. */
    bool is_later = leg->packet->is_reply || story->packets_named > 1 ||
                    (leg_has_tcp_flags(leg) && leg->outcome.reason == REASON_STATE &&
                     !packet_opens_tcp(leg->packet));
    struct strbuf text = {0};
    if (leg->outcome.verdict != VERDICT_PASS || !is_later)
        why_not_add(&text, &story->why_not, story->firewall->symbols, next_line);
    if (text.length > 0) {
        strbuf_add(story_start_line(story, "why not", 0), strbuf_text(&text));
        words_write_line(story->out, &story->line);
    }
    strbuf_free(&text);
    story->why_not = (struct why_not){0};
}

static void story_end_leg(void *context, const struct leg *leg)
{
    struct trace_story *story = context;
    words_add_outcome(story_start_line(story, "verdict", 0), leg, next_line);
    words_write_line(story->out, &story->line);
    for (size_t i = 0; i < leg_sent_count(leg); i++)
        story_tell_sent(story, &leg->sent->items[i]);
    story_tell_why_not(story, leg);
}

void trace_story_listen(struct trace_story *story, struct simulation_outputs *outputs)
{
    outputs->leg_begins = story_begin_leg;
    outputs->leg_ends = story_end_leg;
    outputs->shows_sent = true;
    outputs->explainer = &story->explainer;
    outputs->context = story;
}

void trace_story_end(struct trace_story *story)
{
    if (!story->has_legs && story->exchange == NULL)
        fputs("It is not IP, not of the family asked for, or left out, so no rule sees it.\n",
              story->out);
    strbuf_free(&story->line);
}
