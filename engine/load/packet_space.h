/* Which combinations of fields a packet can show the rules, and which of them are odd. */
#ifndef ENGINE_LOAD_PACKET_SPACE_H
#define ENGINE_LOAD_PACKET_SPACE_H

#include "engine/load/firewall.h"

/*
 * These use every kind of test but TEST_SET and TEST_UNKNOWN, and nest TEST_ANY_OF. They say
 * nothing of the interface, nor of --family.
 *
 * The traits that come of the tables, the link or the host are free in `possible`: nat, bad-nat,
 * bad-src, oow, state and the link's bcast and mcast. A packet in words can state each of them.
 */
struct packet_space {
    /* A field that the packet lacks is zero, and so are the low 96 bits of IPv4 addresses. */
    struct match possible[DIRECTION_COUNT];
    /* Holds just where fields_are_odd() does. */
    struct match odd;
};

/* It depends on the dialect and the tunables. The matches live in `arena`. */
struct packet_space packet_space_build(struct arena *arena, const struct firewall *firewall);

#endif
