/*
 * ipmon's message about a packet, from after its time:
 *
 *     [3x] em0 @0:17 [S]b SOURCE[,PORT] -> DESTINATION[,PORT] PR tcp len 20 60
 *         [-FLAGS [SEQ ACK WINDOW] | icmp TYPE/CODE [for QUOTED PACKET] | (frag ID:SIZE@OFFSET)]
 *         [K-S] [K-F] IN|OUT [log-tag N] [nat-tag T] [MARK]...
 */
#ifndef SIM_INPUT_IPMON_PACKET_H
#define SIM_INPUT_IPMON_PACKET_H

#include "sim/input/frame.h"
#include "sim/input/ipmon_entry.h"

/* Starts with its first two members set. */
struct ipmon_names {
    struct symbols *symbols;          /* gains the interfaces */
    const struct packet_names *given; /* hosts and services; may be NULL */
    struct hashmap known;             /* what has been looked up, since the tables are slow */
    struct arena arena;
    size_t interfaces_added;
};

/* NULL, or what is wrong, as a clause. Sets all of the entry but its place, number and time. */
const char *ipmon_packet_read(struct log_text message, struct ipmon_names *names,
                              struct ipmon_entry *entry);
void ipmon_names_free(struct ipmon_names *names);

#endif
