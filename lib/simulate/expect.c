#include "lib/simulate/expect.h"

#include <inttypes.h>

#include "base/text.h"
#include "reports/trace/connection.h"
#include "reports/trace/words.h"

enum {
    /* A capture may miss a million times, and its trace has them all. */
    MOST_CAPTURED_MISSES_NAMED = 20,
};

/* Where the miss is to be named, or NULL. */
static FILE *miss_count(struct expectation_check *check)
{
    check->missed++;
    bool is_named =
        !sim_options_name_a_capture(check->options) || check->missed <= MOST_CAPTURED_MISSES_NAMED;
    return is_named ? check->options->setup->request->output.messages : NULL;
}

void expectation_check_packet(struct expectation_check *check, const struct replay *replay)
{
    const struct leg *leg = &replay->leg;
    struct packet_fate fate = replay_fate(replay);
    bool is_met = check->options->expect == EXPECT_PASS
                      ? fate.gets_through
                      : !fate.gets_through && fate.verdict == VERDICT_BLOCK;
    check->judged++;
    FILE *messages = is_met ? NULL : miss_count(check);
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
    FILE *messages = is_met ? NULL : miss_count(check);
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
    if (sim_options_name_a_capture(options) && check->missed > MOST_CAPTURED_MISSES_NAMED)
        fprintf(messages, "; the first %d are named", MOST_CAPTURED_MISSES_NAMED);
    fputc('\n', messages);
    return false;
}
