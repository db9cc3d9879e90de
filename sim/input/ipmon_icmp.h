/* ipmon's own names for ICMP messages, which are not those of ipf.conf. */
#ifndef SIM_INPUT_IPMON_ICMP_H
#define SIM_INPUT_IPMON_ICMP_H

#include "sim/input/ipmon_entry.h"

/* Reads "unreach/port", "icmptype(42)/0" or "3/3" into the entry, whose protocol is set. */
bool ipmon_icmp_read(struct log_text word, struct ipmon_entry *entry);

#endif
