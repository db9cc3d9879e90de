#include "sim/infer/rule_interfaces.h"

#include <string.h>

#include "base/text.h"

static bool name_is_an_interface(const char *name)
{
    if (name == NULL || text_equal(name, "*") || text_equal(name, "-"))
        return false;
    const char *unit = text_starts_with(name, "lo") ? name + strlen("lo") : NULL;
    return unit == NULL || unit[strspn(unit, "0123456789")] != '\0';
}

/* While they are collected, the vector is indexed by id. NULL for a name that does not count. */
static struct rule_interface *interface_note(rule_interface_vector *interfaces,
                                             struct symbols *symbols, struct name name)
{
    if (!name_is_an_interface(name.text))
        return NULL;
    uint32_t id = symbols_add_interface(symbols, name.text);
    while (interfaces->count <= id)
        vector_push(interfaces, (struct rule_interface){.id = (uint32_t)interfaces->count});
    struct rule_interface *interface = &interfaces->items[id];
    if (interface->rules++ == 0)
        interface->first = name.span;
    return interface;
}

static int interface_compare(const void *left, const void *right)
{
    const struct rule_interface *a = left;
    const struct rule_interface *b = right;
    if (a->rules != b->rules)
        return a->rules > b->rules ? -1 : 1;
    return a->id < b->id ? -1 : 1;
}

void rule_interfaces_find(rule_interface_vector *interfaces, const struct firewall *firewall)
{
    const struct ruleset *ruleset = firewall->ruleset;
    for (size_t i = 0; i < ruleset->filter_rules.count; i++) {
        interface_note(interfaces, firewall->symbols,
                       ruleset->filter_rules.items[i]->match.interfaces[0]);
    }
    for (size_t i = 0; i < ruleset->nat_rules.count; i++) {
        const struct nat_rule *rule = ruleset->nat_rules.items[i];
        struct rule_interface *interface =
            interface_note(interfaces, firewall->symbols, rule->interfaces[0]);
        if (interface == NULL || rule->direction != DIRECTION_OUT || rule->is_exception)
            continue;
        interface->maps_inet6 |= rule->family == FAMILY_INET6;
        interface->maps_inet |= rule->family != FAMILY_INET6;
    }
    vector_sort(interfaces, interface_compare);
    while (interfaces->count > 0 && vector_last(interfaces)->rules == 0)
        interfaces->count--;
}

bool rule_interfaces_map(const rule_interface_vector *interfaces, uint32_t id, enum family family)
{
    for (size_t i = 0; i < interfaces->count; i++) {
        const struct rule_interface *interface = &interfaces->items[i];
        if (interface->id == id)
            return family == FAMILY_INET6 ? interface->maps_inet6 : interface->maps_inet;
    }
    return false;
}
