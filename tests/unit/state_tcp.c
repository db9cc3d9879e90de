/* TCP state: windows, scaling, the machine and its options. Each fate is that of the real ipftest.
 */
#include "tests/support/traffic.h"

#define SHUT                                                                                       \
    "block in all\n"                                                                               \
    "block out all\n"
#define HANDSHAKE                                                                                  \
    "out em0 tcp C,4000 S,80 S => pass rule\n"                                                     \
    "in em0 tcp S,80 C,4000 SA => pass state\n"                                                    \
    "out em0 tcp C,4000 S,80 A => pass state\n"

static const struct traffic_case cases[] = {
    {
        .name = "a whole connection",
        .dialects = "54",
        .ipf = SHUT "pass out quick proto tcp all flags S keep state\n",
        .script = HANDSHAKE "out em0 tcp C,4000 S,80 PA size=100 => pass state line=3\n"
                            "in em0 tcp S,80 C,4000 PA size=500 => pass state\n"
                            "in em0 tcp S,80 C,4001 A => block rule line=1\n"
                            "in em0 tcp S,80 C,4000 FA => pass state\n"
                            "out em0 tcp C,4000 S,80 FA => pass state\n"
                            "in em0 tcp S,80 C,4000 A => pass state\n",
    },
    {
        .name = "the edges of the window",
        .dialects = "54",
        .ipf = SHUT "pass out quick proto tcp all flags S keep state\n",
        .script = HANDSHAKE "in em0 tcp S,80 C,4000 A seq=13194 => block oow\n"
                            "in em0 tcp S,80 C,4000 A seq=4294964104 => block oow\n"
                            "in em0 tcp S,80 C,4000 A seq=4294964105 => pass state\n"
                            "in em0 tcp S,80 C,4000 A seq=5001 ack=67002 => block oow\n"
                            "in em0 tcp S,80 C,4000 A seq=5001 ack=4294902296 => block oow\n"
                            "in em0 tcp S,80 C,4000 A seq=5001 ack=4294902297 => pass state\n"
                            "in em0 tcp S,80 C,4000 A seq=13193 => pass state\n",
    },
    {
        .name = "a scaled window",
        .dialects = "54",
        .ipf = SHUT "pass out quick proto tcp all flags S keep state\n",
        .script = "out em0 tcp C,4000 S,80 S options=01030304 => pass rule\n"
                  "in em0 tcp S,80 C,4000 SA options=01030300 => pass state\n"
                  "out em0 tcp C,4000 S,80 A => pass state\n"
                  "in em0 tcp S,80 C,4000 A seq=136074 => block oow\n"
                  "in em0 tcp S,80 C,4000 A seq=136073 => pass state\n",
    },
    {
        .name = "with SACK, data may start at the edge",
        .dialects = "54",
        .ipf = SHUT "pass out quick proto tcp all flags S keep state\n",
        .script = "out em0 tcp C,4000 S,80 S options=01010402 => pass rule\n"
                  "in em0 tcp S,80 C,4000 SA options=01010402 => pass state\n"
                  "out em0 tcp C,4000 S,80 A => pass state\n"
                  "in em0 tcp S,80 C,4000 A seq=13194 size=10 => block oow\n"
                  "in em0 tcp S,80 C,4000 A seq=13193 size=10 => pass state\n",
    },
    {
        .name = "a malformed option spoils the entry",
        .dialects = "54",
        .ipf = SHUT "pass out quick proto tcp all flags S keep state\n",
        .script = "out em0 tcp C,4000 S,80 S options=03040000 => pass rule bad\n"
                  "in em0 tcp S,80 C,4000 SA => pass state\n"
                  "out em0 tcp C,4000 S,80 A => block rule\n",
    },
    {
        .name = "a refused connection",
        .dialects = "54",
        .ipf = SHUT "pass out quick proto tcp all flags S keep state\n",
        .script = "out em0 tcp C,4000 S,80 S => pass rule\n"
                  "in em0 tcp S,80 C,4000 RA seq=0 ack=90000 => block rule\n"
                  "in em0 tcp S,80 C,4000 RA seq=0 => pass state\n",
    },
    {
        .name = "no reply without a SYN-ACK",
        .dialects = "54",
        .ipf = SHUT "pass out quick proto tcp all flags S keep state\n",
        .script = "out em0 tcp C,4000 S,80 S => pass rule\n"
                  "in em0 tcp S,80 C,4000 A seq=0 => block rule\n",
    },
    {
        .name = "a connection met in mid-stream",
        .dialects = "54",
        .ipf = SHUT "pass out quick all keep state\n",
        .script = "out em0 tcp C,4000 S,80 A ack=5000 => pass rule\n"
                  "in em0 tcp S,80 C,4000 PA size=10 => pass state\n"
                  "in em0 tcp S,80 C,4000 A seq=900000 => pass state\n"
                  "in em0 tcp S,80 C,4000 A seq=4000000000 => block oow\n"
                  "out em0 tcp C,4001 S,80 R => block rule line=2\n",
    },
    {
        .name = "strict",
        .dialects = "54",
        .ipf = SHUT "pass out quick proto tcp all keep state (strict)\n",
        .script = "out em0 tcp C,4000 S,80 S => pass rule\n"
                  "in em0 tcp S,80 C,4000 SA => pass state\n"
                  "out em0 tcp C,4000 S,80 A => pass state\n"
                  "in em0 tcp S,80 C,4000 PA seq=5002 size=10 => block oow\n"
                  "in em0 tcp S,80 C,4000 PA size=10 => pass state\n",
    },
    {
        .name = "loose",
        .dialects = "5",
        .ipf = SHUT "pass out quick proto tcp all flags S keep state (loose)\n",
        .script = HANDSHAKE "in em0 tcp S,80 C,4000 A seq=900000 ack=77 => pass state\n",
    },
    {
        .name = "ports are used again after a close",
        .dialects = "54",
        .ipf = SHUT "pass out quick proto tcp all flags S keep state\n",
        .script = HANDSHAKE "out em0 tcp C,4000 S,80 FA => pass state\n"
                            "in em0 tcp S,80 C,4000 FA => pass state\n"
                            "out em0 tcp C,4000 S,80 S seq=700000 => pass rule\n"
                            "in em0 tcp S,80 C,4000 SA seq=900000 => pass state\n",
    },
    {
        .name = "version 5 makes no twin of an unanswered entry",
        .dialects = "5",
        .ipf = SHUT "pass out quick proto tcp all flags S keep state\n",
        .script = "out em0 tcp C,4000 S,80 S => pass rule\n"
                  "out em0 tcp C,4000 S,80 S seq=1000 => pass state\n"
                  "out em0 tcp C,4000 S,80 S seq=700000 => block rule oow\n",
    },
    {
        .name = "version 4 tries no stateful rule on what is out of the window",
        .dialects = "4",
        .ipf = SHUT "pass out quick proto tcp all flags S keep state\n",
        .script = HANDSHAKE "out em0 tcp C,4000 S,80 S seq=700000 => block rule oow\n",
    },
    {
        .name = "version 5 lets a new SYN make a second entry",
        .dialects = "5",
        .ipf = SHUT "pass out quick proto tcp all flags S keep state\n",
        .script = HANDSHAKE "out em0 tcp C,4000 S,80 S seq=700000 => pass rule\n"
                            "in em0 tcp S,80 C,4000 A seq=5001 ack=1001 => pass state\n",
    },
    {
        .name = "IPv6",
        .dialects = "5",
        .ipf = SHUT "pass out quick proto tcp all flags S keep state\n",
        .script = "out em0 tcp C6,4000 S6,80 S => pass rule\n"
                  "in em0 tcp S6,80 C6,4000 SA => pass state\n"
                  "in em0 tcp 2001:db8:2::2,80 C6,4000 A => block rule\n",
    },
};

int main(void)
{
    return traffic_run_cases("TCP state", cases, COUNT_OF(cases));
}
