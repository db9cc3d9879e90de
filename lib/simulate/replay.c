#include "lib/simulate/replay.h"

#include <inttypes.h>
#include <unistd.h>

#include "base/text.h"
#include "lib/simulate/caller.h"
#include "lib/simulate/expect.h"
#include "lib/simulate/hints.h"
#include "lib/simulate/result_files.h"
#include "reports/trace/changes.h"
#include "reports/trace/jsonl.h"
#include "reports/trace/progress.h"
#include "reports/trace/story.h"
#include "reports/trace/summary.h"
#include "reports/trace/tables.h"
#include "sim/replay/readahead.h"
#include "sim/trace/writer.h"
#include "sim/warnings.h"

enum {
    FRAMES_BETWEEN_CHECKS = 1024,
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
    struct hints hints;
    struct expectation_check expectation;
    table_row_vector tables; /* as the last packet left them */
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
    const char *piped = sim_options_piped_capture(options);
    if (piped != NULL && stream_is_terminal(run->output->out))
        return error_set(error, "%s - would send a pcap file to the terminal", piped);
    if (options->expect != EXPECT_NOTHING && ruleset_is_only_cidr(&rules->current.ruleset))
        return error_set(error,
                         "--expect is for filter and NAT rules; for a CIDR table, use --query");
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
        .tells_fates = options->expect != EXPECT_NOTHING,
        .interface = input->interface,
        .inbound_source = options->ipftest.inbound_source,
        .notes = &run->notes,
    };
    simulation_init(&run->simulation, &simulation);
    if (options->explain > 0)
        engine_remember_endings(run->simulation.replay.engine);
    run->expectation = (struct expectation_check){options, .firewall = simulation.firewall};
    if (sim_options_name_a_capture(options) && !ruleset_is_only_cidr(&rules->current.ruleset))
        warnings_note_sample(&run->simulation, &input->sample);
    return true;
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
        outputs->shows_sent = run->print_leg == trace_jsonl_print;
        outputs->context = run;
    }
    /* Lines that come as the packets do would break into the bar. */
    bool has_lines = options->expect != EXPECT_NOTHING ||
                     (run->print_leg != NULL && stream_is_terminal(run->out));
    if (run->output->messages != NULL && !has_lines)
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

/* A frame that was only counted has left the leg of the packet before it. */
static void run_check_expectation(struct run *run)
{
    if (tally_packets(&run->simulation.tally) > run->expectation.judged)
        expectation_check_packet(&run->expectation, &run->simulation.replay);
}

static bool run_needs_every_packet(const struct sim_options *options)
{
    return options->db != NULL || options->write != NULL || options->write_sent != NULL ||
           options->states || options->expect != EXPECT_NOTHING;
}

static bool run_feed(struct run *run, struct error *error)
{
    const struct sim_options *options = run->options;
    struct simulation *simulation = &run->simulation;
    struct readahead readahead = {
        .merge = &run->input.merge,
        .placement = &simulation->placement,
        .replay = &simulation->replay,
        /* --explain may end early, and should say nothing of what lies beyond. */
        .batch_size = options->explain == 0 ? FRAME_BATCH_SIZE : 1,
    };
    const struct input_packet *input;
    while (!*run->must_stop && (input = readahead_next(&readahead)) != NULL) {
        uint64_t number = input->number;
        bool is_explained = number == options->explain;
        if (!(is_explained ? run_explain(run, input, error)
                           : simulation_feed(simulation, input, error)))
            return false;
        if (options->packets.count > 0)
            hints_give(&run->hints, options, simulation, number);
        if (options->expect != EXPECT_NOTHING)
            run_check_expectation(run);
        if (is_explained && !run_needs_every_packet(options))
            return true;
        if (number % FRAMES_BETWEEN_CHECKS == 0 && !run_check_in(run, error))
            return false;
    }
    return *run->must_stop || run_check_end(run, error);
}

static void run_note_warnings(struct run *run)
{
    const struct simulation *simulation = &run->simulation;
    warnings_note_gaps(simulation, &run->input.merge);
    if (sim_options_name_a_capture(run->options) && run->options->explain == 0)
        warnings_note_vantage(simulation);
    if (simulation->comparison.packets_unlisted > 0)
        notes_add(&run->notes, NOTE_WARNING,
                  "only the first %d pairs of hosts that differ are kept; %" PRIu64
                  " packets of others "
                  "differ too",
                  COMPARISON_MOST_KEPT, simulation->comparison.packets_unlisted);
}

/* An all-clear that rests on no packet would be believed. */
static bool run_check_judged(const struct run *run, struct error *error)
{
    const struct tally *tally = &run->simulation.tally;
    if (run->options->expect != EXPECT_NOTHING && run->expectation.judged == 0)
        return warnings_refuse_unjudged(tally, "--expect", run->input.name, error);
    if (run->options->compare.count > 0 && run->simulation.comparison.judged == 0)
        return warnings_refuse_unjudged(tally, "--compare", run->input.name, error);
    return true;
}

static void run_report(struct run *run)
{
    const struct sim_options *options = run->options;
    const struct simulation *simulation = &run->simulation;
    if (options->compare.count > 0 && options->format == FORMAT_JSONL) {
        trace_jsonl_print_changes(&run->printer, &simulation->comparison);
        /* Every line of the report stays a change, as scripts expect. */
        if (run->output->messages != NULL)
            trace_changes_write_total(run->output->messages, simulation);
    } else if (options->compare.count > 0) {
        trace_changes_write(run->out, simulation,
                            options->format == FORMAT_SUMMARY ? CHANGES_IN_SUMMARY : SIZE_MAX);
    } else if (options->format == FORMAT_SUMMARY && options->explain == 0) {
        const struct summary_facts facts = {run->input.name, run->input.assumed, options->db,
                                            run->printer.run, caller_report_columns(options)};
        trace_summary_write(run->out, simulation, &facts);
    }
    if (options->states && options->format == FORMAT_JSONL)
        trace_jsonl_print_tables(&run->printer, &run->tables);
    else if (options->states)
        trace_tables_print(&run->printer, &run->tables);
}

static enum ipflint_status run_simulate(struct run *run, struct error *error)
{
    if (run->output->replay_begins != NULL)
        run->output->replay_begins(run->output->context);
    bool is_whole = result_files_open(&run->simulation, run->options, &run->input, error);
    if (is_whole) {
        run_start_printing(run);
        is_whole = run_feed(run, error);
        progress_bar_clear(&run->progress);
    }
    if (*run->must_stop) {
        is_whole = error_set(error, "interrupted after %" PRIu64 " packets%s",
                             run->simulation.tally.frames,
                             run->printer.run > 0 ? "; the run is marked incomplete" : "");
    }
    if (run->options->states)
        run->tables = engine_list_tables(run->simulation.replay.engine);
    simulation_finish(&run->simulation);
    if (is_whole)
        run_note_warnings(run);
    if (!result_files_close(&run->simulation, is_whole, error) || !run_check_judged(run, error))
        return IPFLINT_TROUBLE;
    if (run->out != NULL)
        run_report(run);
    bool is_as_expected = expectation_check_finish(&run->expectation);
    return !is_as_expected || run->simulation.comparison.packets > 0 ? IPFLINT_FINDINGS
                                                                     : IPFLINT_CLEAN;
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
    vector_free(&run.tables);
    sim_input_free(&run.input);
    notes_free(&run.notes);
    return status;
}
