/*
 * Conversations for state and proxies, a step to a line:
 *
 *     DIR IFACE PROTO SRC[,PORT] DST[,PORT] [WORD...] [|PAYLOAD] => FATE
 *     DIR IFACE again => FATE    the last packet, as it left
 *     wait SECONDS
 *
 * A host is an address, or C (10.0.0.5), S (192.0.2.1), P (203.0.113.1), C6 or S6. The words are
 * TCP flags, seq=, ack=, win=, options=HEX, type=, id=, ttl=, ipopts=HEX, size=, data=HEX,
 * frag=OFFSET[+] and `quote`, which makes an ICMP message quote the last packet that was not one.
 * Without seq= and ack=, each end goes on from what it has sent and received; the higher port
 * starts at 1000 and the lower at 5000. In a payload, `$` is CR LF.
 *
 * A fate is words that must all be among these, about the packet as it left: its verdict, reason,
 * line=N, from=HOST,PORT, to=HOST,PORT, seq=N, ack=N, data=HEX, `oow` and `bad`; then any |PAYLOAD.
 */
#ifndef TESTS_SUPPORT_TRAFFIC_H
#define TESTS_SUPPORT_TRAFFIC_H

#include "tests/support/fixture.h"

/* A fixture that verifies checksums. `settings` is NULL or "name=value name=value". */
struct fixture *traffic_fixture(const char *dialect, const char *settings);
void traffic_run(struct fixture *fixture, const char *script);

struct traffic_case {
    const char *name;
    const char *dialects; /* the first character of each: "54", or "fn" for freebsd and netbsd */
    const char *ipf;
    const char *script;
    const char *nat;
    const char *settings;
};

/* Runs each case as a cmocka test, on a new firewall for each dialect. The number that failed. */
int traffic_run_cases(const char *group, const struct traffic_case *cases, size_t count);

#endif
