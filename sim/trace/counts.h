/* A run's packet counts for each rule, read back from a trace. */
#ifndef SIM_TRACE_COUNTS_H
#define SIM_TRACE_COUNTS_H

#include "base/error.h"
#include "base/vector.h"
#include "ir/limit.h"
#include "ir/source.h"

struct trace_count {
    const char *file; /* as it was named to ipfsim */
    unsigned line;
    const char *text; /* the rule as written, with each run of white space as one space */
    uint64_t decided; /* verdicts that it gave, its state's included; for NAT, translations */
    uint64_t matched; /* times that the scan matched it; for a head, entries to its group */
};

/* Starts as {0}. */
struct trace_counts {
    struct arena arena;
    int64_t run;
    const char *capture;
    uint64_t verdicts[2];              /* by enum direction */
    VECTOR(struct trace_count) counts; /* by line, then by file */
};

/* Reads the newest complete run that is not of a log, and leaves the file as it is. */
bool trace_counts_read(const char *path, const struct limits *limits, struct trace_counts *counts,
                       struct error *error);
/*
 * The rule that starts at this line, in the file of this name or else of this base name. NULL
 * where the run had no such rule, or its text was different.
 */
const struct trace_count *trace_counts_find(const struct trace_counts *counts, struct span rule);
void trace_counts_free(struct trace_counts *counts);

#endif
