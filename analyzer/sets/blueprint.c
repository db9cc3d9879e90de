#include "analyzer/sets/blueprint.h"

#include <assert.h>
#include <string.h>

#include "analyzer/sets/node_map.h"
#include "base/memory.h"

enum {
    MOST_BLUEPRINTS = 8,
};

struct drawn_node {
    unsigned variable;
    int children[2]; /* places in the list */
};

/* It starts with the two leaves, and each node comes after its children. */
struct blueprint {
    struct strbuf key;
    VECTOR(struct drawn_node) nodes;
};

static struct blueprint blueprints[MOST_BLUEPRINTS];
static size_t blueprints_kept;

void blueprint_key_add(struct strbuf *key, const struct match *match)
{
    strbuf_add_bytes(key, &match->count, sizeof(match->count));
    for (size_t place = 0; place < match->count; place++) {
        const struct test *test = &match->tests[place];
        assert(test->kind != TEST_SET && test->kind != TEST_UNKNOWN);
        const uint8_t sort[] = {(uint8_t)test->kind, (uint8_t)test->field, test->negated};
        strbuf_add_bytes(key, sort, sizeof(sort));
        if (test->kind == TEST_RANGE) {
            strbuf_add_bytes(key, &test->range, sizeof(test->range));
        } else if (test->kind == TEST_BITS) {
            strbuf_add_bytes(key, &test->bits, sizeof(test->bits));
        } else if (test->kind == TEST_NETWORK) {
            strbuf_add_bytes(key, &test->network.bits, sizeof(test->network.bits));
            strbuf_add_bytes(key, &test->network.mask, sizeof(test->network.mask));
        } else {
            strbuf_add_bytes(key, &test->any_of.count, sizeof(test->any_of.count));
            for (size_t i = 0; i < test->any_of.count; i++)
                blueprint_key_add(key, &test->any_of.matches[i]);
        }
    }
}

static struct packet_set set_of_blueprint(struct set_store *store,
                                          const struct blueprint *blueprint)
{
    struct set_scope scope = set_scope_enter(store);
    struct packet_set *sets = memory_alloc(blueprint->nodes.count, sizeof(*sets));
    sets[NODE_FALSE] = set_none(store);
    sets[NODE_TRUE] = set_all(store);
    for (size_t i = NODE_TRUE + 1; i < blueprint->nodes.count; i++) {
        const struct drawn_node *node = &blueprint->nodes.items[i];
        sets[i] = diagram_branch(node->variable, sets[node->children[0]], sets[node->children[1]]);
    }
    struct packet_set set = sets[blueprint->nodes.count - 1];
    free(sets);
    return set_scope_keep(scope, set);
}

bool blueprint_build(struct set_store *store, const struct strbuf *key, struct packet_set *set)
{
    for (size_t i = 0; i < LESSER(blueprints_kept, MOST_BLUEPRINTS); i++) {
        const struct strbuf *known = &blueprints[i].key;
        if (known->length == key->length && memcmp(known->data, key->data, key->length) == 0) {
            *set = set_of_blueprint(store, &blueprints[i]);
            return true;
        }
    }
    return false;
}

/* Returns its place in the list. `places` has those of the nodes that are drawn. */
static int node_draw(struct blueprint *blueprint, struct node_map *places, int node)
{
    int place = node;
    if (node <= NODE_TRUE || node_map_get(places, node, &place))
        return place;
    struct drawn_node drawn = {.variable = node_variable(node)};
    for (unsigned value = 0; value < 2; value++)
        drawn.children[value] = node_draw(blueprint, places, node_child(node, value));
    place = (int)blueprint->nodes.count;
    vector_push(&blueprint->nodes, drawn);
    node_map_add(places, node, place);
    return place;
}

void blueprint_keep(struct packet_set set, const struct strbuf *key)
{
    if (set.node <= NODE_TRUE)
        return;
    struct blueprint *blueprint = &blueprints[blueprints_kept++ % MOST_BLUEPRINTS];
    strbuf_truncate(&blueprint->key, 0);
    strbuf_add_bytes(&blueprint->key, key->data, key->length);
    blueprint->nodes.count = 0;
    for (int leaf = NODE_FALSE; leaf <= NODE_TRUE; leaf++)
        vector_push(&blueprint->nodes, (struct drawn_node){0});
    struct node_map places = {0};
    node_draw(blueprint, &places, set.node);
    node_map_free(&places);
}
