#include "lib/simulate/result_files.h"

#include "lib/files/outputs.h"
#include "sim/trace/pcap_writer.h"
#include "sim/trace/writer.h"

/* Leaves `writer` alone where the capture is not asked for. */
static bool capture_output_open(const struct sim_options *options, const struct merge *merge,
                                enum output_kind kind, struct pcap_writer **writer,
                                struct error *error)
{
    bool is_of_sent = kind == OUTPUT_SENT_CAPTURE;
    const char *path = is_of_sent ? options->write_sent : options->write;
    struct output_file file;
    if (path == NULL)
        return true;
    if (!output_open(&options->setup->files, kind, path, &file, error))
        return false;
    *writer = pcap_writer_open(file, merge->sample.items, merge->sample.count, is_of_sent, error);
    return *writer != NULL;
}

bool result_files_open(struct simulation *simulation, const struct sim_options *options,
                       const struct sim_input *input, struct error *error)
{
    const struct request *request = options->setup->request;
    const struct merge *merge = &input->merge;
    struct simulation_outputs *outputs = &simulation->outputs;
    struct files *files = &options->setup->files;
    for (size_t i = 0; i < options->captures.count; i++) {
        if (options->captures.items[i].path != NULL)
            files_note_read(files, options->captures.items[i].path);
    }
    if (options->db != NULL &&
        !output_claim_trace(files, options->db, options->db_has_default_name, error))
        return false;

    if (!capture_output_open(options, merge, OUTPUT_CAPTURE, &outputs->passed, error) ||
        !capture_output_open(options, merge, OUTPUT_SENT_CAPTURE, &outputs->sent, error))
        return false;
    if (outputs->passed != NULL && pcap_writer_drops_link_headers(outputs->passed))
        notes_add(simulation->options.notes, NOTE_WARNING,
                  "the input has several link types and a pcap file only one, so %s gets raw IP",
                  options->write);
    if (options->db == NULL)
        return true;
    const struct trace_run about = {request->output.command == NULL ? "" : request->output.command,
                                    input->name, input->assumed, &request->must_stop};
    outputs->trace = trace_writer_open(options->db, &about, &simulation->replay.statements, error);
    return outputs->trace != NULL;
}

/* After a failure the trace still gets what there is, and the first error is the one to report. */
bool result_files_close(struct simulation *simulation, bool is_whole, struct error *error)
{
    struct simulation_outputs *outputs = &simulation->outputs;
    struct pcap_writer *const captures[] = {outputs->passed, outputs->sent};
    for (size_t i = 0; i < COUNT_OF(captures); i++) {
        if (captures[i] != NULL && is_whole)
            is_whole = pcap_writer_commit(captures[i], error);
        else if (captures[i] != NULL)
            pcap_writer_abandon(captures[i]);
    }
    if (outputs->trace == NULL)
        return is_whole;

    struct error later;
    bool is_written =
        trace_writer_finish(outputs->trace, &simulation->tally, simulation->options.notes, is_whole,
                            is_whole ? error : &later);
    trace_writer_free(outputs->trace);
    return is_whole && is_written;
}
