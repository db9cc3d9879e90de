/* Bounds on input and work. Each is raised with --limit NAME=VALUE. */
#ifndef IR_LIMIT_H
#define IR_LIMIT_H

#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"

enum limit_id {
    LIMIT_FILE_SIZE,
    LIMIT_SITE_SIZE,
    LIMIT_RULES,
    LIMIT_EXPANSION,
    LIMIT_NESTING,
    LIMIT_INCLUDES,
    LIMIT_POOL_ENTRIES,
    LIMIT_PACKET_SIZE,
    LIMIT_SESSIONS,
    LIMIT_ANALYSIS_STEPS,
    LIMIT_ANALYSIS_NODES,
    LIMIT_CHANGES,
    LIMIT_UNKNOWNS,
    LIMIT_LOCK_WAIT,
    LIMIT_FIX_RULES,
    LIMIT_FIX_STEPS,
    LIMIT_REACH_RANGES,
    LIMIT_REACH_STEPS,
    LIMIT_COUNT,
};

struct limit {
    const char *name;
    const char *counts; /* completes "more than 100 ..." */
    uint64_t standard;
    uint64_t largest;
};

struct limits {
    uint64_t value[LIMIT_COUNT];
};

extern const struct limit limit_table[LIMIT_COUNT];

struct limits limits_standard(void);
/* Fills `error` with the limit passed at `where`, and the flag that raises it. Always false. */
bool limit_passed(const struct limits *limits, enum limit_id id, const char *where,
                  struct error *error);

#endif
