#include "lib/simulate/caller.h"

#include <errno.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>

#include "reports/trace/words.h"

enum {
    USUAL_COLUMNS = 100,
};

FILE *caller_report_stream(const struct sim_options *options)
{
    const struct ipflint_output *output = &options->setup->request->output;
    return sim_options_piped_capture(options) != NULL ? output->messages : output->out;
}

size_t caller_report_columns(const struct sim_options *options)
{
    struct winsize size;
    bool is_known =
        ioctl(fileno(caller_report_stream(options)), TIOCGWINSZ, &size) == 0 && size.ws_col > 0;
    return is_known ? size.ws_col : USUAL_COLUMNS;
}

bool caller_check_report(const struct sim_options *options, struct error *error)
{
    FILE *out = caller_report_stream(options);
    return out == NULL || !ferror(out) ||
           error_set(error, "cannot write standard output: %s", strerror(errno));
}

void caller_tell_note(const struct sim_options *options, const struct note *note)
{
    FILE *messages = options->setup->request->output.messages;
    if (messages == NULL)
        return;
    struct strbuf line = {0};
    strbuf_format(&line, "ipfsim: %s ",
                  note->kind == NOTE_ASSUMPTION ? "assuming that" : "warning:");
    words_add_text(&line, note->text);
    words_write_line(messages, &line);
    strbuf_free(&line);
}

void caller_tell_verdict(const struct sim_options *options, const struct leg *leg)
{
    const struct ipflint_output *output = &options->setup->request->output;
    if (output->packet_judged == NULL)
        return;
    const struct statement *decider = leg->decider;
    const struct ipflint_verdict verdict = {
        .packet = leg->packet->number,
        .interface = symbols_interface_name(&options->setup->symbols, leg->interface),
        .direction = direction_name(leg->direction),
        .verdict = verdict_name(leg->outcome.verdict),
        .reason = reason_name(leg->outcome.reason),
        .file = decider == NULL ? NULL : decider->span.source->name,
        .line = decider == NULL ? 0 : decider->line,
    };
    output->packet_judged(output->context, &verdict);
}
