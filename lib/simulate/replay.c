#include "lib/simulate/replay.h"

#include <inttypes.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "base/text.h"
#include "base/thread.h"
#include "lib/files/outputs.h"
#include "lib/simulate/caller.h"
#include "lib/simulate/input.h"
#include "reports/trace/changes.h"
#include "reports/trace/jsonl.h"
#include "reports/trace/progress.h"
#include "reports/trace/story.h"
#include "reports/trace/summary.h"
#include "sim/replay/readahead.h"
#include "sim/trace/pcap_writer.h"
#include "sim/trace/writer.h"
#include "sim/warnings.h"

enum {
    FRAMES_BETWEEN_CHECKS = 1024,
    USUAL_COLUMNS = 100,
    CHANGES_IN_SUMMARY = 20,
};

struct run {
    const struct sim_options *options;
    const struct ipflint_output *output;
    const atomic_bool *must_stop;
    FILE *out; /* may be NULL */
    struct notes notes;
    struct sim_input input;
    struct simulation simulation;
    struct progress_bar progress;
    struct trace_printer printer;
    leg_printer *print_leg;
    struct trace_story story;
};

static void on_note(void *context, const struct note *note)
{
    struct run *run = context;
    progress_bar_clear(&run->progress);
    caller_tell_note(run->options, note);
}

static void on_leg_end(void *context, const struct leg *leg)
{
    struct run *run = context;
    if (run->print_leg != NULL)
        run->print_leg(&run->printer, leg);
    caller_tell_verdict(run->options, leg);
}

static bool stream_is_terminal(FILE *stream)
{
    return stream != NULL && isatty(fileno(stream)) == 1;
}

static bool run_prepare(struct run *run, struct sim_rules *rules, struct error *error)
{
    const struct sim_options *options = run->options;
    struct sim_input *input = &run->input;
    const struct site *site = &options->setup->site;
    size_t stated_interfaces = site->interfaces.count;
    if (text_equal(options->write, "-") && stream_is_terminal(run->output->out))
        return error_set(error, "--write - would send a pcap file to the terminal");
    if (!sim_input_open(input, options, error))
        return false;
    sim_input_infer(input, options, rules->current.firewall, &run->notes);

    /* The rules may refer to the addresses that the input has told. */
    bool has_new_addresses = site->interfaces.count > stated_interfaces;
    if (has_new_addresses && !sim_rules_load(rules, options, error))
        return false;
    sim_rules_report(rules, options->setup, has_new_addresses);

    const struct simulation_options simulation = {
        .firewall = rules->current.firewall,
        .rival = rules->compared.firewall,
        .forwards = options->forward,
        .verifies_checksums = options->verify_checksums,
        .interface = input->interface,
        .inbound_source = options->ipftest.inbound_source,
        .notes = &run->notes,
    };
    simulation_init(&run->simulation, &simulation);
    if (sim_options_name_a_capture(options) && !ruleset_is_only_cidr(&rules->current.ruleset))
        warnings_note_sample(&run->simulation, &input->sample);
    return true;
}

static bool run_open_files(struct run *run, struct error *error)
{
    const struct sim_options *options = run->options;
    const struct merge *merge = &run->input.merge;
    struct simulation_outputs *outputs = &run->simulation.outputs;
    struct files *files = &options->setup->files;
    for (size_t i = 0; i < options->captures.count; i++) {
        if (options->captures.items[i].path != NULL)
            files_note_read(files, options->captures.items[i].path);
    }
    if (options->db != NULL &&
        !output_claim_trace(files, options->db, options->db_has_default_name, error))
        return false;

    if (options->write != NULL) {
        struct output_file file;
        if (!output_open(files, OUTPUT_CAPTURE, options->write, &file, error))
            return false;
        outputs->passed = pcap_writer_open(file, merge->sample.items, merge->sample.count, error);
        if (outputs->passed == NULL)
            return false;
        if (pcap_writer_drops_link_headers(outputs->passed))
            notes_add(
                &run->notes, NOTE_WARNING,
                "the input has several link types and a pcap file only one, so %s gets raw IP",
                options->write);
    }
    if (options->db == NULL)
        return true;
    const struct trace_run about = {run->output->command == NULL ? "" : run->output->command,
                                    run->input.name, run->input.assumed, run->must_stop};
    outputs->trace =
        trace_writer_open(options->db, &about, &run->simulation.replay.statements, error);
    return outputs->trace != NULL;
}

static void run_start_printing(struct run *run)
{
    static leg_printer *const printers[] = {
        [FORMAT_TEXT] = trace_text_print,
        [FORMAT_JSONL] = trace_jsonl_print,
        [FORMAT_IPFTEST] = trace_ipftest_print,
    };
    const struct sim_options *options = run->options;
    struct simulation_outputs *outputs = &run->simulation.outputs;
    run->printer = (struct trace_printer){
        .out = run->out,
        .firewall = run->simulation.options.firewall,
        .run = outputs->trace != NULL ? trace_writer_run(outputs->trace) : 0,
        .ipftest = options->ipftest.style,
    };
    if (run->out != NULL && options->explain == 0 && options->compare.count == 0)
        run->print_leg = printers[options->format];
    if (run->print_leg != NULL || run->output->packet_judged != NULL) {
        outputs->leg_ends = on_leg_end;
        outputs->context = run;
    }
    if (run->output->messages != NULL && (run->print_leg == NULL || !stream_is_terminal(run->out)))
        progress_bar_start(&run->progress, run->output->messages);
}

static bool run_explain(struct run *run, const struct input_packet *input, struct error *error)
{
    struct simulation_outputs *outputs = &run->simulation.outputs;
    const struct simulation_outputs usual = *outputs;
    progress_bar_clear(&run->progress);
    trace_story_begin(&run->story, &run->printer, run->options->explain,
                      input->frame->nanoseconds / NANOSECONDS_IN_MICROSECOND);
    trace_story_listen(&run->story, outputs);

    bool fed = simulation_feed(&run->simulation, input, error);
    *outputs = usual;
    trace_story_end(&run->story);
    return fed;
}

static bool run_check_in(struct run *run, struct error *error)
{
    if (progress_bar_is_due(&run->progress))
        progress_bar_draw(&run->progress, merge_progress(&run->input.merge),
                          run->simulation.tally.frames);
    return caller_check_report(run->options, error);
}

static bool run_check_end(const struct run *run, struct error *error)
{
    uint64_t frames = run->simulation.tally.frames;
    if (run->input.merge.failed) {
        *error = run->input.merge.failure;
        return false;
    }
    if (run->options->explain > frames)
        return error_set(error, "--explain %" PRIu64 ": there %s only %" PRIu64 " packet%s",
                         run->options->explain, frames == 1 ? "is" : "are", frames,
                         text_plural(frames));
    if (run->out != NULL)
        fflush(run->out);
    return caller_check_report(run->options, error);
}

static bool run_feed(struct run *run, struct readahead *readahead, struct error *error)
{
    const struct sim_options *options = run->options;
    const struct input_packet *input;
    while (!*run->must_stop && (input = readahead_next(readahead)) != NULL) {
        uint64_t number = input->number;
        bool is_explained = number == options->explain;
        if (!(is_explained ? run_explain(run, input, error)
                           : simulation_feed(&run->simulation, input, error)))
            return false;
        if (is_explained && options->db == NULL && options->write == NULL)
            return true;
        if (number % FRAMES_BETWEEN_CHECKS == 0 && !run_check_in(run, error))
            return false;
    }
    return *run->must_stop || run_check_end(run, error);
}

/* --explain may end early, and should say nothing of what lies beyond. A trace has a thread. */
static bool run_may_read_ahead(const struct run *run)
{
    unsigned busy_threads = run->simulation.outputs.trace != NULL ? 2 : 1;
    return run->options->explain == 0 && thread_capacity() > busy_threads;
}

static bool run_replay(struct run *run, struct error *error)
{
    struct readahead *readahead = readahead_new(&(struct readahead_options){
        .merge = &run->input.merge,
        .placement = &run->simulation.placement,
        .prelookup = engine_prelookup(run->simulation.replay.engine),
        .statements = &run->simulation.replay.statements,
        .may_read_ahead = run_may_read_ahead(run),
    });
    bool is_whole = run_feed(run, readahead, error);
    readahead_free(readahead);
    return is_whole;
}

static void run_note_warnings(struct run *run)
{
    const struct simulation *simulation = &run->simulation;
    warnings_note_gaps(simulation, &run->input.merge);
    if (sim_options_name_a_capture(run->options) && run->options->explain == 0)
        warnings_note_vantage(simulation);
    if (simulation->comparison.packets_unlisted > 0)
        notes_add(&run->notes, NOTE_WARNING,
                  "only the first %d flows that differ are kept; %" PRIu64 " packets of others "
                  "differ too",
                  COMPARISON_MOST_FLOWS, simulation->comparison.packets_unlisted);
}

/* After a failure the trace still gets what there is, and the first error is the one to report. */
static bool run_close_files(struct run *run, bool is_whole, struct error *error)
{
    struct simulation_outputs *outputs = &run->simulation.outputs;
    if (outputs->passed != NULL && is_whole)
        is_whole = pcap_writer_commit(outputs->passed, error);
    else if (outputs->passed != NULL)
        pcap_writer_abandon(outputs->passed);
    if (outputs->trace == NULL)
        return is_whole;

    struct error later;
    bool is_written = trace_writer_finish(outputs->trace, &run->simulation.tally, &run->notes,
                                          is_whole, is_whole ? error : &later);
    trace_writer_free(outputs->trace);
    return is_whole && is_written;
}

static size_t stream_columns(FILE *stream)
{
    struct winsize size;
    bool is_known = ioctl(fileno(stream), TIOCGWINSZ, &size) == 0 && size.ws_col > 0;
    return is_known ? size.ws_col : USUAL_COLUMNS;
}

static void run_report(struct run *run)
{
    const struct sim_options *options = run->options;
    const struct simulation *simulation = &run->simulation;
    if (options->compare.count > 0 && options->format == FORMAT_JSONL) {
        trace_jsonl_print_changes(&run->printer, &simulation->comparison);
    } else if (options->compare.count > 0) {
        trace_changes_write(run->out, simulation,
                            options->format == FORMAT_SUMMARY ? CHANGES_IN_SUMMARY : SIZE_MAX);
    } else if (options->format == FORMAT_SUMMARY && options->explain == 0) {
        const struct summary_facts facts = {run->input.name, run->input.assumed, options->db,
                                            run->printer.run, stream_columns(run->out)};
        trace_summary_write(run->out, simulation, &facts);
    }
}

static enum ipflint_status run_simulate(struct run *run, struct error *error)
{
    if (run->output->replay_begins != NULL)
        run->output->replay_begins(run->output->context);
    bool is_whole = run_open_files(run, error);
    if (is_whole) {
        run_start_printing(run);
        is_whole = run_replay(run, error);
        progress_bar_clear(&run->progress);
    }
    if (*run->must_stop) {
        is_whole = error_set(error, "interrupted after %" PRIu64 " packets%s",
                             run->simulation.tally.frames,
                             run->printer.run > 0 ? "; the run is marked incomplete" : "");
    }
    simulation_finish(&run->simulation);
    if (is_whole)
        run_note_warnings(run);
    if (!run_close_files(run, is_whole, error))
        return IPFLINT_TROUBLE;
    if (run->out != NULL)
        run_report(run);
    return run->simulation.comparison.packets > 0 ? IPFLINT_FINDINGS : IPFLINT_CLEAN;
}

enum ipflint_status sim_replay(const struct sim_options *options, struct sim_rules *rules,
                               struct error *error)
{
    const struct request *request = options->setup->request;
    struct run run = {
        .options = options,
        .output = &request->output,
        .must_stop = &request->must_stop,
        .out = caller_report_stream(options),
        .notes = {.say = on_note, .context = &run},
    };
    enum ipflint_status status = IPFLINT_TROUBLE;
    if (run_prepare(&run, rules, error)) {
        status = run_simulate(&run, error);
        simulation_free(&run.simulation);
    }
    trace_printer_free(&run.printer);
    sim_input_free(&run.input);
    notes_free(&run.notes);
    return status;
}
