/* The tables and views of a trace. docs/trace.md describes the views; the tables are private. */
#ifndef SIM_TRACE_SCHEMA_H
#define SIM_TRACE_SCHEMA_H

#include <stddef.h>

enum {
    TRACE_APPLICATION_ID = 0x69706673, /* "ipfs" */
    TRACE_FORMAT_VERSION = 3,
};

/* The tables that a run adds rows to. Each starts with a column `run`. */
enum trace_table {
    TABLE_NAMES,
    TABLE_RULES,
    TABLE_RULE_EFFECTS,
    TABLE_VERDICTS,
    TABLE_REWRITES,
    TABLE_EFFECTS,
    TABLE_SESSIONS,
    TABLE_LOOKUPS,
    TABLE_HITS,
    TABLE_NOTES,
    TABLE_SENT,
    TABLE_LOGGED,
    TABLE_COUNT,
};

extern const char *const trace_table_names[TABLE_COUNT];

/*
 * By format: the statements, ending with NULL, that make the next of it. Format 0 is an empty file.
 * Those of a released format never change, and a later one only adds.
 */
extern const char *const *const trace_upgrades[TRACE_FORMAT_VERSION];

/*
 * The cost of an insert goes by its columns, so the large tables pack several numbers in one. The
 * views take them apart again, with these same shifts.
 */

/* `way`: the direction, then: */
#define WAY_SECOND_LEG_SHIFT 1
#define WAY_INTERFACE_SHIFT 2

/* `fate`: the verdict, then: */
#define FATE_REASON_SHIFT 2
#define FATE_RULE_SHIFT 6

/* `header`: the protocol, then an enum header_kind, two ports or an ICMP type and code, flags. */
#define HEADER_KIND_SHIFT 8
#define HEADER_FIRST_SHIFT 10
#define HEADER_SECOND_SHIFT 26
#define HEADER_FLAGS_SHIFT 42

/* `judged`: the logged action, then the agreement, why, and the rule with the line's number. */
#define JUDGED_AGREEMENT_SHIFT 2
#define JUDGED_WHY_SHIFT 4
#define JUDGED_RULE_SHIFT 10

enum header_kind {
    HEADER_BARE = 0,
    HEADER_ICMP = 1,
    HEADER_PORTS = 2,
    HEADER_PORTS_AND_FLAGS = 3,
};

#endif
