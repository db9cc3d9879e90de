#include "ir/site.h"

#include "base/text.h"

void site_init(struct site *site)
{
    *site = (struct site){.dialect = &dialect_table[DIALECT_5], .limits = limits_standard()};
}

static bool networks_are_alike(const interface_network_vector *a, const interface_network_vector *b)
{
    bool are_alike = a->count == b->count;
    for (size_t i = 0; are_alike && i < a->count; i++)
        are_alike = text_equal(a->items[i].interface, b->items[i].interface) &&
                    a->items[i].network.family == b->items[i].network.family &&
                    (a->items[i].network.family == FAMILY_ANY ||
                     text_equal(network_text(a->items[i].network).text,
                                network_text(b->items[i].network).text));
    return are_alike;
}

bool sites_are_alike(const struct site *a, const struct site *b)
{
    bool are_alike = a->default_blocks == b->default_blocks &&
                     a->tunables.count == b->tunables.count &&
                     networks_are_alike(&a->interfaces, &b->interfaces) &&
                     networks_are_alike(&a->routes, &b->routes);
    for (size_t i = 0; are_alike && i < a->tunables.count; i++)
        are_alike = text_equal(a->tunables.items[i].name, b->tunables.items[i].name) &&
                    text_equal(a->tunables.items[i].value, b->tunables.items[i].value);
    return are_alike;
}

void site_free(struct site *site)
{
    arena_free(&site->arena);
}
