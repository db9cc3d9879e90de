#include "ir/dialect/system.h"

#define BSD_RC                                                                                     \
    .filter_reload = "service ipfilter reload", .nat_reload = "service ipnat reload",              \
    .refused_rule_fails = true

#define SMF_SERVICE                                                                                \
    .filter_reload = "svcadm refresh ipfilter", .nat_reload = "svcadm refresh ipfilter",           \
    .boots_by_reloading = true, .stops_at_failed_file = true

const struct system system_freebsd = {BSD_RC, .omits_ipv6_file = true};
const struct system system_netbsd = {BSD_RC, .omits_pool_file = true};
const struct system system_illumos = {SMF_SERVICE};
const struct system system_smartos = {SMF_SERVICE, .zones_need_their_rules = true};
