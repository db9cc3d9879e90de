/* How the versions of IPFilter differ. Code asks for a switch, never for a version. */
#ifndef IR_DIALECT_H
#define IR_DIALECT_H

#include <stdbool.h>

enum dialect_id {
    DIALECT_5,
    DIALECT_4,
    DIALECT_MANUAL,
    DIALECT_COUNT,
};

struct dialect {
    const char *name;
    unsigned grammar; /* the version whose parsers say what is loadable */

    /* Loading */
    bool list_for_each_family;
    bool member_needs_earlier_head;
    bool group_zero_is_main;

    /* The rule scan */
    bool log_quick_stops_scan;
    bool quick_head_stays_quick;

    /* State */

    /* NAT */
    bool nat_longest_mask_always_wins;
};

extern const struct dialect dialect_table[DIALECT_COUNT];

/* NULL where no dialect has the name. */
const struct dialect *dialect_find(const char *name);

#endif
