/* A packet as one line of ipmon tells it: less than the filter saw, and what became of it. */
#ifndef SIM_INPUT_IPMON_ENTRY_H
#define SIM_INPUT_IPMON_ENTRY_H

#include "base/strbuf.h"
#include "engine/packet/packet.h"

enum {
    IPMON_LONGEST_GROUP = 31,
    IPMON_LONGEST_WORD = 31,
    IPMON_LONGEST_HOST = 255,
    /* Reserved, and so free to stand for a protocol whose name is not known here. */
    IPMON_UNKNOWN_PROTOCOL = 255,
};

enum logged_action {
    LOGGED_PASS,
    LOGGED_BLOCK,
    LOGGED_BY_LOG_RULE, /* L: written during the scan, before there is a verdict */
    LOGGED_OTHER,       /* n, ? and a lone S */
    LOGGED_ACTION_COUNT,
};

/* @group:rule */
struct logged_number {
    char group[IPMON_LONGEST_GROUP + 1];
    uint32_t rule; /* from 1; 0 for ipmon's -1, where no rule has matched */
};

/* As ipmon writes it. The text is the log's, and not yet safe to show. */
void logged_number_print(struct strbuf *out, const struct logged_number *number);

/* What a line leaves open. Those fields hold what an ordinary packet would have, or zero. */
struct hidden {
    uint32_t fields; /* field_bit() of each */
    uint32_t traits;
};

static inline uint32_t field_bit(enum field field)
{
    return UINT32_C(1) << field;
}

/* A stretch of a line, not NUL-terminated. */
struct log_text {
    const char *text;
    size_t length;
};

struct ipmon_entry {
    const char *log_name;
    uint64_t log_line;
    uint64_t number; /* among the lines that tell of a packet, from 1 */
    uint64_t count;  /* of packets that the line stands for */
    timestamp time;  /* the firewall's wall clock, read as UTC; 0 where the line has no date */

    struct logged_number by;
    enum logged_action action;
    bool keeps_state; /* K-S */
    bool keeps_frags; /* K-F */
    char nat_tag[IPMON_LONGEST_WORD + 1];
    char block_reason[IPMON_LONGEST_WORD + 1]; /* version 5 gives one where no rule is the cause */

    struct fields fields;
    struct hidden hidden;
    uint32_t unresolved; /* field_bit() of those hidden behind a name that is not known here */
    bool was_translated; /* on its way out, after the rules saw it and before it was logged */
    bool is_icmp_error;
    uint32_t length;

    /* As written. They last until the next line is read. */
    struct log_text line;
    struct log_text source;
    struct log_text destination;
    struct log_text protocol;
};

#endif
