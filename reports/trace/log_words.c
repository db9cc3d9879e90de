#include "reports/trace/log_words.h"

#include <inttypes.h>
#include <time.h>

#include "base/text.h"
#include "ir/vocabulary.h"
#include "reports/trace/words.h"

enum {
    LONGEST_RULE_IN_LINE = 100,
};

void log_words_add_time(struct strbuf *out, timestamp time)
{
    time_t seconds = (time_t)(time / TIMESTAMP_SECOND);
    struct tm parts;
    char date[sizeof("1970-01-01 00:00:00")];
    if (gmtime_r(&seconds, &parts) != NULL && strftime(date, sizeof(date), "%F %T", &parts) > 0)
        strbuf_add(out, date);
}

void log_words_add_place(struct strbuf *out, const char *log_name, uint64_t log_line)
{
    words_add_text(out, log_name);
    strbuf_format(out, ":%" PRIu64, log_line);
}

void log_words_add_number(struct strbuf *out, const struct logged_number *number)
{
    struct strbuf raw = {0};
    logged_number_print(&raw, number);
    words_add_text(out, strbuf_text(&raw));
    strbuf_free(&raw);
}

void log_words_add_packet(struct strbuf *out, const struct symbols *symbols,
                          const struct logged_leg *logged)
{
    const struct ipmon_entry *entry = logged->entry;
    if (entry->unresolved == 0) {
        words_add_packet(out, symbols, &logged->leg);
    } else {
        words_add_crossing(out, symbols, logged->leg.interface, logged->leg.direction);
        const struct log_text words[] = {entry->protocol, entry->source, entry->destination};
        for (size_t i = 0; i < COUNT_OF(words); i++) {
            strbuf_add_char(out, ' ');
            text_add_printable(out, words[i].text, words[i].length);
        }
        uint8_t flags = (uint8_t)entry->fields.number[FIELD_TCP_FLAGS];
        strbuf_add(out, flags != 0 ? " " : "");
        tcp_flags_print(out, flags);
    }
    if (entry->was_translated)
        strbuf_add(out, " (after NAT)");
    if (fields_have_trait(&entry->fields, TRAIT_OOW))
        strbuf_add(out, " (out of window)");
    if (fields_have_trait(&entry->fields, TRAIT_BAD | TRAIT_SHORT))
        strbuf_add(out, fields_have_trait(&entry->fields, TRAIT_SHORT) ? " (short)" : " (bad)");
}

void log_words_add_claim(struct strbuf *out, const struct ipmon_entry *entry)
{
    static const char *const claims[LOGGED_ACTION_COUNT] = {
        [LOGGED_PASS] = "logged as passed by ",
        [LOGGED_BLOCK] = "logged as blocked by ",
        [LOGGED_BY_LOG_RULE] = "logged by a log rule after ",
        [LOGGED_OTHER] = "logged with no verdict by ",
    };
    strbuf_add(out, claims[entry->action]);
    if (entry->by.rule == 0)
        strbuf_add(out, "no rule");
    else
        log_words_add_number(out, &entry->by);
    if (entry->keeps_state)
        strbuf_add(out, " with state");
}

static void open_test_add(struct strbuf *out, const struct ipmon_entry *entry,
                          const struct test *test)
{
    static const char *const remedies[UNKNOWN_OTHER + 1] = {
        [UNKNOWN_HOST] = "; give its address with --hosts",
        [UNKNOWN_INTERFACE_ADDRESS] = "; give it with --if",
        [UNKNOWN_POOL] = "; name the pool file with --pool",
    };
    if (test->kind == TEST_UNKNOWN) {
        const char *remedy = remedies[test->unknown->kind];
        words_add_text(out, test->unknown->name);
        strbuf_format(out, ", which is not known here%s", remedy != NULL ? remedy : "");
        return;
    }
    bool is_address = test->field == FIELD_SRC || test->field == FIELD_DST;
    bool is_port = test->field == FIELD_SRC_PORT || test->field == FIELD_DST_PORT;
    if (test->field == FIELD_TRAITS) {
        uint32_t open = test->bits.mask & entry->hidden.traits;
        strbuf_format(out, "'with %s'", word_name(trait_words, open & ~(open - 1)));
    } else {
        strbuf_format(out, "the %s", field_table[test->field].name);
    }
    if (entry->was_translated && (is_address || is_port))
        strbuf_add(out, ", which NAT may have changed before it was logged");
    else if ((entry->unresolved & field_bit(test->field)) == 0)
        strbuf_add(out, ", which the line does not show");
    else if (is_address || is_port)
        strbuf_format(out, ", which is logged as a name; give it with %s",
                      is_address ? "--hosts" : "--services");
    else
        strbuf_add(out, ", whose name is not known here");
}

static void replay_add(struct strbuf *out, const struct logged_leg *logged)
{
    const struct judgement *judgement = &logged->judgement;
    strbuf_add(out, "here it is ");
    words_add_fate(out, judgement->verdict, judgement->reason, logged->leg.decider);
    if (judgement->rule == NULL)
        return;
    struct strbuf number = {0};
    rule_number_print(&number, judgement->rule);
    strbuf_add(out, " (");
    words_add_text(out,
                   span_is_withheld(judgement->rule->span) ? withheld_text : strbuf_text(&number));
    strbuf_add_char(out, ')');
    strbuf_free(&number);
    if (judgement->rule == judgement->numbered &&
        judgement->rule->keeps_state != logged->entry->keeps_state)
        strbuf_add(out, judgement->rule->keeps_state ? " with state" : " without state");
}

static void disagreement_add(struct strbuf *out, const struct logged_leg *logged)
{
    const struct judgement *judgement = &logged->judgement;
    const char *separator = "; ";
    strbuf_add(out, ", but ");
    if (judgement->discrepancy == DISAGREES_NO_SUCH_RULE) {
        strbuf_format(out, "no '%s' rule%s has that number", direction_name(logged->leg.direction),
                      fields_family(&logged->entry->fields) == FAMILY_INET6 ? " for IPv6" : "");
    } else if (judgement->discrepancy == DISAGREES_NO_MATCH) {
        strbuf_add(out, "that is ");
        words_add_place(out, judgement->numbered->span);
        strbuf_add(out, ", which does not match");
    } else if (logged->entry->action == LOGGED_BY_LOG_RULE) {
        strbuf_add(out, "no log rule matches it there");
    } else if (judgement->is_guess) {
        strbuf_add(out, "no scan of these rules ends so");
    } else {
        separator = "";
    }
    if (judgement->is_guess)
        return;
    strbuf_add(out, separator);
    replay_add(out, logged);
}

void log_words_add_discrepancy(struct strbuf *out, const struct logged_leg *logged)
{
    static const struct {
        const char *before_culprit;
        const char *after_culprit;
    } doubts[DISCREPANCY_COUNT] = {
        [UNCLEAR_OPEN_TEST] = {"that may be right: ", " tests "},
        [UNCLEAR_STATE_FAILED] = {"", " would take it, so either other rules were loaded or it "
                                      "could not keep state (see ipfstat -s)"},
        [UNCLEAR_RATE] = {"either other rules were loaded, or ",
                          " was over its pps or could not log"},
        [UNCLEAR_DEFAULT] = {"the kernel's default is not the one here; give --default ", NULL},
        [UNCLEAR_POOL] = {"the pool of ", " did not hold the address: it differs from its file, or "
                                          "IPFilter missed among its nested entries"},
        [UNCLEAR_DIVERTED] = {"divert may have changed the whole packet after the rules saw it",
                              NULL},
        [UNCLEAR_DUPLICATE] =
            {"no replay gives that, but the duplicate of ",
             " may have loaded after all; delete it, so that the numbers are certain"},
        [UNCLEAR_OLD_STATE] = {"no such rule here makes its state: that is a proxy's, or other "
                               "rules made it, perhaps before a reload",
                               NULL},
        [UNCLEAR_FRAGMENT] = {"a fragment may go as the first of its packet did", NULL},
        [UNCLEAR_KERNEL] = {"the kernel gives a reason of its own: ", NULL},
        [UNCLEAR_LOOPBACK] = {"loopback is filtered there, and here only with "
                              "'set intercept_loopback true;'",
                              NULL},
        [UNCLEAR_UNMODELLED] = {"no replay gives that, but what ",
                                " does to a log is not modelled"},
        [UNCLEAR_TOO_OPEN] = {"the line leaves too much open; --hosts and --if may help", NULL},
    };
    const struct ipmon_entry *entry = logged->entry;
    const struct judgement *judgement = &logged->judgement;
    log_words_add_claim(out, entry);
    if (judgement_agreement(judgement) == DISAGREES) {
        disagreement_add(out, logged);
        return;
    }
    strbuf_format(out, "; %s", doubts[judgement->discrepancy].before_culprit);
    if (judgement->culprit != NULL) {
        words_add_place(out, judgement->culprit->span);
        strbuf_add(out, doubts[judgement->discrepancy].after_culprit);
    }
    if (judgement->discrepancy == UNCLEAR_OPEN_TEST)
        open_test_add(out, entry, judgement->open_test);
    else if (judgement->discrepancy == UNCLEAR_DEFAULT)
        strbuf_add(out, logged_action_name(entry->action));
    else if (judgement->discrepancy == UNCLEAR_KERNEL)
        words_add_text(out, entry->block_reason);
}

static void agreement_add(struct strbuf *out, const struct logged_leg *logged)
{
    const struct judgement *judgement = &logged->judgement;
    if (judgement->log_rule != NULL) {
        strbuf_add(out, "logged by ");
        words_add_place(out, judgement->log_rule->span);
        strbuf_add(out, "; by the rules alone, ");
    }
    words_add_fate(out, judgement->verdict, judgement->reason, logged->leg.decider);
    if (judgement->rule == NULL)
        return;
    strbuf_add(out, ": ");
    words_add_rule(out, judgement->rule->span, LONGEST_RULE_IN_LINE);
}

void log_text_print(struct trace_printer *printer, const struct logged_leg *logged)
{
    struct strbuf *line = &printer->line;
    enum agreement agreement = judgement_agreement(&logged->judgement);
    strbuf_format(line, "%" PRIu64 " ", logged->entry->number);
    log_words_add_packet(line, printer->firewall->symbols, logged);
    if (logged->entry->count > 1)
        strbuf_format(line, ", %" PRIu64 " times", logged->entry->count);
    strbuf_add(line, ": ");
    if (agreement == AGREES) {
        agreement_add(line, logged);
    } else {
        strbuf_add(line, agreement == DISAGREES ? "DISAGREES: " : "cannot tell: ");
        log_words_add_discrepancy(line, logged);
    }
    words_write_line(printer->out, line);
}
