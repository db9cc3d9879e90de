/* A live state entry or NAT session, as a listing of the tables shows it. */
#ifndef ENGINE_FILTER_TABLE_ROW_H
#define ENGINE_FILTER_TABLE_ROW_H

#include "base/vector.h"
#include "engine/filter/session.h"
#include "ir/nat.h"

struct table_row_leg {
    bool has_interface; /* false until a packet has shown it, and where any will do */
    uint32_t interface;
    uint64_t packets;
    uint64_t bytes;
};

/* One end of a TCP connection. */
struct table_row_side {
    uint8_t phase; /* as IPFilter numbers them */
    uint32_t sequence;
    uint32_t window;
    uint8_t scale;
};

struct table_row {
    struct session_record session;
    timestamp time_left;
    bool is_reusable; /* each flow that fits gets a copy of it */
    bool any_src_port;
    bool any_dst_port;

    const struct nat_rule *nat_rule; /* of a NAT session */

    /* Of a state entry. */
    struct table_row_leg legs[DIRECTION_COUNT][2]; /* by direction, and then by being a reply */
    struct table_row_side sides[2];                /* the one that began, then the other */
    struct number icmp_type;                       /* of a query */
};

typedef VECTOR(struct table_row) table_row_vector;

#endif
