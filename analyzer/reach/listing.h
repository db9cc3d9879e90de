/* The rows in words, with those that read alike made one entry. Nothing is cut off. */
#ifndef ANALYZER_REACH_LISTING_H
#define ANALYZER_REACH_LISTING_H

#include "analyzer/reach/plain_rows.h"

/* Its strings are raw text. */
struct reach_entry {
    enum direction direction;
    uint32_t interface;
    const char *from;
    const char *to;
    const char *services;
    const char *end;       /* "em2 at 192.0.2.10 port 8080" */
    const char *condition; /* NULL, or what follows "if" */
    const char *lines;     /* "4, 7-9, ipnat.conf:2" */
};

struct reach_listing {
    const struct reach *reach;
    VECTOR(struct reach_entry) entries; /* by direction, then interface */
    const struct source *main_file;     /* whose lines stand without its name; may be NULL */
    struct omissions omissions;
    bool supposes_ways;
    bool has_names; /* marked with "?" in place of addresses */
};

/* All of it lies in the reach's table. */
struct reach_listing reach_list(const struct reach *reach);

#endif
