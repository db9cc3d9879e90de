/*
 * The inside of a match index, shared by its builder and its search.
 *
 * A branch hashes some bits of the key. Matches that fix all those bits go to the child for their
 * value, and the others to one more child, the rest, which splits them by other bits. So each match
 * lies in one leaf, and a search follows one child and the rest of each branch that it meets.
 */
#ifndef ENGINE_MATCH_TREE_H
#define ENGINE_MATCH_TREE_H

#include "engine/match/index.h"

enum {
    MATCH_TREE_DEPTH = 48,
};

/* One cache line. */
struct match_entry {
    uint64_t value[KEY_MAIN_WORDS];
    uint64_t mask[KEY_MAIN_WORDS];
    struct port_bounds src_port;
    struct port_bounds dst_port;
    uint32_t position;
    bool is_exact;
    bool ends_batch;
};

struct match_node {
    uint64_t mask;     /* zero for a leaf */
    uint32_t first;    /* a leaf's first entry; a branch's rest, which its other children follow */
    uint32_t count;    /* of a leaf's entries, which are in order of position */
    uint32_t earliest; /* position beneath it; MATCH_NONE where it is empty */
    uint8_t word;      /* enum key_word */
    uint8_t hash_bits;
};

struct match_index {
    const struct match_node *nodes; /* the root first */
    const struct match_entry *entries;
    const void *const *owners;          /* beside the entries */
    const struct match *const *matches; /* by position */
    bool is_large;                      /* too large for the cache, so that prefetching pays */
};

static inline uint32_t match_node_slot(const struct match_node *node, const struct match_key *key)
{
    uint64_t bits = key->word[node->word] & node->mask;
    return (uint32_t)((bits ^ bits >> 32) * 0x9e3779b97f4a7c15U >> (64 - node->hash_bits));
}

#endif
