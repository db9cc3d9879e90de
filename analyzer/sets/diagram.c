/* The one file that speaks to BuDDy: its references, its errors and the algebra of sets. */
#include <bdd.h>
#include <limits.h>

#include "analyzer/sets/store.h"
#include "base/memory.h"

enum {
    FIRST_TABLE_NODES = 1 << 16,
    NODES_FOR_EACH_VARIABLE = 6, /* what starting up needs, whatever the limit */
    NODES_FOR_EACH_CACHE_ENTRY = 16,
    LEAST_FREE_PERCENT = 50,
    MOST_RECENT_SETS = 2000,
};

enum operation {
    OPERATION_AND,
    OPERATION_OR,
    OPERATION_MINUS,
    OPERATION_CHOOSE,
    OPERATION_EXISTS,
    OPERATION_FOR_ALL,
};

/* BuDDy is one to a process, and gives its error hook no context. */
static bool out_of_nodes;

static void note_error(int code)
{
    if (code == BDD_MEMORY)
        memory_exhausted();
    out_of_nodes = true;
}

/*
 * BuDDy claims a slot of its work stack before it has the value to put there, and a collection in
 * between marks whatever the slot holds. One descent through every variable leaves a real node in
 * each slot.
 */
static void fill_work_stack(void)
{
    BDD chain = bddtrue;
    for (int variable = bdd_varnum() - 1; variable >= 0; variable--)
        chain = bdd_and(bdd_ithvar(variable), chain);
    bdd_not(chain);
}

void diagram_start(struct set_store *store)
{
    int variables = (int)store->variable_count + 2; /* the spare ones deepen fill_work_stack */
    int limit = (int)store->site->limits.value[LIMIT_ANALYSIS_NODES];
    int nodes = GREATER(LESSER(limit, FIRST_TABLE_NODES), variables * NODES_FOR_EACH_VARIABLE);
    if (bdd_init(nodes, nodes / NODES_FOR_EACH_CACHE_ENTRY) < 0)
        memory_exhausted();
    bdd_error_hook(note_error);
    bdd_gbc_hook(NULL);
    bdd_setmaxincrease(nodes);
    bdd_setcacheratio(NODES_FOR_EACH_CACHE_ENTRY);
    bdd_setvarnum(variables);
    fill_work_stack();
    out_of_nodes = false;
}

void diagram_impose_limit(const struct set_store *store)
{
    int limit = (int)store->site->limits.value[LIMIT_ANALYSIS_NODES];
    bdd_setmaxnodenum(GREATER(limit, bdd_getallocnum() + 1));
    bdd_setmaxincrease(limit);
    bdd_setminfreenodes(LEAST_FREE_PERCENT);
}

static void release_from(node_vector *nodes, size_t kept)
{
    while (nodes->count > kept)
        bdd_delref(nodes->items[--nodes->count]);
}

/* False where it held nothing. */
static bool cache_forget(struct set_cache *cache)
{
    bool held_any = cache->nodes.count > 0;
    release_from(&cache->nodes, 0);
    vector_free(&cache->nodes);
    hashmap_free(&cache->node_of_key);
    arena_free(&cache->arena);
    return held_any;
}

static bool forget_caches(struct set_store *store)
{
    bool held_recent = cache_forget(&store->recent);
    return cache_forget(&store->pools) || held_recent;
}

void diagram_stop(struct set_store *store)
{
    forget_caches(store);
    vector_free(&store->held);
    bdd_done();
}

uint64_t diagram_table_size(void)
{
    return (uint64_t)bdd_getallocnum();
}

static struct packet_set hold(struct set_store *store, int node)
{
    if (node > NODE_TRUE)
        vector_push(&store->held, bdd_addref(node));
    return (struct packet_set){store, node};
}

size_t set_node_count(struct packet_set set)
{
    return set_has_failed(set) ? 0 : (size_t)bdd_nodecount(set.node);
}

struct set_scope set_scope_enter(struct set_store *store)
{
    return (struct set_scope){store, store->held.count};
}

void set_scope_leave(struct set_scope scope)
{
    release_from(&scope.store->held, scope.held);
}

/* Nodes are collected only while others are made, so they outlast the gap between these steps. */
void set_scope_keep_all(struct set_scope scope, const struct packet_set *sets, size_t count)
{
    set_scope_leave(scope);
    for (size_t i = 0; i < count; i++)
        hold(scope.store, sets[i].node);
}

struct packet_set set_scope_keep(struct set_scope scope, struct packet_set set)
{
    set_scope_keep_all(scope, &set, 1);
    return set;
}

struct packet_set set_pin(struct packet_set set)
{
    if (!set_has_failed(set))
        bdd_addref(set.node);
    if (set.node > NODE_TRUE && set.store->is_of_worker)
        set.store->pinned_as_worker += set_node_count(set);
    return set;
}

struct packet_set set_unpin(struct packet_set set)
{
    if (set.node > NODE_TRUE)
        vector_push(&set.store->held, set.node);
    return set;
}

static void cache_add(struct set_cache *cache, struct packet_set set, const void *key,
                      size_t key_size)
{
    if (set_has_failed(set))
        return;
    vector_push(&cache->nodes, bdd_addref(set.node));
    hashmap_put(&cache->node_of_key, key, key_size,
                arena_copy(&cache->arena, &set.node, sizeof(set.node)));
}

void set_remember(struct packet_set set, const void *key, size_t key_size)
{
    if (set.store->recent.nodes.count == MOST_RECENT_SETS)
        cache_forget(&set.store->recent);
    cache_add(&set.store->recent, set, key, key_size);
}

void set_remember_pool(struct packet_set set, const void *key, size_t key_size)
{
    cache_add(&set.store->pools, set, key, key_size);
}

bool set_recall(struct set_store *store, const void *key, size_t key_size, struct packet_set *set)
{
    const int *node = hashmap_get(&store->recent.node_of_key, key, key_size);
    if (node == NULL)
        node = hashmap_get(&store->pools.node_of_key, key, key_size);
    if (node != NULL)
        *set = hold(store, *node);
    return node != NULL;
}

/* BuDDy's own difference walks all of `b` even where `a` is empty, and `b` may be a huge pool. */
static BDD difference(BDD a, BDD b)
{
    BDD common = bdd_addref(bdd_and(a, b));
    BDD rest = bdd_xor(a, common);
    bdd_delref(common);
    return rest;
}

static BDD compute(enum operation operation, BDD a, BDD b, BDD c)
{
    switch (operation) {
    case OPERATION_AND:
        return bdd_and(a, b);
    case OPERATION_OR:
        return bdd_or(a, b);
    case OPERATION_MINUS:
        return difference(a, b);
    case OPERATION_CHOOSE:
        return bdd_ite(a, b, c);
    case OPERATION_EXISTS:
        return bdd_exist(a, b);
    default:
        return bdd_forall(a, b);
    }
}

/* At the node limit BuDDy returns the empty set, which would read as a proof. */
static int attempt(enum operation operation, int a, int b, int c)
{
    BDD result = compute(operation, a, b, c);
    if (!out_of_nodes)
        return result;
    out_of_nodes = false;
    bdd_clear_error();
    return NODE_FAILED;
}

static struct packet_set operate(struct set_store *store, enum operation operation, int a, int b,
                                 int c)
{
    int node = NODE_FAILED;
    store->effort++;
    if (a != NODE_FAILED && b != NODE_FAILED && c != NODE_FAILED) {
        node = attempt(operation, a, b, c);
        if (node == NODE_FAILED && forget_caches(store))
            node = attempt(operation, a, b, c);
    }
    /* A failed operand counts again, so that each question that it spoils can say why. */
    if (node == NODE_FAILED && !store->limit_passed) {
        store->limit_passed = true;
        store->limit = LIMIT_ANALYSIS_NODES;
    }
    return hold(store, node);
}

struct packet_set set_and(struct packet_set a, struct packet_set b)
{
    return operate(a.store, OPERATION_AND, a.node, b.node, NODE_FALSE);
}

struct packet_set set_or(struct packet_set a, struct packet_set b)
{
    return operate(a.store, OPERATION_OR, a.node, b.node, NODE_FALSE);
}

struct packet_set set_minus(struct packet_set a, struct packet_set b)
{
    return operate(a.store, OPERATION_MINUS, a.node, b.node, NODE_FALSE);
}

struct packet_set set_not(struct packet_set set)
{
    return set_minus(set_all(set.store), set);
}

struct packet_set diagram_choose(struct packet_set condition, struct packet_set then,
                                 struct packet_set otherwise)
{
    return operate(then.store, OPERATION_CHOOSE, condition.node, then.node, otherwise.node);
}

struct packet_set diagram_branch(unsigned variable, struct packet_set zero, struct packet_set one)
{
    return operate(one.store, OPERATION_CHOOSE, bdd_ithvar((int)variable), one.node, zero.node);
}

struct packet_set diagram_exists(struct packet_set set, struct packet_set variables)
{
    return operate(set.store, OPERATION_EXISTS, set.node, variables.node, NODE_FALSE);
}

struct packet_set diagram_for_all(struct packet_set set, struct packet_set variables)
{
    return operate(set.store, OPERATION_FOR_ALL, set.node, variables.node, NODE_FALSE);
}

unsigned node_variable(int node)
{
    return node <= NODE_TRUE ? UINT_MAX : (unsigned)bdd_var(node);
}

int node_child(int node, bool value)
{
    return value ? bdd_high(node) : bdd_low(node);
}

int node_follow(int node, unsigned variable, bool value)
{
    return node_variable(node) == variable ? node_child(node, value) : node;
}

void node_branches(int node, unsigned variable, int branches[2])
{
    bool is_tested = node_variable(node) == variable;
    branches[0] = is_tested ? bdd_low(node) : node;
    branches[1] = is_tested ? bdd_high(node) : node;
}

struct packet_set set_none(struct set_store *store)
{
    return (struct packet_set){store, NODE_FALSE};
}

struct packet_set set_all(struct set_store *store)
{
    return (struct packet_set){store, NODE_TRUE};
}

struct packet_set set_failed(struct set_store *store)
{
    return (struct packet_set){store, NODE_FAILED};
}

bool set_has_failed(struct packet_set set)
{
    return set.node == NODE_FAILED;
}

bool set_is_empty(struct packet_set set)
{
    return set.node == NODE_FALSE;
}

bool set_is_inhabited(struct packet_set set)
{
    return set.node > NODE_FALSE;
}

bool set_equal(struct packet_set a, struct packet_set b)
{
    return a.node == b.node && !set_has_failed(a);
}

bool set_is_subset(struct packet_set part, struct packet_set whole)
{
    struct set_scope scope = set_scope_enter(part.store);
    bool is_subset = set_is_empty(set_minus(part, whole));
    set_scope_leave(scope);
    return is_subset;
}
