#include "engine/load/proxy_kinds.h"

#include <string.h>

#include "ir/dialect/proxies.h"
#include "ir/element.h"

static const struct {
    const char *name;
    uint8_t protocol;
    bool is_newer;
} proxy_kinds[PROXY_COUNT] = {
    [PROXY_DNS] = {"dns", PROTO_UDP, true},          [PROXY_FTP] = {"ftp", PROTO_TCP, false},
    [PROXY_H323] = {"h323", PROTO_TCP, false},       [PROXY_H245] = {"h245", PROTO_TCP, false},
    [PROXY_IPSEC] = {"ipsec", PROTO_UDP, false},     [PROXY_IRC] = {"irc", PROTO_TCP, false},
    [PROXY_NETBIOS] = {"netbios", PROTO_UDP, false}, [PROXY_PPTP] = {"pptp", PROTO_TCP, false},
    [PROXY_RAUDIO] = {"raudio", PROTO_TCP, false},   [PROXY_RCMD] = {"rcmd", PROTO_TCP, false},
    [PROXY_RPCBT] = {"rpcbt", PROTO_TCP, false},     [PROXY_RPCBU] = {"rpcbu", PROTO_UDP, false},
    [PROXY_TFTP] = {"tftp", PROTO_UDP, true},
};

enum proxy_id proxy_find(const char *name, uint8_t protocol)
{
    enum proxy_id id = 0;
    while (id < PROXY_COUNT &&
           (proxy_kinds[id].protocol != protocol || strcmp(proxy_kinds[id].name, name) != 0))
        id++;
    return id;
}

bool proxy_exists(const char *name, uint8_t protocol, const struct dialect *dialect)
{
    enum proxy_id id = proxy_find(name, protocol);
    return id != PROXY_COUNT &&
           !(proxy_kinds[id].is_newer && dialect->proxies->lacks_newer_proxies);
}
