#include "analyzer/cidr/keys.h"

#include "analyzer/sets/example.h"
#include "base/memory.h"

const struct cidr_rule *cidr_keys_enclosing(const struct cidr_keys *keys,
                                            const struct cidr_rule *rule)
{
    return keys->enclosing[rule - keys->table->rules.items];
}

struct cidr_keys cidr_keys_new(struct set_store *sets, const struct cidr_table *table)
{
    struct cidr_keys keys = {sets, table, cidr_index_new(table), NULL};
    keys.enclosing = memory_alloc(table->rules.count, sizeof(*keys.enclosing));

    const struct cidr_rule *open = NULL;
    for (size_t i = 0; i < table->rules.count; i++) {
        while (open != NULL && open->block_end <= i)
            open = cidr_keys_enclosing(&keys, open);
        keys.enclosing[i] = open;
        if (table->rules.items[i].is_condition)
            open = &table->rules.items[i];
    }
    return keys;
}

void cidr_keys_free(struct cidr_keys *keys)
{
    cidr_index_free(keys->index);
    free((void *)keys->enclosing);
}

struct packet_set cidr_keys_of_pattern(const struct cidr_keys *keys, const struct cidr_rule *rule)
{
    struct packet_set network = set_of_network(keys->sets, FIELD_SRC, rule->network);
    if (!rule->negated)
        return network;
    return set_minus(set_of_family(keys->sets, rule->network.family), network);
}

struct packet_set cidr_keys_reaching(const struct cidr_keys *keys, const struct cidr_rule *rule)
{
    struct packet_set set = cidr_keys_of_pattern(keys, rule);
    while ((rule = cidr_keys_enclosing(keys, rule)) != NULL)
        set = set_and(set, cidr_keys_of_pattern(keys, rule));
    return set;
}

struct address cidr_key_of(const struct example *example)
{
    return fields_address(&example->fields, FIELD_SRC);
}
