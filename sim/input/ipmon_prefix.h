/*
 * What stands before ipmon's message: its own date and time, and whatever syslog has added.
 *
 *     02/03/2026 03:01:07.123456 em0 ...                                     direct
 *     Mar  2 03:01:07 gw ipmon[412]: 03:01:07.123456 em0 ...                 BSD
 *     Mar  2 03:01:07 gw ipmon[412]: [ID 702911 local0.warning] 03:01:...    illumos
 *     2026-03-02T03:01:07+01:00 gw ipmon[412]: 03:01:07.123456 em0 ...       rsyslog
 *     <132>1 2026-03-02T03:01:07+01:00 gw ipmon 412 - - 03:01:07.123456 ...  RFC 5424
 */
#ifndef SIM_INPUT_IPMON_PREFIX_H
#define SIM_INPUT_IPMON_PREFIX_H

#include "sim/input/ipmon_entry.h"

enum log_author {
    AUTHOR_UNNAMED, /* the line did not come through syslog */
    AUTHOR_IPMON,
    AUTHOR_OTHER,
};

struct log_prefix {
    enum log_author author;
    struct log_text host; /* may be empty */
    timestamp time;       /* 0 without a date */
    uint32_t repeats;     /* of rsyslog's "message repeated N times: [ ...]"; else 0 */
    struct log_text message;
};

/* A date without a year is taken to be the latest that is not after `written`. */
struct log_prefix log_prefix_read(struct log_text line, timestamp written);

#endif
