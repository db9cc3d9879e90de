/* Indexing each list of rules. */
#include "engine/filter/rule_index.h"

#include "base/memory.h"

static const struct match_index *list_index_build(struct arena *arena, const struct rule_list *list)
{
    struct indexed_match *items = memory_alloc(list->rules.count, sizeof(*items));
    for (size_t i = 0; i < list->rules.count; i++) {
        const struct rule *rule = list->rules.items[i];
        items[i] = (struct indexed_match){&rule->match, rule->quick && rule_sets_result(rule)};
    }
    const struct match_index *index = match_index_build(arena, items, list->rules.count);
    free(items);
    return index;
}

const struct rule_index *rule_index_build(struct arena *arena, const struct firewall *firewall)
{
    struct rule_index *index = arena_new(arena, struct rule_index);
    index->lists = arena_alloc(arena, firewall->lists.count, sizeof(*index->lists));
    for (size_t id = 0; id < firewall->lists.count; id++)
        index->lists[id] = list_index_build(arena, firewall->lists.items[id]);
    return index;
}
