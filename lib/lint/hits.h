/* --hits: dumps of the loaded rules, as a test of the files and as a source of usage. */
#ifndef LIB_LINT_HITS_H
#define LIB_LINT_HITS_H

#include "analyzer/usage/usage.h"
#include "lib/load/loaded.h"
#include "lib/options/lint_options.h"

/* Starts as {0}. */
struct hits {
    const char *names; /* of the dumps; NULL until they have been read */
    struct usage usage;
    /* These count the items of a list one by one, as ipfstat does. */
    size_t loaded;
    size_t loose; /* of those: recognised without a part that is not known here */
    size_t missing;
    size_t untold;
    bool has_drift;
};

/* Reports drift, and fills in the usage. */
bool hits_read(struct hits *hits, struct loaded *rules, const struct lint_options *options,
               struct error *error);
void hits_sum_up(const struct hits *hits, struct findings *findings);
/* What a reader must know before trusting counters. */
void hits_add_caveats(const struct hits *hits, struct findings *findings);
void hits_free(struct hits *hits);

#endif
