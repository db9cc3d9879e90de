#include "lib/simulate/result_files.h"

#include "lib/files/outputs.h"
#include "sim/trace/pcap_writer.h"
#include "sim/trace/writer.h"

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

    if (options->write != NULL) {
        struct output_file file;
        if (!output_open(files, OUTPUT_CAPTURE, options->write, &file, error))
            return false;
        outputs->passed = pcap_writer_open(file, merge->sample.items, merge->sample.count, error);
        if (outputs->passed == NULL)
            return false;
        if (pcap_writer_drops_link_headers(outputs->passed))
            notes_add(
                simulation->options.notes, NOTE_WARNING,
                "the input has several link types and a pcap file only one, so %s gets raw IP",
                options->write);
    }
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
    if (outputs->passed != NULL && is_whole)
        is_whole = pcap_writer_commit(outputs->passed, error);
    else if (outputs->passed != NULL)
        pcap_writer_abandon(outputs->passed);
    if (outputs->trace == NULL)
        return is_whole;

    struct error later;
    bool is_written =
        trace_writer_finish(outputs->trace, &simulation->tally, simulation->options.notes, is_whole,
                            is_whole ? error : &later);
    trace_writer_free(outputs->trace);
    return is_whole && is_written;
}
