/* State beyond TCP: ICMP, interfaces, limits and fragments. Each fate is that of the real ipftest.
 */
#include "tests/support/traffic.h"

#define SHUT                                                                                       \
    "block in all\n"                                                                               \
    "block out all\n"
#define QUERY "out em0 udp C,4000 S,53 => pass rule\n"

static const struct traffic_case cases[] = {
    {
        .name = "UDP and other protocols",
        .dialects = "54",
        .ipf = SHUT "pass out quick all keep state\n",
        .script = QUERY "in em0 udp S,53 C,4000 => pass state\n"
                        "in em0 udp S,54 C,4000 => block rule\n"
                        "out em0 gre C S size=8 => pass rule\n"
                        "in em0 gre S C size=8 => pass state\n"
                        "in em0 esp S C size=8 => block rule\n",
    },
    {
        .name = "state that blocks",
        .dialects = "54",
        .ipf = "pass in all\n"
               "block out proto udp all keep state\n",
        .script = "out em0 udp C,4000 S,53 => block rule\n"
                  "in em0 udp S,53 C,4000 => block state line=2\n",
    },
    {
        .name = "a later log rule takes the entry over",
        .dialects = "54",
        .ipf = "pass out all keep state\n"
               "log out all\n",
        .script = QUERY "out em0 again => block state line=2\n",
    },
    {
        .name = "a quick rule that failed is asked again for an earlier rule",
        .dialects = "54",
        .ipf = "pass out all keep state\n"
               "pass out quick all keep state (limit 1)\n",
        .script = QUERY "out em0 udp C,4001 S,53 => block state-failed line=1\n",
    },
    {
        .name = "ICMP queries",
        .dialects = "54",
        .ipf = SHUT "pass out quick all keep state\n",
        .script = "out em0 icmp C S type=8 id=7 size=20 => pass rule\n"
                  "in em0 icmp S C type=0 id=8 size=20 => block rule\n"
                  "in em0 icmp S C type=8 id=7 size=20 => block rule\n"
                  "in em0 icmp S C type=0 id=7 size=20 => pass state\n"
                  "out em0 icmp C S type=13 id=9 size=20 => pass rule\n"
                  "in em0 icmp S C type=14 id=9 size=20 => pass state\n"
                  "out em0 icmp C S type=0 id=3 size=20 => block rule line=2\n",
    },
    {
        .name = "a solicitation is answered by one member of its group",
        .dialects = "5",
        .ipf = SHUT "pass out quick all keep state\n",
        .script = "out em0 ipv6-icmp C6 ff02::1:ff00:1 type=135 size=16 => pass rule\n"
                  "in em0 ipv6-icmp S6 C6 type=136 size=16 => pass state\n"
                  "in em0 ipv6-icmp S6 C6 type=136 size=16 => pass state\n"
                  "in em0 ipv6-icmp 2001:db8:2::2 C6 type=136 size=16 => block rule\n",
    },
    {
        .name = "an IPv4 group is answered only outbound, and once",
        .dialects = "5",
        .ipf = SHUT "pass in quick proto udp to 224.0.0.251 keep state\n"
                    "pass out quick proto udp to 224.0.0.251 keep state\n",
        .script = "in em0 udp S,5353 224.0.0.251,5353 => pass rule\n"
                  "in em0 udp S,5353 224.0.0.251,5353 => pass state\n"
                  "out em0 udp C,5353 S,5353 => pass state\n"
                  "out em0 udp C,5353 S,5353 => block rule\n"
                  "out em0 udp C,6000 224.0.0.251,5353 => pass rule\n"
                  "in em0 udp S,5353 C,6000 => block rule\n",
    },
    {
        .name = "errors are rationed by the packets that they quote",
        .dialects = "54",
        .ipf = SHUT "pass out quick all keep state\n",
        .script = QUERY "in em0 icmp 192.0.2.9 C type=11 quote => pass state line=3\n"
                        "in em1 icmp 192.0.2.9 C type=11 quote => block rule\n"
                        "in em0 icmp S C type=3 quote => pass state\n"
                        "in em0 icmp S C type=3 quote => block rule\n",
    },
    {
        .name = "an error about a ping passes only in IPv4",
        .dialects = "5",
        .ipf = SHUT "pass out quick all keep state\n",
        .script = "out em0 icmp C S type=8 size=8 => pass rule\n"
                  "in em0 icmp 192.0.2.9 C type=11 quote => pass state\n"
                  "out em0 ipv6-icmp C6 S6 type=128 size=8 => pass rule\n"
                  "in em0 ipv6-icmp S6 C6 type=3 quote => block rule\n"
                  "out em0 udp C6,4000 S6,53 => pass rule\n"
                  "in em0 ipv6-icmp S6 C6 type=1 quote => pass state\n",
    },
    {
        .name = "no-icmp-err",
        .dialects = "54",
        .ipf = SHUT "pass out quick all keep state (no-icmp-err)\n",
        .script = QUERY "in em0 icmp S C type=3 quote => block rule\n",
    },
    {
        .name = "icmp-head",
        .dialects = "5",
        .ipf = SHUT "pass out quick all keep state (icmp-head 7)\n"
                    "block in proto icmp all icmp-type 5 group 7\n",
        .script = QUERY "in em0 icmp S C type=5 quote => block rule line=1\n"
                        "in em0 icmp S C type=3 quote => pass state\n",
    },
    {
        .name = "each leg learns its interface",
        .dialects = "54",
        .ipf = SHUT "pass in quick on em1 proto udp all keep state\n",
        .script = "in em1 udp C,4000 S,53 => pass rule\n"
                  "out em0 again => pass state\n"
                  "out em2 again => block rule\n"
                  "in em2 udp S,53 C,4000 => pass state\n"
                  "in em0 again => block rule\n"
                  "out em1 again => pass state\n",
    },
    {
        .name = "via names the legs beforehand",
        .dialects = "54",
        .ipf = SHUT "pass in quick on em1,em2 out-via em0,em3 proto udp all keep state\n",
        .script = "in em1 udp C,4000 S,53 => pass rule\n"
                  "out em3 again => block rule\n"
                  "out em0 again => pass state\n"
                  "in em0 udp S,53 C,4000 => block rule\n"
                  "in em2 again => pass state\n"
                  "out em1 again => block rule\n"
                  "out em3 again => pass state\n",
    },
    {
        .name = "options and a low TTL must stay as they were",
        .dialects = "54",
        .ipf = SHUT "pass out quick proto udp all keep state\n",
        .script = QUERY "in em0 udp S,53 C,4000 => pass state\n"
                        "in em0 udp S,53 C,4000 ttl=2 => block rule\n"
                        "in em0 udp S,53 C,4000 ipopts=0707040000000000 => block rule\n",
    },
    {
        .name = "a dash takes any interface",
        .dialects = "54",
        .ipf = SHUT "pass in quick on em1,- proto udp all keep state\n",
        .script = "in em1 udp C,4000 S,53 => pass rule\n"
                  "in em0 udp S,53 C,4000 => pass state\n"
                  "in em2 again => pass state\n",
    },
    {
        .name = "state with a NAT tag takes nothing inbound",
        .dialects = "54",
        .ipf = SHUT "pass out quick all keep state set-tag(nat=x)\n",
        .script = QUERY "out em0 again => pass state\n"
                        "in em0 udp S,53 C,4000 => block rule\n",
    },
    {
        .name = "limit",
        .dialects = "54",
        .ipf = SHUT "pass out quick all keep state (limit 1)\n",
        .script = QUERY "out em0 udp C,4001 S,53 => block rule line=2\n"
                        "wait 120\n"
                        "out em0 udp C,4001 S,53 => pass rule\n",
    },
    {
        .name = "max-srcs and max-per-src",
        .dialects = "5",
        .ipf = SHUT "pass out quick family inet all keep state (max-srcs 2, max-per-src 2/24)\n",
        .script = QUERY "out em0 udp 10.0.0.6,4000 S,53 => pass rule\n"
                        "out em0 udp 10.0.0.7,4000 S,53 => block rule\n"
                        "out em0 udp 10.0.1.1,4000 S,53 => pass rule\n"
                        "out em0 udp 10.0.2.1,4000 S,53 => block rule\n"
                        "wait 120\n"
                        "out em0 udp 10.0.2.1,4000 S,53 => pass rule\n",
    },
    {
        .name = "max-per-src alone limits nothing",
        .dialects = "5",
        .ipf = SHUT "pass out quick all keep state (max-per-src 1)\n",
        .script = QUERY "out em0 udp C,4001 S,53 => pass rule\n",
    },
    {
        .name = "a full table, which a rule with a limit may overfill",
        .dialects = "54",
        .settings = "state_max=1",
        .ipf = "pass out proto udp all keep state\n"
               "pass out proto icmp all keep state (limit 5)\n",
        .script = QUERY "out em0 udp C,4001 S,53 => block state-failed line=1\n"
                        "out em0 icmp C S type=8 size=20 => pass rule\n",
    },
    {
        .name = "version 4 evicts the idle from a full table",
        .dialects = "4",
        .settings = "state_max=1",
        .ipf = SHUT "pass out quick proto udp all keep state\n",
        .script = QUERY "wait 50\n"
                        "out em0 udp C,4001 S,53 => block rule\n"
                        "wait 0.5\n"
                        "out em0 udp C,4001 S,53 => pass rule\n",
    },
    {
        .name = "version 5 evicts only what was reset",
        .dialects = "5",
        .settings = "state_max=2",
        .ipf = SHUT "pass out quick all keep state\n",
        .script = QUERY "wait 50\n"
                        "out em0 tcp C,4000 S,80 S => pass rule\n"
                        "in em0 tcp S,80 C,4000 RA seq=0 => pass state\n"
                        "out em0 udp C,4001 S,53 => block rule\n"
                        "wait 0.5\n"
                        "out em0 udp C,4001 S,53 => pass rule\n"
                        "in em0 udp S,53 C,4000 => pass state\n",
    },
    {
        .name = "keep frags",
        .dialects = "54",
        .ipf = SHUT "pass in proto udp from any to any port = 53 keep frags\n",
        .script = "in em0 udp S C frag=24+ size=8 => block rule\n"
                  "in em0 udp S,4000 C,53 frag=0+ size=16 => pass rule\n"
                  "in em0 udp S C frag=32+ size=8 => pass frag line=3\n"
                  "in em0 udp S C frag=24+ size=8 => pass frag\n"
                  "in em0 udp S C frag=24+ size=8 id=2 => block rule\n"
                  "in em1 udp S C frag=24+ size=8 => block rule\n"
                  "in em0 udp S,4000 C,54 frag=0+ size=16 => block rule\n",
    },
    {
        .name = "strict fragments",
        .dialects = "54",
        .ipf = SHUT "pass in proto udp from any to any port = 53 keep frags (strict)\n",
        .script = "in em0 udp S,4000 C,53 frag=0+ size=16 => pass rule\n"
                  "in em0 udp S C frag=32 size=8 => block rule\n"
                  "in em0 udp S C frag=24+ size=8 => pass frag\n"
                  "in em0 udp S C frag=32 size=8 => pass frag\n",
    },
    {
        .name = "state keeps fragments unasked",
        .dialects = "54",
        .ipf = SHUT "pass out quick proto udp all keep state\n",
        .script = QUERY "in em0 udp S,53 C,4000 frag=0+ size=16 => pass state\n"
                        "in em0 udp S C frag=24 size=8 => pass frag line=3\n",
    },
    {
        .name = "version 5 distrusts an overlap",
        .dialects = "5",
        .ipf = SHUT "pass out quick proto udp all keep state\n",
        .script = "out em0 udp C,4000 S,53 frag=0+ size=16 => pass rule\n"
                  "out em0 udp C S frag=16 size=16 => block rule bad\n",
    },
    {
        .name = "version 4 takes an overlap, and forgets a finished datagram",
        .dialects = "4",
        .ipf = SHUT "pass out quick proto udp all keep state\n",
        .script = "out em0 udp C,4000 S,53 frag=0+ size=16 => pass rule\n"
                  "out em0 udp C S frag=16+ size=16 => pass frag\n"
                  "out em0 udp C S frag=24 size=8 => pass frag\n"
                  "wait 0.5\n"
                  "out em0 again => block rule\n",
    },
    {
        .name = "a full fragment cache (by the source: ipftest cannot set its size)",
        .dialects = "54",
        .settings = "frag_size=1",
        .ipf = SHUT "pass in proto udp from any to any port = 53 keep frags\n",
        .script = "in em0 udp S,4000 C,53 frag=0+ size=16 => pass rule\n"
                  "in em0 udp S,4000 C,53 frag=0+ size=16 id=2 => pass rule\n"
                  "in em0 udp S C frag=24 size=8 id=2 => block rule\n",
    },
};

int main(void)
{
    return traffic_run_cases("flows", cases, COUNT_OF(cases));
}
