/*
 * Conversations through NAT, a step to a line:
 *
 *     PACKET => FATE           a packet in words
 *     error from HOST => FATE  a "port unreachable" about the last packet, as it left
 *     wait SECONDS
 *
 * A fate is `blocked`, `same`, or the flow that leaves, such as `1.1.1.1,5 > 2.2.2.2,80`. That of
 * an error goes on with ` about ` and the quoted flow. Every checksum must come out right.
 */
#ifndef TESTS_SUPPORT_NAT_SCRIPT_H
#define TESTS_SUPPORT_NAT_SCRIPT_H

#include "tests/support/fixture.h"

void nat_script_run(struct fixture *fixture, const char *script);
/* Runs the script on a new firewall, once for each dialect whose initial is given, as in "54i". */
void nat_script_check(const char *dialects, const char *rules, const char *script);

/* Builds a packet in the fixture without sending it. */
void nat_script_prepare(struct fixture *fixture, const char *words);
/* Replaces the fixture's packet with an error that quotes at most `size` bytes of it. */
void nat_script_prepare_error(struct fixture *fixture, const char *sender, size_t size);
/* Of a packet that is whole and no fragment. */
void nat_script_check_checksums(const struct packet *packet);

#endif
