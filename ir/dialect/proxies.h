/* Which proxies each dialect has, and how they differ. */
#ifndef IR_DIALECT_PROXIES_H
#define IR_DIALECT_PROXIES_H

#include <stdbool.h>

struct proxy_dialect {
    bool ftp_never_withdraws; /* a data connection, for the next or when the channel ends */
    bool lacks_newer_proxies; /* tftp, dns, and the EPRT command of ftp */
};

extern const struct proxy_dialect proxies_5;
extern const struct proxy_dialect proxies_4;
extern const struct proxy_dialect proxies_freebsd;
extern const struct proxy_dialect proxies_netbsd;
extern const struct proxy_dialect proxies_illumos;

#endif
