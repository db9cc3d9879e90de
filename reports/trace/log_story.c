#include "reports/trace/log_story.h"

#include "base/text.h"
#include "reports/trace/log_words.h"
#include "reports/trace/story.h"
#include "reports/trace/words.h"

enum {
    /* As in the story of a captured packet, whose lines for the scan come in between. */
    LABEL_WIDTH = 11,
    LONGEST_RULE = 400,
};

static struct strbuf *line_start(struct trace_printer *printer, const char *label)
{
    strbuf_format(&printer->line, "  %-*s", LABEL_WIDTH, label);
    return &printer->line;
}

static void number_tell(struct trace_printer *printer, const struct logged_leg *logged)
{
    const struct rule *rule = logged->judgement.numbered;
    if (rule == NULL)
        return;
    struct strbuf *line = line_start(printer, "number");
    log_words_add_number(line, &logged->entry->by);
    strbuf_add(line, " is ");
    words_add_place(line, rule->span);
    strbuf_add(line, ": ");
    words_add_rule(line, rule->span, LONGEST_RULE);
    words_write_line(printer->out, line);
}

static void nat_tell(struct trace_printer *printer, const struct ipmon_entry *entry)
{
    if (!entry->was_translated && !fields_have_trait(&entry->fields, TRAIT_NAT))
        return;
    strbuf_add(line_start(printer, "NAT"),
               entry->was_translated ? "it was translated after the rules saw it, and is logged so"
                                     : "it was translated first; the rules saw it as it is logged");
    words_write_line(printer->out, &printer->line);
}

static void scan_tell(struct trace_printer *printer, struct trace_story *story,
                      struct log_replay *replay)
{
    const struct logged_leg *logged = &replay->logged;
    const struct judgement *judgement = &logged->judgement;
    struct log_scanner *scanner = &replay->current.judge.scanner;
    if (judgement->reason == REASON_STATE) {
        strbuf_add(line_start(printer, "state"),
                   "that rule made an entry for an earlier packet, so no rule is tried");
        words_write_line(printer->out, &printer->line);
        return;
    }
    if (judgement->discrepancy == UNCLEAR_OPEN_TEST ||
        (judgement_fits(judgement) && logged->entry->unresolved != 0)) {
        for (size_t i = 0; i < scanner->matched.count; i++) {
            struct strbuf *line = line_start(printer, "rules");
            words_add_place(line, scanner->matched.items[i]->span);
            strbuf_add(line, " is taken to match: ");
            words_add_rule(line, scanner->matched.items[i]->span, LONGEST_RULE);
            words_write_line(printer->out, line);
        }
        return;
    }
    if (judgement->is_guess) {
        strbuf_add(line_start(printer, "rules"),
                   "this scan is a guess: it needs what is not known here");
        words_write_line(printer->out, &printer->line);
    }
    scanner->observe = story->explainer.scan_step;
    scanner->observer = story->explainer.context;
    log_scan_plainly(scanner, logged->entry);
    scanner->observe = NULL;
}

static void agreement_tell(struct trace_printer *printer, const struct logged_leg *logged)
{
    static const char *const openings[AGREEMENT_COUNT] = {
        "agrees: ", "cannot tell: ", "DISAGREES: "};
    enum agreement agreement = judgement_agreement(&logged->judgement);
    struct strbuf *line = line_start(printer, "log");
    strbuf_add(line, openings[agreement]);
    if (agreement == AGREES)
        log_words_add_claim(line, logged->entry);
    else
        log_words_add_discrepancy(line, logged);
    words_write_line(printer->out, line);
}

void log_story_write(struct trace_printer *printer, struct log_replay *replay)
{
    const struct logged_leg *logged = &replay->logged;
    const struct ipmon_entry *entry = logged->entry;
    struct strbuf *line = &printer->line;
    struct trace_story story;
    trace_story_begin(&story, printer, entry->number, 0);
    story.has_legs = true;
    log_words_add_place(line, entry->log_name, entry->log_line);
    strbuf_add(line, ": ");
    text_add_printable(line, entry->line.text, entry->line.length);
    strbuf_add(line, "\n\n");
    log_words_add_packet(line, printer->firewall->symbols, logged);
    words_write_line(printer->out, line);

    number_tell(printer, logged);
    nat_tell(printer, entry);
    scan_tell(printer, &story, replay);
    words_add_outcome(line_start(printer, "verdict"), &logged->leg, "");
    words_write_line(printer->out, line);
    agreement_tell(printer, logged);
    trace_story_end(&story);
}
