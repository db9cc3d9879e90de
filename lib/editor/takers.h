/* Which other rules decide packets that a filter rule matches. */
#ifndef LIB_EDITOR_TAKERS_H
#define LIB_EDITOR_TAKERS_H

#include "analyzer/checks/groups.h"

/* Which of the rule's packets were looked at. */
enum takers_scope {
    TAKERS_OF_ALL,
    TAKERS_OF_ORDINARY,
    TAKERS_OF_NOTHING,  /* no packet that can exist matches the rule and its heads */
    TAKERS_OF_LOOPBACK, /* it has no others, and those meet no rule on this system */
    TAKERS_NOT_SOUGHT,  /* --family leaves them out, or state or accounting scans its group */
};

/* Its strings and vectors live in the arena. */
struct takers {
    enum takers_scope scope;
    span_vector lines;
    string_vector examples; /* one packet for each, and for the default, with its fate */
    bool are_all;           /* it is proven that there is no other */
    bool give_way;          /* one lets packets go on once it has all the state that it may keep */
};

/* `items` are the loaded rules of one statement. The rules of its own groups are no takers. */
struct takers takers_find(struct arena *arena, const struct firewall *firewall,
                          const rule_vector *items);

#endif
