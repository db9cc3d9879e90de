/*
 * The one place that decides whether a file may be written. It refuses a file that the run reads
 * or also writes, under any name, and one that a slip of the command line would lose: rules,
 * settings, a policy, a list, a baseline or a trace. Call it once every input has been read.
 */
#ifndef LIB_FILES_OUTPUTS_H
#define LIB_FILES_OUTPUTS_H

#include "base/output_file.h"
#include "lib/files/files.h"

enum output_kind {
    OUTPUT_GRAPH,
    OUTPUT_BASELINE,
    OUTPUT_POLICY,
    OUTPUT_CAPTURE,
    OUTPUT_SENT_CAPTURE,
    OUTPUT_TRACE,
};

/* The file appears, whole, at output_file_commit(). `-` is standard output. */
bool output_open(struct files *files, enum output_kind kind, const char *path,
                 struct output_file *file, struct error *error);
/* SQLite opens a trace itself, and adds to it in transactions. */
bool output_claim_trace(struct files *files, const char *path, bool is_default_name,
                        struct error *error);

#endif
