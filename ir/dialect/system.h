/* How each system's own scripts load the rule files, and what they do when one fails. */
#ifndef IR_DIALECT_SYSTEM_H
#define IR_DIALECT_SYSTEM_H

#include <stdbool.h>

struct system {
    /* As an admin types them. A reload of filter rules fills the inactive set, and then swaps. */
    const char *filter_reload;
    const char *nat_reload;

    bool boots_by_reloading;     /* else a boot loads straight into the active set */
    bool stops_at_failed_file;   /* of pools, filter and NAT, which load in that order */
    bool refused_rule_fails;     /* ipf exits with an error, so that a reload does not swap */
    bool zones_need_their_rules; /* a zone does not boot if its own file fails */
    bool omits_ipv6_file;
    bool omits_pool_file;
};

extern const struct system system_freebsd;
extern const struct system system_netbsd;
extern const struct system system_illumos;
extern const struct system system_smartos;

#endif
