/* The entries of a pool, written in place or read from other files. */
#ifndef PARSERS_POOL_ENTRIES_H
#define PARSERS_POOL_ENTRIES_H

#include "parsers/parser.h"

/* What one pool of a file leaves for the next. */
struct pool_file {
    struct span ipv6_in_hash;
};

/* The entries grow on the heap, since doubling in the arena would keep every earlier copy. */
struct pool_draft {
    struct pool pool;
    struct pool_file *file;
    bool said_kept_family;
    VECTOR(struct pool_entry) entries;
};

/* From `{` to `}`. A faulty entry is reported and passed over, and leaves the pool incomplete. */
bool pool_entries_parse(struct parser *parser, struct pool_draft *draft);
/* False past the limit on entries. */
bool pool_draft_add(struct parser *parser, struct pool_draft *draft, struct pool_entry entry);

/* Notes that entries of the file are lacking. */
void pool_mark_incomplete(struct parser *parser, struct pool *pool, struct name file);
/* Adds the lines of a file:// list. False past a limit. */
bool pool_list_parse(struct parser *parser, struct pool_draft *draft, const struct source *list);

/* Each adds the networks in a file, or marks the pool incomplete. False past a limit. */
bool pool_include_url(struct parser *parser, struct pool_draft *draft, struct name url);
bool pool_include_whois(struct parser *parser, struct pool_draft *draft, struct name path);

#endif
