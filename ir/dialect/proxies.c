#include "ir/dialect/proxies.h"

const struct proxy_dialect proxies_5 = {0};

const struct proxy_dialect proxies_4 = {
    .ftp_never_withdraws = true,
    .lacks_newer_proxies = true,
};

const struct proxy_dialect proxies_freebsd = {0};

const struct proxy_dialect proxies_netbsd = {0};

const struct proxy_dialect proxies_illumos = {
    .ftp_never_withdraws = true,
    .lacks_newer_proxies = true,
};
