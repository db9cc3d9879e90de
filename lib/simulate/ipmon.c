#include "lib/simulate/ipmon.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "base/text.h"
#include "lib/files/outputs.h"
#include "lib/simulate/caller.h"
#include "lib/simulate/expect.h"
#include "lib/simulate/input.h"
#include "reports/trace/changes.h"
#include "reports/trace/jsonl.h"
#include "reports/trace/log_story.h"
#include "reports/trace/log_summary.h"
#include "reports/trace/log_words.h"
#include "reports/trace/progress.h"
#include "sim/input/stream.h"
#include "sim/trace/writer.h"

enum {
    MOST_UNREADABLE_SHOWN = 10,
    LONGEST_LINE_SHOWN = 200,
};

struct log_run {
    const struct sim_options *options;
    const struct ipflint_output *output;
    const atomic_bool *must_stop;
    const char *name; /* of all the logs */
    struct notes notes;
    struct packet_names names;
    struct ipmon_reader reader;
    struct log_replay replay;
    struct progress_bar progress;
    struct trace_printer printer; /* its stream may be NULL */
    void (*print)(struct trace_printer *printer, const struct logged_leg *logged);
    struct expectation_check expectation;
    bool has_explained;
};

static void on_note(void *context, const struct note *note)
{
    struct log_run *run = context;
    progress_bar_clear(&run->progress);
    caller_tell_note(run->options, note);
}

static void on_unreadable(void *context, const char *log_name, uint64_t log_line,
                          struct log_text line, const char *why)
{
    struct log_run *run = context;
    if (run->reader.lines[LOG_LINE_UNREADABLE] > MOST_UNREADABLE_SHOWN)
        return;
    struct strbuf shown = {0};
    text_add_printable(&shown, line.text, LESSER(line.length, (size_t)LONGEST_LINE_SHOWN));
    notes_add(&run->notes, NOTE_WARNING, "%s:%" PRIu64 ": cannot read this line, as %s: %s%s",
              log_name, log_line, why, strbuf_text(&shown),
              line.length > LONGEST_LINE_SHOWN ? "..." : "");
    strbuf_free(&shown);
}

/* So that `tail -f` gets each answer at once, through a pipe too. */
static void on_wait(void *context)
{
    struct log_run *run = context;
    if (run->printer.out != NULL)
        fflush(run->printer.out);
    if (progress_bar_is_due(&run->progress))
        progress_bar_draw(&run->progress, ipmon_reader_progress(&run->reader),
                          run->replay.totals.packets);
}

/* Before anything is written, so that a slip in a name leaves no trace behind. */
static bool logs_find(struct log_run *run, struct error *error)
{
    const struct sim_options *options = run->options;
    struct strbuf name = {0};
    bool are_found = true;
    for (size_t i = 0; i < options->logs.count && are_found; i++) {
        const char *path = options->logs.items[i];
        bool is_piped = text_equal(path, "-");
        are_found = is_piped || access(path, R_OK) == 0 ||
                    error_set(error, "cannot open %s: %s", path, strerror(errno));
        files_note_read(&options->setup->files, path);
        strbuf_format(&name, "%s%s", i > 0 ? ", " : "", is_piped ? "standard input" : path);
    }
    run->name = strbuf_finish(&name, &options->setup->site.arena);
    return are_found;
}

static bool trace_open(struct log_run *run, struct error *error)
{
    const struct sim_options *options = run->options;
    if (options->db == NULL)
        return true;
    if (!output_claim_trace(&options->setup->files, options->db, options->db_has_default_name,
                            error))
        return false;
    const struct trace_run about = {run->output->command == NULL ? "" : run->output->command,
                                    run->name, .must_stop = run->must_stop};
    run->replay.trace =
        trace_writer_open_for_log(options->db, &about, &run->replay.current.statements, error);
    if (run->replay.trace != NULL)
        run->printer.run = trace_writer_run(run->replay.trace);
    return run->replay.trace != NULL;
}

/* After a failure the trace still gets what there is, and the first error is the one to report. */
static bool trace_close(struct log_run *run, bool is_whole, struct error *error)
{
    if (run->replay.trace == NULL)
        return is_whole;
    struct error later;
    bool is_written = trace_writer_finish(run->replay.trace, &run->replay.tally, &run->notes,
                                          is_whole, is_whole ? error : &later);
    trace_writer_free(run->replay.trace);
    return is_whole && is_written;
}

static void printing_start(struct log_run *run)
{
    const struct sim_options *options = run->options;
    if (run->printer.out != NULL && options->explain == 0 && options->compare.count == 0 &&
        options->format != FORMAT_SUMMARY)
        run->print = options->format == FORMAT_JSONL ? trace_jsonl_print_logged : log_text_print;
    /* Lines that come as the packets do would break into the bar. */
    if (run->output->messages != NULL && run->print == NULL && options->explain == 0 &&
        options->expect == EXPECT_NOTHING)
        progress_bar_start(&run->progress, run->output->messages);
}

static bool entry_take(struct log_run *run, const struct ipmon_entry *entry, struct error *error)
{
    const struct sim_options *options = run->options;
    struct log_replay *replay = &run->replay;
    bool is_explained = entry->number == options->explain;
    if (!log_replay_feed(replay, entry))
        return !is_explained ||
               error_set(error, "--explain %" PRIu64 ": it is not of the family asked for",
                         entry->number);
    if (is_explained)
        log_story_write(&run->printer, replay);
    run->has_explained |= is_explained;
    if (run->print != NULL)
        run->print(&run->printer, &replay->logged);
    caller_tell_verdict(options, &replay->logged.leg);
    if (options->expect != EXPECT_NOTHING)
        expectation_check_logged(&run->expectation, replay);
    return (run->print == NULL || caller_check_report(options, error)) &&
           (replay->trace == NULL || trace_writer_is_sound(replay->trace, error));
}

static bool run_is_over(const struct log_run *run)
{
    return *run->must_stop || (run->has_explained && run->options->db == NULL &&
                               run->options->expect == EXPECT_NOTHING);
}

static bool log_read(struct log_run *run, const char *path, struct error *error)
{
    run->reader.threads = run->options->jobs;
    if (!ipmon_reader_open(&run->reader, path, error))
        return false;
    enum frame_status status = FRAME_READ;
    while (!run_is_over(run) && (status = ipmon_reader_next(&run->reader, error)) == FRAME_READ) {
        if (!entry_take(run, &run->reader.entry, error))
            return false;
    }
    if (status == FRAME_CUT)
        notes_add(&run->notes, NOTE_WARNING, "%s is %s after line %" PRIu64 "; the rest is lost",
                  path, stream_damage(run->reader.stream) != NULL ? "damaged" : "cut off",
                  run->reader.log_line);
    return status != FRAME_FAILED;
}

static bool logs_read(struct log_run *run, struct error *error)
{
    const struct sim_options *options = run->options;
    bool is_whole = true;
    for (size_t i = 0; i < options->logs.count && is_whole && !run_is_over(run); i++)
        is_whole = log_read(run, options->logs.items[i], error);
    progress_bar_clear(&run->progress);

    const uint64_t *lines = run->reader.lines;
    uint64_t packets = lines[LOG_LINE_PACKET];
    if (*run->must_stop)
        return error_set(error, "interrupted after %" PRIu64 " packets%s", packets,
                         run->printer.run > 0 ? "; the run is marked incomplete" : "");
    if (!is_whole)
        return false;
    if (packets + lines[LOG_LINE_NAT] + lines[LOG_LINE_STATE] == 0 &&
        lines[LOG_LINE_UNREADABLE] > 0)
        return error_set(error,
                         "no line of %s reads as ipmon's; it must be text, as ipmon prints it",
                         run->name);
    return options->explain <= packets ||
           error_set(error, "--explain %" PRIu64 ": there %s only %" PRIu64 " packet%s",
                     options->explain, packets == 1 ? "is" : "are", packets, text_plural(packets));
}

static bool run_prints_summary(const struct log_run *run)
{
    const struct sim_options *options = run->options;
    return options->format == FORMAT_SUMMARY && options->explain == 0 &&
           options->compare.count == 0;
}

static void warnings_note(struct log_run *run)
{
    const struct ipmon_reader *reader = &run->reader;
    struct notes *notes = &run->notes;
    uint64_t unreadable = reader->lines[LOG_LINE_UNREADABLE];
    uint64_t disagreeing = run->replay.totals.agreements[DISAGREES];
    uint64_t untold = run->expectation.untold;
    if (unreadable > MOST_UNREADABLE_SHOWN)
        notes_add(notes, NOTE_WARNING,
                  "%" PRIu64 " lines could not be read; the first %d are shown", unreadable,
                  MOST_UNREADABLE_SHOWN);
    if (reader->missed > 0)
        notes_add(notes, NOTE_WARNING, "ipmon says that it missed %" PRIu64 " packet%s",
                  reader->missed, text_plural(reader->missed));
    if (reader->hosts[1][0] != '\0')
        notes_add(notes, NOTE_WARNING,
                  "the log has packets from both %s and %s, and all are held against these rules; "
                  "pick one host with grep",
                  reader->hosts[0], reader->hosts[1]);
    if (disagreeing > 0 && !run_prints_summary(run) && run->options->explain == 0 &&
        run->options->expect != EXPECT_AGREES)
        notes_add(notes, NOTE_WARNING,
                  "the log disagrees on %" PRIu64
                  " packet%s with %s, as %s reads them: other rules or pools were loaded then",
                  disagreeing, text_plural(disagreeing),
                  run->replay.has_rival ? "the current rules" : "these rules",
                  run->printer.firewall->site->dialect->title);
    if (untold > 0)
        notes_add(notes, NOTE_WARNING,
                  "--expect leaves out %" PRIu64 " packet%s of which the log cannot tell", untold,
                  text_plural(untold));
    if (run->replay.comparison.packets_unlisted > 0)
        notes_add(notes, NOTE_WARNING,
                  "only the first %d pairs of hosts that differ are kept; %" PRIu64
                  " packets of others differ too",
                  COMPARISON_MOST_KEPT, run->replay.comparison.packets_unlisted);
}

/* An all-clear that rests on no packet would be believed. */
static bool run_check_judged(const struct log_run *run, struct error *error)
{
    const char *option = NULL;
    if (run->options->expect != EXPECT_NOTHING && run->expectation.judged == 0)
        option = "--expect";
    else if (run->replay.has_rival && run->replay.comparison.judged == 0)
        option = "--compare";
    return option == NULL ||
           error_set(error, "%s has nothing to go on: %s %s", option, run->name,
                     run->replay.totals.packets == 0 ? "has no logged packet"
                                                     : "does not tell enough of any packet");
}

static void run_report(struct log_run *run)
{
    const struct sim_options *options = run->options;
    const struct log_replay *replay = &run->replay;
    FILE *out = run->printer.out;
    if (out == NULL)
        return;
    if (replay->has_rival && options->format == FORMAT_JSONL) {
        trace_jsonl_print_changes(&run->printer, &replay->comparison);
        if (run->output->messages != NULL)
            log_changes_write_total(run->output->messages, replay);
    } else if (replay->has_rival) {
        trace_changes_write_services(out, &replay->comparison, run->printer.firewall->symbols,
                                     options->format == FORMAT_SUMMARY ? CHANGES_IN_SUMMARY
                                                                       : SIZE_MAX);
        log_changes_write_total(out, replay);
    } else if (run_prints_summary(run)) {
        const struct summary_facts facts = {run->name, NULL, options->db, run->printer.run,
                                            caller_report_columns(options)};
        log_summary_write(out, replay, &run->reader, &facts);
    }
}

static enum ipflint_status run_logs(struct log_run *run, struct error *error)
{
    if (run->output->replay_begins != NULL)
        run->output->replay_begins(run->output->context);
    if (!logs_find(run, error) || !trace_open(run, error))
        return IPFLINT_TROUBLE;
    printing_start(run);
    bool is_whole = logs_read(run, error);
    log_replay_finish(&run->replay);
    if (run->printer.out != NULL)
        fflush(run->printer.out);
    warnings_note(run);
    if (!trace_close(run, is_whole, error) || !run_check_judged(run, error)) {
        /* Ctrl-C is the only way to end a live log. */
        if (*run->must_stop)
            run_report(run);
        return IPFLINT_TROUBLE;
    }
    run_report(run);
    bool is_as_expected = expectation_check_finish(&run->expectation);
    return !is_as_expected || run->replay.comparison.packets > 0 ? IPFLINT_FINDINGS : IPFLINT_CLEAN;
}

enum ipflint_status sim_ipmon(const struct sim_options *options, struct sim_rules *rules,
                              struct error *error)
{
    if (ruleset_is_only_cidr(&rules->current.ruleset)) {
        error_set(error, "--ipmon is for filter rules; for a CIDR table, use --query");
        return IPFLINT_TROUBLE;
    }
    sim_rules_report(rules, options->setup, false);
    const struct request *request = options->setup->request;
    const struct firewall *firewall = rules->current.firewall;
    struct log_run run = {
        .options = options,
        .output = &request->output,
        .must_stop = &request->must_stop,
        .notes = {.say = on_note, .context = &run},
        .names = sim_input_names(options->setup),
        .reader.names = {firewall->symbols, .given = &run.names},
        .reader.listener = {on_unreadable, on_wait, &run},
        .printer = {caller_report_stream(options), .firewall = firewall},
        .expectation = {options, .firewall = firewall},
    };
    log_replay_init(&run.replay, firewall, rules->compared.firewall);
    enum ipflint_status status = run_logs(&run, error);
    log_replay_free(&run.replay);
    ipmon_reader_free(&run.reader);
    trace_printer_free(&run.printer);
    notes_free(&run.notes);
    return status;
}
