#include "engine/load/proxy_kinds.h"

#include <string.h>

static const struct {
    const char *name;
    uint8_t protocol;
} proxy_kinds[PROXY_COUNT] = {
    [PROXY_DNS] = {"dns", PROTO_UDP},         [PROXY_FTP] = {"ftp", PROTO_TCP},
    [PROXY_H323] = {"h323", PROTO_TCP},       [PROXY_H245] = {"h245", PROTO_TCP},
    [PROXY_IPSEC] = {"ipsec", PROTO_UDP},     [PROXY_IRC] = {"irc", PROTO_TCP},
    [PROXY_NETBIOS] = {"netbios", PROTO_UDP}, [PROXY_PPTP] = {"pptp", PROTO_TCP},
    [PROXY_RAUDIO] = {"raudio", PROTO_TCP},   [PROXY_RCMD] = {"rcmd", PROTO_TCP},
    [PROXY_RPCBT] = {"rpcbt", PROTO_TCP},     [PROXY_RPCBU] = {"rpcbu", PROTO_UDP},
    [PROXY_TFTP] = {"tftp", PROTO_UDP},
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
    return id != PROXY_COUNT && dialect->proxies->has[id];
}

static uint8_t rule_protocol(const struct nat_rule *rule)
{
    return rule->protocol.kind == PROTOCOL_NUMBER ? rule->protocol.number : 0;
}

bool proxy_breaks_channel(const struct nat_rule *rule, const struct dialect *dialect)
{
    enum proxy_id id = proxy_find(rule->proxy.name.text, rule_protocol(rule));
    return id == PROXY_IPSEC || (id == PROXY_DNS && dialect->proxies->dns_blocks_questions);
}

bool proxy_is_loadable(const struct nat_rule *rule, const struct dialect *dialect,
                       struct findings *findings)
{
    const struct name *proxy = &rule->proxy.name;
    if (proxy->text == NULL || proxy_exists(proxy->text, rule_protocol(rule), dialect))
        return true;

    struct finding *finding = findings_add(
        findings, CHECK_NOT_LOADABLE, proxy->span,
        "the kernel refuses this rule: it has no `%s` proxy for this protocol", proxy->text);
    finding->refusal = REFUSAL_OF_RULE;
    if (proxy_exists(proxy->text, PROTO_TCP, dialect))
        finding_set_fix(finding, "make the rule's protocol tcp");
    else if (proxy_exists(proxy->text, PROTO_UDP, dialect))
        finding_set_fix(finding, "make the rule's protocol udp");
    else if (proxy_find(proxy->text, rule_protocol(rule)) != PROXY_COUNT)
        finding_set_fix(finding,
                        "%s is built without it: take the proxy out, and pass and redirect by hand "
                        "any flow that it was to admit",
                        dialect->title);
    return false;
}

struct proxy_fault {
    const char *effect; /* follows "the NAME proxy of SYSTEM"; NULL for none */
    const char *fix;
};

static struct proxy_fault h323_fault(const struct nat_rule *rule, enum proxy_id id,
                                     const struct proxy_dialect *proxies)
{
    static const char fix[] = "take the proxy out; give the terminal its public address and fixed "
                              "ports, and pass and redirect those";
    if (id == PROXY_H323 && rule->kind == NAT_RDR)
        return (struct proxy_fault){"follows only calls that go out, so with rdr it opens nothing",
                                    fix};
    if (!proxies->h245_crashes)
        return (struct proxy_fault){0};
    return (struct proxy_fault){"can panic the kernel: by its source, it follows a bad pointer "
                                "when an inside host names its own address for audio or video",
                                fix};
}

static struct proxy_fault fault_of(const struct nat_rule *rule, const struct proxy_dialect *proxies)
{
    enum proxy_id id = proxy_find(rule->proxy.name.text, rule_protocol(rule));
    switch (id) {
    case PROXY_DNS:
        if (!proxies->dns_blocks_questions)
            return (struct proxy_fault){0};
        return (struct proxy_fault){
            "blocks every query on a little-endian machine, such as x86 or ARM",
            "take the proxy out, and deny names in a resolver"};
    case PROXY_H323:
    case PROXY_H245:
        return h323_fault(rule, id, proxies);
    case PROXY_IPSEC:
        return (struct proxy_fault){
            "takes the UDP header for IKE's cookies, so replies are not translated and no tunnel "
            "comes up",
            "take the proxy out, and let the peers use NAT traversal, on UDP port 4500"};
    case PROXY_IRC:
        return (struct proxy_fault){
            "recognises no DCC offer, so it rewrites none and admits no transfer or chat",
            "take the proxy out; give the client its public address and fixed DCC ports, and pass "
            "and redirect those"};
    case PROXY_RAUDIO:
        return (struct proxy_fault){
            "never admits the UDP audio; it opens TCP from the server to the firewall instead",
            "take the proxy out, and have the player use TCP"};
    case PROXY_RPCBU:
        return (struct proxy_fault){
            "works only for portmap version 2: look-ups of versions 3 and 4, which most clients "
            "try first, fail",
            "take the proxy out; give the services fixed ports, and pass and redirect those"};
    default:
        return (struct proxy_fault){0};
    }
}

void proxy_report_fault(const struct nat_rule *rule, const struct dialect *dialect,
                        struct findings *findings)
{
    const struct name *proxy = &rule->proxy.name;
    if (proxy->text == NULL)
        return;
    struct proxy_fault fault = fault_of(rule, dialect->proxies);
    if (fault.effect != NULL)
        finding_set_fix(findings_add(findings, CHECK_PLATFORM_QUIRK, proxy->span,
                                     "the %s proxy of %s %s", proxy->text, dialect->title,
                                     fault.effect),
                        "%s", fault.fix);
}
