/* The proxies that IPFilter has, which a NAT rule may name. engine/proxy/ runs them. */
#ifndef ENGINE_LOAD_PROXY_KINDS_H
#define ENGINE_LOAD_PROXY_KINDS_H

#include <stdint.h>

#include "ir/dialect.h"

enum proxy_id {
    PROXY_DNS,
    PROXY_FTP,
    PROXY_H323,
    PROXY_H245,
    PROXY_IPSEC,
    PROXY_IRC,
    PROXY_NETBIOS,
    PROXY_PPTP,
    PROXY_RAUDIO,
    PROXY_RCMD,
    PROXY_RPCBT,
    PROXY_RPCBU,
    PROXY_TFTP,
    PROXY_COUNT,
};

/* PROXY_COUNT where no version has one of this name for the protocol. */
enum proxy_id proxy_find(const char *name, uint8_t protocol);
bool proxy_exists(const char *name, uint8_t protocol, const struct dialect *dialect);

#endif
