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
    MATCH_MARK_BITS = 5, /* of the hash, beyond those that choose the slot */
};

struct match_entry {
    _Alignas(CACHE_LINE) uint64_t src;
    uint64_t src_mask;
    uint64_t dst;
    uint64_t dst_mask;
    uint64_t least;
    uint64_t most;
    match_candidate candidate;
    uint32_t end; /* of a batch that holds it: just past it if it is likely last, else MATCH_NONE */
    uint32_t next; /* the position of the leaf's next entry, or MATCH_NONE */
};

struct match_node {
    union {
        const struct match_entry *entries; /* in order of position */
        const struct match_branch *branch;
    };
    uint32_t earliest; /* position beneath it; MATCH_NONE where it is empty */
    uint32_t count;    /* of the entries; zero for a branch */
};

/* Which bits of the key a branch hashes, and how. */
struct match_split {
    uint64_t mask;
    uint64_t multiplier;
    uint8_t word;  /* enum key_word */
    uint8_t shift; /* 64 less the bits of the hash */
};

/*
 * A slot's marks have a bit for each hash of its matches. Most packets find theirs clear, and so
 * read no more of a large branch than these few bytes, which stay in the processor's cache.
 */
struct match_branch {
    struct match_split split;
    struct match_node rest;
    struct match_node *children;
    uint32_t marks[];
};

static inline bool match_node_is_branch(const struct match_node *node)
{
    return node->count == 0 && node->earliest != MATCH_NONE;
}

/* Matches that cannot hold unless one unknown address, such as a host name, is the packet's. */
struct named_tree {
    uint32_t unknown; /* its id */
    struct match_node root;
};

struct match_index {
    struct match_node root;
    /* Where many matches have such names, they are all here once more, for an oracle that lists. */
    struct match_node unnamed;
    const struct named_tree *named; /* by rising id */
    size_t named_count;
    const struct match *const *matches; /* by position */
};

static inline uint64_t match_split_hash(const struct match_split *split,
                                        const struct match_key *key)
{
    uint64_t bits = key->word[split->word] & split->mask;
    return (bits ^ bits >> 32) * split->multiplier >> split->shift;
}

static inline size_t match_hash_slot(uint64_t hash)
{
    return (size_t)(hash >> MATCH_MARK_BITS);
}

static inline unsigned match_hash_mark(uint64_t hash)
{
    return hash % (1 << MATCH_MARK_BITS);
}

static inline bool match_branch_marks(const struct match_branch *branch, uint64_t hash)
{
    return branch->marks[match_hash_slot(hash)] >> match_hash_mark(hash) & 1;
}

/* Without branches, which would be guessed wrong half the time. A number out of bounds borrows. */
static inline bool match_entry_admits(const struct match_entry *entry, const struct match_key *key)
{
    uint64_t numbers = key->word[KEY_NUMBERS];
    return (((key->word[KEY_SRC_HIGH] ^ entry->src) & entry->src_mask) |
            ((key->word[KEY_DST_HIGH] ^ entry->dst) & entry->dst_mask) |
            (((numbers - entry->least) | (entry->most - numbers)) & KEY_SPARE_BITS)) == 0;
}

#endif
