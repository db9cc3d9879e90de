#include "engine/load/numbering.h"

#include <inttypes.h>

void rule_number_print(struct strbuf *out, const struct rule *rule)
{
    strbuf_format(out, "@%s:%" PRIu32, rule_group_name(rule), rule_number(rule));
}

bool rule_is_listed(const struct firewall *firewall, const struct rule *rule, enum family family)
{
    /* Version 4 chooses the main list by family, and then shows all that it leads to. */
    if (family == FAMILY_ANY || firewall->site->dialect->filter->list_for_each_family)
        return true;
    enum family own = filter_match_listed_family(&rule->ir->match);
    return own == FAMILY_ANY || own == family;
}

void numbering_init(struct numbering *numbering, const struct firewall *firewall)
{
    *numbering = (struct numbering){.firewall = firewall};
    for (size_t id = 0; id < firewall->lists.count; id++) {
        struct rule_list *list = firewall->lists.items[id];
        if (list->name == NULL || list->rules.count == 0)
            continue;
        bool counts = list->rules.items[0]->action == ACTION_COUNT;
        hashmap_put_string(&numbering->groups[counts], list->name, list);
    }
}

void numbering_free(struct numbering *numbering)
{
    hashmap_free(&numbering->groups[0]);
    hashmap_free(&numbering->groups[1]);
}

const struct rule_list *numbering_find_list(const struct numbering *numbering,
                                            struct list_name name)
{
    const struct firewall *firewall = numbering->firewall;
    if (name.group == NULL) {
        bool is_ipv6 = name.family == FAMILY_INET6;
        return name.counts ? firewall->accounting[name.direction][is_ipv6]
                           : firewall->filter[name.direction][is_ipv6];
    }
    const struct rule_list *list = hashmap_get_string(&numbering->groups[name.counts], name.group);
    return list != NULL && list->rules.items[0]->ir->direction == name.direction ? list : NULL;
}

const struct rule *numbering_find(const struct numbering *numbering, struct list_name name,
                                  uint32_t number)
{
    const struct rule_list *list = numbering_find_list(numbering, name);
    if (list == NULL || number == 0 || number > list->rules.count)
        return NULL;
    return list->rules.items[number - 1];
}
