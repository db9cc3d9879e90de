#include "ir/dialect.h"

#include <string.h>

const struct dialect dialect_table[DIALECT_COUNT] = {
    [DIALECT_5] =
        {
            .name = "5",
            .grammar = 5,
        },
    [DIALECT_4] =
        {
            .name = "4",
            .grammar = 4,
            .list_for_each_family = true,
            .member_needs_earlier_head = true,
            .group_zero_is_main = true,
            .log_quick_stops_scan = true,
        },
    [DIALECT_MANUAL] =
        {
            .name = "manual",
            .grammar = 5,
            .quick_head_stays_quick = true,
            .nat_longest_mask_always_wins = true,
        },
};

const struct dialect *dialect_find(const char *name)
{
    for (size_t i = 0; i < DIALECT_COUNT; i++) {
        if (strcmp(dialect_table[i].name, name) == 0)
            return &dialect_table[i];
    }
    return NULL;
}
