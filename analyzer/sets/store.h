/* The inside of a set store, and the decision diagrams behind sets. For this folder only. */
#ifndef ANALYZER_SETS_STORE_H
#define ANALYZER_SETS_STORE_H

#include "analyzer/sets/node_use.h"
#include "base/strbuf.h"

enum {
    NODE_FAILED = -1,
    NODE_FALSE = 0,
    NODE_TRUE = 1,
    DIRECTION_VARIABLE = 0,
    UNUSUAL_NETWORK_COUNT = 5,
};

/* The fields in the order of their variables, which follow the direction's. High bits are first. */
extern const enum field field_order[FIELD_COUNT];

typedef VECTOR(int) node_vector;

struct set_cache {
    node_vector nodes; /* one reference each */
    struct hashmap node_of_key;
    struct arena arena;
};

struct known_pool {
    const struct address_set *set;
    const struct address_set *other_version; /* NULL unless an edit changed its addresses */
    bool is_old;
};

/* See stand_ins.h. */
struct alike_addresses {
    struct address_ranges runs;
    enum family family;
};

struct set_store {
    const struct site *site;
    const struct symbols *symbols;
    unsigned first_variable[FIELD_COUNT];
    unsigned first_unknown; /* each unknown has one variable, below all the fields */
    unsigned variable_count;
    VECTOR(const struct unknown *) nat_tags;
    const struct pools *current_pools;
    VECTOR(struct known_pool) known_pools; /* the current ones first */
    VECTOR(struct alike_addresses) alike_addresses;

    node_vector held;        /* one reference each, released by scope */
    struct set_cache recent; /* kept small, since a large node table is a slow one */
    struct set_cache pools;  /* too costly to forget until nodes run short */

    struct packet_set conceivable;
    struct packet_set possible;
    struct packet_set ordinary;
    struct packet_set odd;
    struct packet_set plain;   /* ordinary, no freak, and without any trait but multicast */
    struct packet_set natural; /* plain, off loopback, between addresses that a host could have */
    struct packet_set loopback;
    struct network unusual[UNUSUAL_NETWORK_COUNT]; /* the addresses that are not natural */

    unsigned jobs;
    struct node_use of_workers; /* whose work was accepted */
    bool is_of_worker;
    uint64_t pinned_as_worker; /* nodes, of which some are counted twice */

    uint64_t effort;
    bool limit_passed;
    enum limit_id limit;
};

/* Needs `site` and `variable_count`. */
void diagram_start(struct set_store *store);
/* Until now the table has grown as it had to: no limit can keep the standard sets from existing. */
void diagram_impose_limit(const struct set_store *store);
void diagram_stop(struct set_store *store);
/* In nodes. It never shrinks. */
uint64_t diagram_table_size(void);

/* As set_remember, in the cache of pools. */
void set_remember_pool(struct packet_set set, const void *key, size_t key_size);

struct packet_set diagram_choose(struct packet_set condition, struct packet_set then,
                                 struct packet_set otherwise);
/* Cheapest where `variable` comes before all that the two branches test. */
struct packet_set diagram_branch(unsigned variable, struct packet_set zero, struct packet_set one);
/* `variables` is a conjunction of them. */
struct packet_set diagram_exists(struct packet_set set, struct packet_set variables);
struct packet_set diagram_for_all(struct packet_set set, struct packet_set variables);

/* These walk a set that has not failed, and make no nodes. A leaf's variable is UINT_MAX. */
unsigned node_variable(int node);
/* Where a node that is no leaf leads, when its own variable has this value. */
int node_child(int node, bool value);
/* Where the node leads when `variable`, which is not below the node's own, has this value. */
int node_follow(int node, unsigned variable, bool value);

/* The same for both values. */
void node_branches(int node, unsigned variable, int branches[2]);

/* A node with its variable, for long walks, since BuDDy is slow to tell that. */
struct foothold {
    int node;
    unsigned variable;
};

static inline struct foothold foothold_at(int node)
{
    return (struct foothold){node, node_variable(node)};
}

/* The conjunction of `count` variables. */
struct packet_set variables_from(struct set_store *store, unsigned first, unsigned count);
/* The field's bits in `mask` are as in `value`. Numbers, like addresses, fill the top bits. */
struct packet_set set_of_pattern(struct set_store *store, enum field field, struct bits value,
                                 struct bits mask);
/* "the source is gate.example", for the variable of an unknown. */
void unknown_print(struct strbuf *out, const struct set_store *store, unsigned variable,
                   bool holds);

static inline struct bits bits_from_number(enum field field, uint32_t number)
{
    return (struct bits){(uint64_t)number << (64 - field_table[field].width), 0};
}

static inline uint32_t bits_to_number(enum field field, struct bits bits)
{
    return (uint32_t)(bits.high >> (64 - field_table[field].width));
}

/* For a set that tests only this field. */
static inline bool values_have_number(struct packet_set values, enum field field, uint32_t number)
{
    int node = values.node;
    unsigned first = values.store->first_variable[field];
    while (node > NODE_TRUE) {
        unsigned variable = node_variable(node);
        node = node_follow(node, variable,
                           bits_get(bits_from_number(field, number), variable - first));
    }
    return node == NODE_TRUE;
}

static inline enum family family_other(enum family family)
{
    return family == FAMILY_INET ? FAMILY_INET6 : FAMILY_INET;
}

static inline bool field_is_address(enum field field)
{
    return field == FIELD_SRC || field == FIELD_DST;
}

static inline struct bits fields_bits(const struct fields *fields, enum field field)
{
    return field_is_address(field) ? fields_address(fields, field).bits
                                   : bits_from_number(field, fields->number[field]);
}

/* How many of the field's bits a packet of the family has. */
static inline unsigned field_width(enum field field, enum family family)
{
    return field_is_address(field) ? family_width(family) : field_table[field].width;
}

#endif
