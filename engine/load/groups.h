/* The groups of a firewall while it is being loaded: finding them, and linking rules to them. */
#ifndef ENGINE_LOAD_GROUPS_H
#define ENGINE_LOAD_GROUPS_H

#include "engine/load/lower.h"

/* A `call now` whose map is not all known. Its last branches wait until every group exists. */
struct open_call {
    struct rule *rule;
    enum field field;
};

/* Starts with its first member set. */
struct groups {
    struct lowering *lowering;
    struct hashmap by_name[2]; /* `count` rules have groups of their own */
    VECTOR(struct open_call) open_calls;
    bool has_unknown_map;
};

struct rule_list *firewall_add_list(struct firewall *firewall, const char *name);

/* Makes the groups that group maps name, as loading the pools does. */
void groups_start(struct groups *groups);
/* Whether a rule with this `head` or `group` has one. */
bool groups_names_one(const struct groups *groups, struct name name);
/* The list of a member; NULL, with a finding, where the kernel refuses it. */
struct rule_list *groups_find_home(struct groups *groups, const struct filter_rule *member);
/* False, with a finding, where the kernel refuses the rule's `call`. */
bool groups_check_call(struct groups *groups, const struct filter_rule *rule);
/* Links a loaded rule to the groups of its head, icmp-head and call. */
void groups_link(struct groups *groups, struct rule *rule);
void groups_finish(struct groups *groups);

#endif
