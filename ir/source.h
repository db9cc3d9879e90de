/* Input text, and places in it. */
#ifndef IR_SOURCE_H
#define IR_SOURCE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/arena.h"
#include "base/strbuf.h"
#include "base/vector.h"

enum source_kind {
    SOURCE_UNKNOWN,
    SOURCE_IPF,
    SOURCE_IPF6,
    SOURCE_NAT,
    SOURCE_POOL,
    SOURCE_CIDR,
    SOURCE_POLICY,
    SOURCE_ADDRESSES, /* named by file:// or whois file */
    SOURCE_SETTINGS,  /* hosts, services, .ipflint.conf */
};

struct source {
    const char *name;       /* as the user gave it */
    size_t revision_length; /* of the "REV:" that starts the name of a file read from git */
    bool is_staged;         /* read from git's index, and named as the work tree's file is */
    enum source_kind kind;
    unsigned order;   /* its place among the files read */
    const char *text; /* NUL-terminated, without any byte-order mark */
    uint32_t length;
    bool had_byte_order_mark;
    /* It lies outside the site, and may be any file on the machine: no output shows its text. */
    bool is_withheld;
    const uint32_t *line_starts;
    uint32_t line_count;
};

typedef VECTOR(const struct source *) source_vector;

/* A stretch of a source. All zero where the element was not written. */
struct span {
    const struct source *source;
    uint32_t offset;
    uint32_t length;
};

typedef VECTOR(struct span) span_vector;

struct line_text {
    const char *text; /* not NUL-terminated, and without its line end */
    size_t length;
};

/* Copies the name and the text, which must be shorter than 4 GiB. */
struct source *source_new(struct arena *arena, const char *name, enum source_kind kind,
                          const char *text, size_t length);
/* Whether their bytes are the same. */
bool sources_read_alike(const struct source *a, const struct source *b);
/* Lines and columns count from 1, columns in characters. A span without a source gives 0. */
struct line_text source_line(const struct source *source, unsigned line);
unsigned span_line(struct span span);
unsigned span_last_line(struct span span);
unsigned span_column(struct span span);
/* The empty span just past the end. */
struct span span_end(struct span span);
/* From the start of `first` to the end of `last`. */
struct span span_join(struct span first, struct span last);
/* Whether both start on one line of one file. */
bool span_shares_line(struct span a, struct span b);
/* Orders by file, then by offset. */
int span_compare(struct span a, struct span b);
void spans_sort(span_vector *spans);
/* Whether both start at one offset in files of the same name, which may be of two parses. */
bool spans_start_alike(struct span a, struct span b);
/* Whether that is so of one of them. */
bool spans_have_place(const span_vector *spans, struct span span);
/* Whether all of `part` lies in `whole`. An empty one may lie at either end. */
bool span_lies_within(struct span part, struct span whole);

/*
 * "lines 4 and 7", of one file, which is named unless `from` is in it. If `is_cut`, the list goes
 * on after them, so its "and" comes later.
 */
void span_print_lines(struct strbuf *text, const struct span *lines, size_t count, bool is_cut,
                      struct span from);

/* Whether it is a file for ipf, ipnat or ippool. It may be NULL. */
static inline bool source_holds_rules(const struct source *source)
{
    return source != NULL && (source->kind == SOURCE_IPF || source->kind == SOURCE_IPF6 ||
                              source->kind == SOURCE_NAT || source->kind == SOURCE_POOL);
}

static inline bool span_is_withheld(struct span span)
{
    return span.source != NULL && span.source->is_withheld;
}

extern const char byte_order_mark[];
/* What outputs put in place of a withheld line. */
extern const char withheld_text[];
/* A word that was read at the span or, where that is withheld, "the name at FILE:LINE". */
const char *span_quote(struct arena *arena, struct span span, const char *word);

#endif
