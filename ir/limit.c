#include "ir/limit.h"

#include <inttypes.h>

#define MIB (UINT64_C(1024) * 1024)

const struct limit limit_table[LIMIT_COUNT] = {
    [LIMIT_FILE_SIZE] = {"file-size", "bytes in one rule file", 128 * MIB, INT32_MAX},
    [LIMIT_SITE_SIZE] = {"site-size", "bytes in all of a site's files", 256 * MIB, INT64_MAX},
    [LIMIT_RULES] = {"rules", "rules after list expansion", 500000, INT32_MAX},
    [LIMIT_EXPANSION] = {"expansion", "bytes of variable expansion", 32 * MIB, INT32_MAX},
    [LIMIT_NESTING] = {"nesting", "levels of nesting", 64, 1000},
    [LIMIT_INCLUDES] = {"includes", "included files", 10000, INT32_MAX},
    [LIMIT_POOL_ENTRIES] = {"pool-entries", "entries in pools or a table", 4000000, INT32_MAX},
    [LIMIT_PACKET_SIZE] = {"packet-size", "bytes in one captured frame", MIB, INT32_MAX},
    [LIMIT_SESSIONS] = {"sessions", "sessions tracked at once", 4000000, INT32_MAX},
    [LIMIT_ANALYSIS_STEPS] = {"analysis-steps", "steps on one question", 200000, INT64_MAX},
    [LIMIT_ANALYSIS_NODES] = {"analysis-nodes", "packet set nodes", 20000000, INT32_MAX / 2},
    [LIMIT_CHANGES] = {"changes", "classes of one kind of change", 20, INT32_MAX},
    /* BuDDy recurses once for each, so the largest is what a stack of 8 MB can hold. */
    [LIMIT_UNKNOWNS] = {"unknowns", "names with no known address", 30000, 50000},
    [LIMIT_LOCK_WAIT] = {"lock-wait", "seconds of waiting for a locked trace", 60, INT32_MAX},
    [LIMIT_FIX_RULES] = {"fix-rules", "rules in a site whose fixes are tried", 2000, INT32_MAX},
    [LIMIT_FIX_STEPS] = {"fix-steps", "steps on trying fixes", 10000, INT64_MAX},
    [LIMIT_REACH_RANGES] = {"reach-ranges", "ranges in a list of connections", 5000000, INT32_MAX},
    [LIMIT_REACH_STEPS] = {"reach-steps", "comparisons of rules", 50000000, INT64_MAX},
};

struct limits limits_standard(void)
{
    struct limits limits;
    for (enum limit_id id = 0; id < LIMIT_COUNT; id++)
        limits.value[id] = limit_table[id].standard;
    return limits;
}

bool limit_passed(const struct limits *limits, enum limit_id id, const char *where,
                  struct error *error)
{
    return error_set(error, "%s: more than %" PRIu64 " %s; raise the limit with --limit %s=N",
                     where, limits->value[id], limit_table[id].counts, limit_table[id].name);
}
