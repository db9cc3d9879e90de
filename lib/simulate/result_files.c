#include "lib/simulate/result_files.h"

#include <inttypes.h>

#include "base/text.h"
#include "lib/files/outputs.h"
#include "sim/trace/pcap_writer.h"
#include "sim/trace/writer.h"

static bool nanoseconds_may_follow(const struct merge *merge)
{
    for (size_t i = 0; i < merge->inputs.count; i++) {
        const struct merge_input *input = &merge->inputs.items[i];
        if (input->status == FRAME_READ && capture_facts(input->capture)->may_have_nanoseconds)
            return true;
    }
    return false;
}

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
    const struct pcap_outlook outlook = {merge->sample.items, merge->sample.count,
                                         nanoseconds_may_follow(merge), is_of_sent};
    *writer = pcap_writer_open(file, outlook, error);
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
    if (options->db == NULL)
        return true;
    const struct trace_run about = {request->output.command == NULL ? "" : request->output.command,
                                    input->name, input->assumed, &request->must_stop};
    outputs->trace = trace_writer_open(options->db, &about, &simulation->replay.statements, error);
    return outputs->trace != NULL;
}

static void note_losses(struct notes *notes, struct pcap_losses losses)
{
    if (losses.link_headers)
        notes_add(
            notes, NOTE_WARNING,
            "the input has several link types and a pcap file only one, so --write gives raw IP");
    if (losses.made_up_links > 0)
        notes_add(notes, NOTE_WARNING,
                  "--write had begun its pipe as Ethernet, so %" PRIu64
                  " later packet%s of another "
                  "link type got a blank Ethernet header",
                  losses.made_up_links, text_plural(losses.made_up_links));
}

/* After a failure the trace still gets what there is, and the first error is the one to report. */
bool result_files_close(struct simulation *simulation, bool is_whole, struct error *error)
{
    struct simulation_outputs *outputs = &simulation->outputs;
    if (outputs->passed != NULL && is_whole)
        note_losses(simulation->options.notes, pcap_writer_losses(outputs->passed));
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
