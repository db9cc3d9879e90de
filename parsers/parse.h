/*
 * Text to IR. Faults in the text become findings, and parsing goes on with the next rule.
 *
 * One lexer serves ipf.conf, ipnat.conf, ippool.conf and policies, and expands their variables.
 * Each has a recursive-descent parser, with a table for the clauses that may follow one another.
 * The parsers take more than the real ones do: what is understood but would be refused is analysed
 * as it was meant, and reported as not loadable. What is refused depends on `struct grammar`.
 */
#ifndef PARSERS_PARSE_H
#define PARSERS_PARSE_H

#include "base/error.h"
#include "ir/finding.h"
#include "ir/policy.h"
#include "ir/ruleset.h"
#include "parsers/names.h"

/* Sets the list's `source`, which is one of the ruleset's, or else `error`. */
typedef void list_reader(void *context, struct pool_list *list, struct error *error);

/* What the grammar would take in place of the token at one offset, for an editor to offer. */
struct parse_probe {
    uint32_t offset;
    string_vector words; /* in the ruleset's arena, as is `what` */
    const char *what;    /* NULL, or as in "expected an interface" */
};

struct parse_job {
    const struct site *site;
    const struct names *names;
    struct ruleset *ruleset;
    struct findings *findings;
    list_reader *read_list; /* NULL makes every list unreadable */
    void *list_context;
    struct parse_probe *probe; /* may be NULL */
    struct error error;
    uint64_t include_count; /* these two start at 0, and are held against the limits */
    uint64_t pool_entry_count;
};

/* From the name if it tells, else from the content. SOURCE_UNKNOWN where neither does. */
enum source_kind source_kind_guess(const char *name, const char *text, size_t length);

/* These are false, with job->error set, only where a limit was passed. */

/* Adds an ipf, ipf6, NAT, pool or CIDR source to job->ruleset, by its kind. */
bool parse_source(struct parse_job *job, const struct source *source);
/* The lines live in job->ruleset's arena. */
bool parse_policy(struct parse_job *job, const struct source *source, struct policy *policy);
/* A policy line without its promise. Where it has no direction, it gives a line for each. */
bool parse_selection(struct parse_job *job, const struct source *source, struct policy *policy);

#endif
