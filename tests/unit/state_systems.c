/* Where FreeBSD, NetBSD and illumos filter otherwise than upstream, as their sources have it. */
#include "tests/support/traffic.h"

#define SHUT                                                                                       \
    "block in all\n"                                                                               \
    "block out all\n"
#define KEEP_ALL SHUT "pass out quick all keep state\n"
#define QUERY "out em0 udp C,4000 S,53 => pass rule\n"
#define FIRST_FRAGMENT "in em0 udp S,53 C,4000 size=16 frag=0+ => "
#define LAST_FRAGMENT "in em0 udp S C size=24 frag=24 => "
#define HANDSHAKE                                                                                  \
    "out em0 tcp C,4000 S,80 S => pass rule\n"                                                     \
    "in em0 tcp S,80 C,4000 SA => pass state\n"                                                    \
    "out em0 tcp C,4000 S,80 A => pass state\n"

static const struct traffic_case cases[] = {
    {
        .name = "state alone does not follow the fragments of a reply",
        .dialects = "fn",
        .ipf = KEEP_ALL,
        .script = QUERY FIRST_FRAGMENT "pass state\n" LAST_FRAGMENT "block rule\n",
    },
    {
        .name = "elsewhere it does",
        .dialects = "5is",
        .ipf = KEEP_ALL,
        .script = QUERY FIRST_FRAGMENT "pass state\n" LAST_FRAGMENT "pass frag\n",
    },
    {
        .name = "and everywhere with keep frags",
        .dialects = "fni",
        .ipf = SHUT "pass out quick all keep state keep frags\n",
        .script = QUERY FIRST_FRAGMENT "pass state\n" LAST_FRAGMENT "pass frag\n",
    },
    {
        .name = "strict fragments are never in order",
        .dialects = "is",
        .ipf = SHUT "pass in quick proto udp from any port = 53 to any keep frags (strict)\n",
        .script = FIRST_FRAGMENT "pass rule\n" LAST_FRAGMENT "block rule\n",
    },
    {
        .name = "an echo reply makes state, which no request answers",
        .dialects = "is",
        .ipf = KEEP_ALL,
        .script = "out em0 icmp C S type=0 id=3 size=20 => pass rule line=3\n"
                  "out em0 again => pass state\n"
                  "in em0 icmp S C type=8 id=3 size=20 => block rule\n",
    },
    {
        .name = "a flow has no twin on a second interface",
        .dialects = "is",
        .ipf = KEEP_ALL,
        .script = QUERY "out em1 again => block rule line=2\n",
    },
    {
        .name = "but a ping has",
        .dialects = "is",
        .ipf = KEEP_ALL,
        .script = "out em0 icmp C S type=8 id=3 size=20 => pass rule\n"
                  "out em1 again => pass rule\n",
    },
    {
        .name = "a handshake has two minutes",
        .dialects = "is",
        .ipf = KEEP_ALL,
        .script = "out em0 tcp C,4000 S,80 S => pass rule\n"
                  "out em0 tcp C,4001 S,80 S => pass rule\n"
                  "wait 119\n"
                  "in em0 tcp S,80 C,4000 SA => pass state\n"
                  "wait 2\n"
                  "in em0 tcp S,80 C,4001 SA => block rule\n",
    },
    {
        .name = "a reset leaves one minute",
        .dialects = "is",
        .ipf = KEEP_ALL,
        .script = HANDSHAKE "in em0 tcp S,80 C,4000 R => pass state\n"
                            "wait 59\n"
                            "in em0 tcp S,80 C,4000 A => pass state\n"
                            "wait 2\n"
                            "in em0 tcp S,80 C,4000 A => block rule\n",
    },
    {
        .name = "a crowded table drops all but TCP at the next tick",
        .dialects = "is",
        .ipf = KEEP_ALL,
        .settings = "fr_statemax=4 state_flush_level_hi=50",
        .script = HANDSHAKE QUERY "out em0 udp C,4001 S,53 => pass rule\n"
                                  "wait 2\n"
                                  "out em0 udp C,4002 S,53 => pass rule\n"
                                  "wait 1\n"
                                  "in em0 udp S,53 C,4000 => block rule\n"
                                  "in em0 tcp S,80 C,4000 A => pass state\n",
    },
    {
        .name = "and then idle connections, down to the low level",
        .dialects = "is",
        .ipf = KEEP_ALL,
        .settings = "fr_statemax=4 state_flush_level_hi=20 state_flush_level_lo=25",
        .script = HANDSHAKE "wait 100\n"
                            "out em0 tcp C,4001 S,80 S => pass rule\n"
                            "wait 1\n"
                            "in em0 tcp S,80 C,4000 A => block rule\n"
                            "in em0 tcp S,80 C,4001 SA => pass state\n",
    },
    {
        .name = "a rule that meets its limit clears out the others' flows",
        .dialects = "is",
        .ipf = KEEP_ALL "pass in quick proto tcp all keep state (limit 1)\n",
        .script = QUERY "wait 2\n"
                        "in em0 tcp S,4000 C,22 S => pass rule\n"
                        "in em0 tcp S,4001 C,22 S => block rule\n"
                        "wait 1\n"
                        "in em0 udp S,53 C,4000 => block rule\n",
    },
    {
        .name = "loopback meets neither rules nor NAT",
        .dialects = "is",
        .ipf = SHUT,
        .nat = "rdr lo0 192.0.2.1/32 port 53 -> 10.0.0.9 port 53 udp\n",
        .script = "in lo0 udp C,4000 S,53 => pass default to=S,53\n"
                  "out lo0 udp C,4000 S,53 => pass default\n"
                  "in em0 udp C,4000 S,53 => block rule\n",
    },
    {
        .name = "unless it is intercepted",
        .dialects = "is",
        .ipf = "set intercept_loopback true;\n" SHUT,
        .script = "in lo0 udp C,4000 S,53 => block rule\n",
    },
    {
        .name = "a quick log rule lets the scan go on",
        .dialects = "is",
        .ipf = "log in quick all\n"
               "block in all\n",
        .script = "in em0 udp S,53 C,4000 => block rule\n",
    },
    {
        .name = "a skip member of a quick head ends it",
        .dialects = "is",
        .ipf = "block in quick all head 1\n"
               "skip 1 in all group 1\n"
               "block in proto tcp all group 1\n"
               "pass in all group 1\n",
        .script = "in em0 udp S,53 C,4000 => block rule line=1\n",
    },
    {
        .name = "ipf -T counts seconds",
        .dialects = "fn",
        .ipf = KEEP_ALL,
        .settings = "udp_timeout=50",
        .script = QUERY "wait 49\n"
                        "in em0 udp S,53 C,4000 => pass state\n",
    },
    {
        .name = "and the older names half seconds",
        .dialects = "fi",
        .ipf = KEEP_ALL,
        .settings = "fr_udptimeout=50",
        .script = QUERY "wait 26\n"
                        "in em0 udp S,53 C,4000 => block rule\n",
    },
    {
        .name = "a set line changes nothing",
        .dialects = "fn",
        .ipf = "set state_max 1;\n" KEEP_ALL,
        .script = QUERY "out em0 udp C,4001 S,53 => pass rule\n",
    },
};

int main(void)
{
    return traffic_run_cases("state_systems", cases, COUNT_OF(cases));
}
