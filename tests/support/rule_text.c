#include "tests/support/rule_text.h"

#include <stdlib.h>
#include <string.h>

/* A bar parts the choices of a symbol, and %name; stands for another symbol. */
static const struct {
    const char *name;
    const char *choices;
} grammar[] = {
    {"filter", "%prefix;%action; %direction;%options;%body;%tail;"},
    {"prefix", "|||||||||@2 |20 |@1 30 "},
    {"action",
     "pass|pass|pass|block|block|block %reply;|log%logging;|count|skip 2|auth|preauth|nomatch|"
     "call now %function;/7|call %function;/7|decapsulate"},
    {"function", "srcgrpmap|dstgrpmap|fr_srcgrpmap"},
    {"reply", "return-rst|return-icmp|return-icmp(%code;)|return-icmp-as-dest (%code;)"},
    {"direction", "in|out"},
    {"options", "|| quick| log%logging;%options;| quick%options;| on %on;| on em0| on em0 %route;|"
                " %route; quick"},
    {"logging", "|| body| first or-block| level warn| first level local3.info| level auth.err"},
    {"on",
     "em0|em1|em0,em1|em0 out-via em1|em0,em1 in-via em1,em0|{em0 em1}|(em2 em3)|*|-|\"pass\"|"
     "em0:1"},
    {"route", "fastroute|to em1|dup-to em1:192.0.2.9|reply-to em1:192.0.2.1|route-to em1|"
              "to dstlist/web|to em1:2001:db8::9"},
    {"body",
     "%family;%tests;%with;|%family;%tests;%with;|%tests;%with;|%tests;|%tests;|%tests;| all|"
     " inet6%tests6;| %program;"},
    {"family", "|| inet| family inet"},
    {"tests", "%header;%pair;|%header; proto %protocol;%pair;| proto tcp%ported;%flags;|"
              " proto udp%ported;| proto tcp/udp%ported;|%ported;| proto icmp%pair;%icmp;"},
    {"tests6",
     " from %host6; to any| proto tcp from any to %host6;%port;|"
     " proto ipv6-icmp all icmp-type %type6;| all with v6hdr routing,frag| all with v6hdrs|"
     " from %host6; to %host6; with frag"},
    {"header", "|||| tos 0x10| ttl 1| tos {8,16} ttl {1 2}| ttl (3,4)"},
    {"protocol", "tcp|udp|icmp|gre|esp|47|250|ip|tcp-udp"},
    {"pair", " all| from any to any| from %hosts; to %hosts;| from %hosts; to any|"
             " from any to %hosts;| from %hosts;"},
    {"ported",
     "%pair;| from any to %hosts;%port;| from %hosts;%port; to any%port;| from port = 53"},
    {"hosts", "%host;|%host;|%host;|! %host;|{%network;, %network;}|(%network;,%network;)|pool/1|"
              "! hash/2|pool/inside|pool=(%network;, !%network;)"},
    {"host", "any|%network;|%network;|%network;|localhost|em0/32|em0/peer|(em1)/netmasked|10/8|"
             "172.16/12|0/0"},
    {"network", "%address;|%address;/24|%address;/32|10.0.0.0/8|%address;/255.255.0.0|"
                "%address; mask 0xffffff00"},
    {"address", "192.0.2.%byte;|10.%byte;.0.%byte;|198.51.100.%byte;"},
    {"host6", "2001:db8::/32|2001:db8:1::%byte;|fe80::/10|::1|! ff02::1|{2001:db8::1, ::1/128}"},
    {"byte", "0|1|7|64|128|255"},
    {"port", " port = %service;| port = %service;| port %comparison; %service;| port 20 >< 25|"
             " port 20<>25| port 6000:6063| port = {22, 80, 8000:8080}| port = (25,587)| port 443"},
    {"comparison", "!=|<|>|<=|>=|eq|ne|lt|gt|le|ge"},
    {"service", "22|53|1024|65535|0|domain|echo"},
    {"flags", "|| flags S| flags S/SA| flags /R| flags 0x12/0x17| flags FPU/255| flags SEC/SAEC"},
    {"icmp", "| icmp-type echo| icmp-type unreach code %code;| icmp-type {0, 8} code {0 1}|"
             " icmp-type 42"},
    {"type6", "echo|toobig|neighborsol|135|unreach code 4"},
    {"code", "0|3|needfrag|port-unr|filter-prohib|cutoff-preced|99"},
    {"with", "| with %trait;| with %trait;,%trait;| and not %trait; %trait;| with opt %option;|"
             " with %trait; opt rr,%option; not opt ssrr| with opt sec-class secret,unclass|"
             " with opt cipso doi 3| with short with frag"},
    {"trait", "ipopts|short|frag|frags|frag-body|bad|bad-src|bad-nat|lowttl|mcast|bcast|mbcast|nat|"
              "state|oow|not oow|no frag"},
    {"option", "nop|ts|lsrr|sec|rtralrt|e-sec|ump"},
    {"program",
     "exp { \"tcp.dport = 22,23; ip.src != 10.0.0.0/8;\" }|"
     "exp { \"ip.p=udp;tcp.flags=S/SA;\" }|bpf-v4 { \"0x6 0 0 0x60\" }|bpf-v4 { \"udp\" }"},
    {"tail", "%keep;%groups;|%keep;|%groups;||%keep;%groups;%extras;"},
    {"keep", "| keep state| keep state keep frags| keep frags (strict)| keep state (%state;)|"
             " keep state(%state;,%state;)"},
    {"state", "limit 10|strict|loose|newisn|no-icmp-err|sync|age 30/60|nolog|max-srcs 5|"
              "max-per-src 2/24|icmp-head 9|rpc"},
    {"groups",
     "| head 1| head web| head 020| head a-very-long-group-name| head \"my group\" group 0"},
    {"extras",
     " set-tag(log=5)| set-tag(nat=lan, log=1)| match-tag(nat=7)| pps 10| age 5| rule-ttl 60|"
     " comment \"it's fine\"| pps 1 age 2/3"},

    {"nat", "map %place; %source; -> %target;%mapping;%map-options;|"
            "map %place; %source; -> %target;%mapping;|"
            "rdr %place; %wanted; -> %server;%service-port;%rdr-options;|"
            "rdr %place; %wanted; -> %server;%service-port;|%rarer;"},
    {"rarer",
     "bimap %place; 10.0.0.0/24 -> 192.0.2.0/24|"
     "map-block %place; 10.0.0.0/20 -> 192.0.2.0/24%block;|"
     "no map %place; %source;%nat-protocol;%end;|no rdr %place; %wanted;%nat-protocol;%end;|"
     "rewrite %direction; on em0%rewritten;%end;|"
     "divert %direction; on em0 proto udp %ends; -> src 192.0.2.1,54 dst 192.0.2.2,5300 udp%end;|"
     "%nat6;"},
    {"nat6", "map em0 2001:db8::/48 -> 2001:db8:1::1/128%mapping;|map em0 inet6 any -> 0/128|"
             "rdr em0 2001:db8::1 port 80 -> fd00::1,fd00::2 port 8080 tcp|"
             "map em0 from fd00::/8 to any -> range 2001:db8::1 - 2001:db8::9"},
    {"place", "em0|em0|em0,em1|*,em0|\"map\""},
    {"source", "%network;|%network;|0/0|any|%ends;|from %network; ! to %network;"},
    {"ends", "from %nat-host;%nat-port; to %nat-host;%nat-port;"},
    {"nat-host", "any|%network;|%network;|pool/3|localhost"},
    {"nat-port", "||| port = 21| port %comparison; %service;| port 1:1023| port 5 >< 9"},
    {"target", "0/32|0/0|%address;|%address;/32|192.0.2.0/28|range 192.0.2.1 - 192.0.2.9|"
               "192.0.2.1-192.0.2.3"},
    {"mapping", "|| portmap tcp/udp auto| portmap tcp 2000:3000| portmap udp 2000:3000 sequential|"
                " portmap 2000:3000 tcpudp| proxy port 21 ftp/tcp| proxy port ftp ftp/tcp|"
                " icmpidmap icmp 100:200"},
    {"map-options", " frag| round-robin age 10| mssclamp 1400 tag lan| purge|%nat-protocol;|"
                    " age 4/5%nat-protocol;"},
    {"nat-protocol", "| tcp| udp| tcp/udp| gre| icmp| 50| ip"},
    {"wanted", "%network; port 80|0/0 port 80-88|%network; port ftp|%network;|%ends;|"
               "! from %network; to any port = 25"},
    {"server", "%address;|%address;|10.0.0.1/32|10.0.0.1,10.0.0.2|0/0|10.0.0.1 - 10.0.0.5"},
    {"service-port",
     "| port 8080| port 8080 tcp| port = 22 udp| port 53 tcp/udp| 3128 tcp|%nat-protocol;"},
    {"rdr-options",
     " round-robin| round-robin sticky| frag age 20/30| mssclamp 1000 tag web| proxy ftp|"
     " purge"},
    {"block", "| ports auto| ports 256"},
    {"rewritten", " %ends; -> src %target; dst %target;|"
                  " proto tcp %ends; -> src 0/0,2000-3000 dst 10.0.0.1 port = 80|"
                  " proto tcp/udp %ends; -> src 0/32 dst dstlist/web,8080 purge"},
    {"end", ";|;|;|"},

    {"pool", "table role = %role; type = tree %pool-name; { %tree; }%end;|"
             "table role=%role; type=hash %pool-name;%sizes; { %entries; };|"
             "pool %role;/tree (name web;) { %tree; };|"
             "pool ipf/hash (number 4; size 7;) { %entries; };|pool (name \"4\";) { %tree; };|"
             "%group-map;|pool nat/dstlist (name web;%policy;) { 10.0.0.1; em0:%address;; };"},
    {"role", "ipf|ipf|nat|auth|count|all"},
    {"pool-name", "number = 1|number = 007|name = inside|name = \"two words\""},
    {"sizes", "| size = 13| seed = 5| size = 13 seed = 5| size 13"},
    {"entries", "%entry;;|%entry;; %entries;|%entry;; %entries;|%entry;|;"},
    {"tree", "%entries;|!%entry;; %tree;|%entry;; %tree;"},
    {"entry", "%address;|%address;/32|10.0.0.0/8|172.16.0.0/255.240.0.0|0/0|2001:db8::/32"},
    {"group-map",
     "group-map %direction; role = ipf number = 7 group = 1 { %entry;; %entry;, group = web; };|"
     "group-map in role = ipf number = 7 { %entry;, group = 2; };|"
     "group-map (name \"7\"; out;) { %entry;, group = 3; };"},
    {"policy", "| policy round-robin;| policy weighted connection;| policy src-hash;"},
};

static const char *choices_find(const char *name, size_t length)
{
    for (size_t i = 0; i < COUNT_OF(grammar); i++) {
        if (strncmp(grammar[i].name, name, length) == 0 && grammar[i].name[length] == '\0')
            return grammar[i].choices;
    }
    abort();
}

static const char *choice_pick(const char *choices, struct random *random)
{
    uint32_t count = 1;
    for (const char *at = choices; *at != '\0'; at++)
        count += *at == '|';
    for (uint32_t skipped = random_below(random, count); skipped > 0; skipped--)
        choices += strcspn(choices, "|") + 1;
    return choices;
}

static void text_expand(struct strbuf *out, const char *text, struct random *random)
{
    for (; *text != '\0' && *text != '|'; text++) {
        if (*text != '%') {
            strbuf_add_char(out, *text);
            continue;
        }
        size_t length = strcspn(++text, ";");
        text_expand(out, choice_pick(choices_find(text, length), random), random);
        text += length;
    }
}

void rule_text_generate(struct strbuf *out, enum source_kind kind, struct random *random)
{
    text_expand(out,
                kind == SOURCE_NAT    ? "%nat;"
                : kind == SOURCE_POOL ? "%pool;"
                                      : "%filter;",
                random);
}
