/*
 * What becomes of the packets that a filter rule matches. Inbound NAT comes before the rules, so it
 * may take some of them away, and bring others. Each example is a packet as it arrives.
 */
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

struct taker_list {
    span_vector lines;
    string_vector examples; /* one packet for each, and for the default, with its fate */
    bool is_whole;          /* it is proven that there is no other */
};

/* Its strings and vectors live in the arena. */
struct takers {
    enum decides decides; /* with NAT taken into account */
    const char *example;  /* NULL, or a packet that it decides; of DECIDES_UNKNOWN, that it may */

    enum takers_scope scope;
    struct taker_list nat; /* turn its packets into ones that it does not match */
    bool nat_takes_all;
    struct taker_list rules;
    bool give_way; /* one lets packets go on once it has all the state that it may keep */
};

/*
 * `items` are the loaded rules of one statement, and `decides` what lint says of the filter alone.
 * The rules of its own groups are no takers.
 */
struct takers takers_find(struct arena *arena, const struct firewall *firewall,
                          const rule_vector *items, enum decides decides);

#endif
