#include "ir/site.h"

void site_init(struct site *site)
{
    *site = (struct site){.dialect = &dialect_table[DIALECT_5], .limits = limits_standard()};
}

void site_free(struct site *site)
{
    arena_free(&site->arena);
}
