/* Questions about one example packet, and how it is put in words. */
#include "analyzer/sets/example.h"

#include "analyzer/sets/store.h"
#include "engine/packet/text.h"

struct example example_of_fields(struct set_store *store, const struct fields *fields)
{
    return (struct example){*fields, set_all(store)};
}

static bool assumes_variable(const struct example *example, unsigned variable)
{
    int node = example->unknowns.node;
    while (node_variable(node) < variable)
        node = node_follow(node, node_variable(node), true);
    return node_variable(node) == variable;
}

bool example_assumes(const struct example *example, const struct unknown *unknown)
{
    return example->unknowns.node != NODE_TRUE &&
           assumes_variable(example, example->unknowns.store->first_unknown + unknown->id);
}

bool example_is_in(const struct example *example, struct packet_set set)
{
    if (set_has_failed(set))
        return false;
    int node =
        node_follow(set.node, DIRECTION_VARIABLE, example->fields.direction == DIRECTION_OUT);
    unsigned variable = node_variable(node);
    for (size_t i = 0; i < FIELD_COUNT; i++) {
        enum field field = field_order[i];
        unsigned first = set.store->first_variable[field];
        struct bits value = fields_bits(&example->fields, field);
        for (; variable < first + field_table[field].width; variable = node_variable(node))
            node = node_child(node, bits_get(value, variable - first));
    }
    for (; node > NODE_TRUE; variable = node_variable(node))
        node = node_child(node, assumes_variable(example, variable));
    return node == NODE_TRUE;
}

static bool ask_example(void *context, const struct unknown *unknown)
{
    return example_assumes(context, unknown);
}

bool example_list_assumed(const struct example *example, struct unknown_list *list)
{
    const struct set_store *store = example->unknowns.store;
    for (int node = example->unknowns.node; node > NODE_TRUE; node = node_child(node, true)) {
        const struct unknown *unknown =
            store->symbols->unknowns.items[node_variable(node) - store->first_unknown];
        if (!field_is_address(unknown->field))
            continue;
        if (list->count == ORACLE_MOST_LISTED)
            return false;
        list->items[list->count++] = unknown;
    }
    return true;
}

static bool list_example(void *context, struct unknown_list *list)
{
    return example_list_assumed(context, list);
}

struct oracle example_oracle(const struct example *example)
{
    return (struct oracle){ask_example, (void *)example, list_example};
}

bool example_matches(const struct example *example, const struct match *match)
{
    struct oracle oracle = example_oracle(example);
    return match_holds(match, &example->fields, &oracle);
}

struct packet_set set_like_example(struct packet_set set, const struct example *example,
                                   const struct match *match)
{
    return example_matches(example, match) ? set_and_match(set, match)
                                           : set_minus_match(set, match);
}

struct packet_set set_of_example(const struct example *example)
{
    return set_and(set_of_fields(example->unknowns.store, &example->fields), example->unknowns);
}

const char *example_text(const struct example *example, struct arena *arena)
{
    struct strbuf text = {0};
    packet_text_print(&text, &example->fields, example->unknowns.store->symbols);
    return strbuf_finish(&text, arena);
}

void unknown_print(struct strbuf *out, const struct set_store *store, unsigned variable, bool holds)
{
    const struct unknown *unknown = store->symbols->unknowns.items[variable - store->first_unknown];
    if (!field_is_address(unknown->field)) {
        strbuf_format(out, "%s %s", unknown->name, holds ? "matches" : "does not match");
        return;
    }
    strbuf_format(out, "the %s is %s%s%s", unknown->field == FIELD_SRC ? "source" : "destination",
                  holds ? "" : "not ", unknown->kind == UNKNOWN_POOL ? "in " : "", unknown->name);
}

const char *example_assumptions(const struct example *example, struct arena *arena)
{
    struct strbuf text = {0};
    for (int node = example->unknowns.node; node != NODE_TRUE;) {
        strbuf_add(&text, text.length == 0 ? "if " : " and ");
        unknown_print(&text, example->unknowns.store, node_variable(node), true);
        node = node_follow(node, node_variable(node), true);
    }
    return text.length == 0 ? NULL : strbuf_finish(&text, arena);
}
