/* Address pools, hash tables, group maps and destination lists. */
#ifndef IR_POOL_H
#define IR_POOL_H

#include "base/vector.h"
#include "ir/element.h"

enum pool_role {
    ROLE_IPF,
    ROLE_NAT,
    ROLE_AUTH,
    ROLE_COUNT,
    ROLE_ALL,
};

enum dstlist_policy {
    DSTLIST_NO_POLICY,
    DSTLIST_ROUND_ROBIN,
    DSTLIST_RANDOM,
    DSTLIST_HASH,
    DSTLIST_SRC_HASH,
    DSTLIST_DST_HASH,
    DSTLIST_CONNECTION,
};

struct pool_entry {
    struct network network;
    bool negated;
    const char *unresolved; /* a host name with no address here; `network` has only its mask */
    const char *label;      /* a group map's group or a dstlist's interface; may be NULL */
    struct span span;
};

struct pool {
    struct span span;
    struct name name; /* a number is its decimal text; NULL for an inline pool */
    enum pool_kind kind;
    enum pool_role role;
    enum direction direction; /* of a group map */
    struct name default_group;
    enum dstlist_policy policy;
    struct number size;
    struct number seed;
    VECTOR(struct name) missing_files; /* that could not be read or parsed: entries are lacking */
    VECTOR(struct pool_entry) entries;
};

/* A file or a URL from which a pool takes entries. */
struct pool_list {
    struct name path;            /* as the pool writes it, less any file:// */
    const struct source *source; /* NULL where it was not read */
    const char *failure;         /* why not */
    bool is_remote;
    bool is_guess; /* `source` is a copy beside the rules, which was taken for an absolute path */
};

#endif
