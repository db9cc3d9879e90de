#include "lib/simulate/expect.h"

#include <inttypes.h>

#include "base/text.h"
#include "reports/trace/connection.h"
#include "reports/trace/log_words.h"
#include "reports/trace/words.h"

enum {
    /* A capture may miss a million times, and its trace has them all. */
    MOST_CAPTURED_MISSES_NAMED = 20,
};

/* Where the miss, of so many packets alike, is to be named, or NULL. */
static FILE *miss_count(struct expectation_check *check, uint64_t count)
{
    const struct sim_options *options = check->options;
    check->missed += count;
    if ((sim_options_name_a_capture(options) || options->logs.count > 0) &&
        check->named == MOST_CAPTURED_MISSES_NAMED) {
        check->has_unnamed = true;
        return NULL;
    }
    check->named++;
    return options->setup->request->output.messages;
}

static bool fate_is_expected(const struct expectation_check *check, const struct packet_fate *fate)
{
    return check->options->expect == EXPECT_PASS
               ? fate->gets_through
               : !fate->gets_through && fate->verdict == VERDICT_BLOCK;
}

void expectation_check_packet(struct expectation_check *check, const struct replay *replay)
{
    const struct leg *leg = &replay->leg;
    struct packet_fate fate = replay_fate(replay);
    check->judged++;
    FILE *messages = fate_is_expected(check, &fate) ? NULL : miss_count(check, 1);
    if (messages == NULL)
        return;
    struct strbuf line = {0};
    strbuf_format(&line, "ipfsim: unexpected: packet %" PRIu64 ", ", leg->packet->number);
    words_add_packet(&line, check->firewall->symbols, leg);
    strbuf_add(&line, ", is ");
    words_add_packet_fate(&line, check->firewall->symbols, &fate);
    words_write_line(messages, &line);
    strbuf_free(&line);
}

void expectation_check_logged(struct expectation_check *check, struct log_replay *replay)
{
    const struct logged_leg *logged = &replay->logged;
    const struct ipmon_entry *entry = logged->entry;
    bool is_of_agreement = check->options->expect == EXPECT_AGREES;
    enum agreement agreement = judgement_agreement(&logged->judgement);
    struct packet_fate fate;
    /* Other rules, or a table that is full: neither is as expected. */
    bool is_unclear = agreement == UNCLEAR && logged->judgement.discrepancy != UNCLEAR_STATE_FAILED;
    if (is_of_agreement ? is_unclear : !log_replay_fate(replay, &fate)) {
        check->untold += entry->count;
        return;
    }
    check->judged += entry->count;
    bool is_met = is_of_agreement ? agreement == AGREES : fate_is_expected(check, &fate);
    FILE *messages = is_met ? NULL : miss_count(check, entry->count);
    if (messages == NULL)
        return;
    struct strbuf line = {0};
    strbuf_format(&line, "ipfsim: unexpected: packet %" PRIu64 ", ", entry->number);
    log_words_add_packet(&line, check->firewall->symbols, logged);
    strbuf_add(&line, ", is ");
    if (is_of_agreement)
        log_words_add_discrepancy(&line, logged);
    else
        words_add_packet_fate(&line, check->firewall->symbols, &fate);
    words_write_line(messages, &line);
    strbuf_free(&line);
}

void expectation_check_connection(struct expectation_check *check,
                                  const struct played_connection *played)
{
    if (check->options->expect == EXPECT_NOTHING)
        return;
    /* One that is undecided is not shown to do either. */
    enum ending ending = played->exchange.ending;
    bool is_met = ending_is_certain(ending) &&
                  (ending == ENDING_WORKS) == (check->options->expect == EXPECT_WORKS);
    check->judged++;
    FILE *messages = is_met ? NULL : miss_count(check, 1);
    if (messages == NULL)
        return;
    struct strbuf line = {0};
    strbuf_format(&line, "ipfsim: unexpected: connection %zu, ", played->number);
    words_add_text(&line, played->words);
    strbuf_format(&line, ", %s", connection_result_words(ending));
    words_write_line(messages, &line);
    strbuf_free(&line);
}

bool expectation_check_finish(const struct expectation_check *check)
{
    const struct sim_options *options = check->options;
    FILE *messages = options->setup->request->output.messages;
    if (check->missed == 0 || messages == NULL)
        return check->missed == 0;
    fprintf(messages, "ipfsim: --expect %s does not hold for %" PRIu64 " of %" PRIu64 " %s%s",
            expectation_name(options->expect), check->missed, check->judged,
            options->connections.count > 0 ? "connection" : "packet", text_plural(check->judged));
    if (check->has_unnamed)
        fprintf(messages, "; the first %d are named", MOST_CAPTURED_MISSES_NAMED);
    fputc('\n', messages);
    return false;
}
