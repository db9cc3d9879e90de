/*
 * State that a log does not show being made.
 *
 * A packet that state lets by is logged with K-S and the number of the rule that made the entry.
 * That rule saw another packet: perhaps one going the other way, and on another interface.
 */
#ifndef SIM_REPLAY_LOG_STATE_H
#define SIM_REPLAY_LOG_STATE_H

#include "engine/load/firewall.h"
#include "sim/replay/log_match.h"

/* How a packet stands to the one that made its state. The likeliest come first. */
enum kinship {
    KIN_REPLY,     /* back through the same interface */
    KIN_FOLLOWER,  /* the same way through the same interface */
    KIN_FORWARDED, /* either, on the firewall's other side */
    KIN_COUNT,
};

/* Whether the rule may have made an entry that claims the packet. */
bool rule_may_own_state(const struct rule *rule, const struct partial_packet *packet,
                        bool is_icmp_error, enum kinship kinship);
/* A TCP SYN, whose state, if it has any, is seconds old. */
bool entry_is_syn(const struct ipmon_entry *entry);
/* Whether the packet seems to answer another, by its flags, its ICMP type or its ports. */
bool entry_seems_reply(const struct ipmon_entry *entry);
/* Whether it seems to be the first of its flow. */
bool entry_seems_opener(const struct ipmon_entry *entry);

#endif
