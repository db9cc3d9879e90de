#include "sim/trace/schema.h"

const char *const trace_table_names[TABLE_COUNT] = {
    [TABLE_NAMES] = "name_rows",
    [TABLE_RULES] = "rule_rows",
    [TABLE_RULE_EFFECTS] = "rule_effect_rows",
    [TABLE_VERDICTS] = "verdict_rows",
    [TABLE_REWRITES] = "rewrite_rows",
    [TABLE_EFFECTS] = "effect_rows",
    [TABLE_SESSIONS] = "session_rows",
    [TABLE_LOOKUPS] = "lookup_rows",
    [TABLE_HITS] = "hit_rows",
    [TABLE_NOTES] = "note_rows",
    [TABLE_SENT] = "sent_rows",
    [TABLE_LOGGED] = "logged_rows",
};

/* clang-format off */

#define QUOTED(number) #number
#define ABOVE(column, shift) "(" column " >> " QUOTED(shift) ")"
#define BITS(column, shift, mask) "(" ABOVE(column, shift) " & " #mask ")"

/* In each view, `t` is the table that it shows. */
#define NAME_OF(kind, code) \
    "(SELECT name FROM name_rows n WHERE n.run = t.run AND n.kind = '" kind "' AND n.code = " code ")"
#define OF_RULE(column, rule) \
    "(SELECT " column " FROM rule_rows r WHERE r.run = t.run AND r.rule = " rule ")"
#define FILE_AND_LINE(rule) \
    "  " OF_RULE("file", rule) " AS file,\n" \
    "  " OF_RULE("line", rule) " AS line"

#define LEG "  (" BITS("way", WAY_SECOND_LEG_SHIFT, 1) " + 1) AS leg"
#define IFACE_AND_DIR \
    "  " NAME_OF("interface", ABOVE("t.way", WAY_INTERFACE_SHIFT)) " AS iface,\n" \
    "  CASE way & 1 WHEN 0 THEN 'in' ELSE 'out' END AS dir"
#define PROTO(header) \
    "  coalesce(" NAME_OF("protocol", "t." header " & 255") ", CAST(" header " & 255 AS TEXT)) AS proto"

/* IPv4 is kept as a number, and IPv6 as text. */
#define ADDRESS(column) \
    "  CASE typeof(" column ") WHEN 'integer' THEN printf('%d.%d.%d.%d', " column " >> 24, " \
    column " >> 16 & 255, " column " >> 8 & 255, " column " & 255) ELSE " column " END AS " column
#define HEADER_PART(header, test, shift, name) \
    "  CASE WHEN " BITS(header, HEADER_KIND_SHIFT, 3) test " THEN " BITS(header, shift, 65535) \
    " END AS " name
#define ENDS(prefix) \
    ADDRESS(prefix "src") ",\n" \
    HEADER_PART(prefix "header", " >= 2", HEADER_FIRST_SHIFT, prefix "sport") ",\n" \
    ADDRESS(prefix "dst") ",\n" \
    HEADER_PART(prefix "header", " >= 2", HEADER_SECOND_SHIFT, prefix "dport")
#define FLAG(letter, bit) "substr('" letter "', 1, " BITS("header", HEADER_FLAGS_SHIFT, bit) ")"
#define FLAGS_AND_ICMP \
    "  CASE WHEN " BITS("header", HEADER_KIND_SHIFT, 3) " = 3 THEN\n" \
    "    " FLAG("F", 1) " || " FLAG("S", 2) " ||\n" \
    "    " FLAG("R", 4) " || " FLAG("P", 8) " ||\n" \
    "    " FLAG("A", 16) " || " FLAG("U", 32) " ||\n" \
    "    " FLAG("E", 64) " || " FLAG("C", 128) " END AS flags,\n" \
    HEADER_PART("header", " = 1", HEADER_FIRST_SHIFT, "icmp_type") ",\n" \
    HEADER_PART("header", " = 1", HEADER_SECOND_SHIFT, "icmp_code")

static const char *const format_1[] = {
    "CREATE TABLE run_rows (run INTEGER PRIMARY KEY, started TEXT, finished TEXT, command TEXT,\n"
    "  capture TEXT, complete INTEGER, dialect TEXT, assumed TEXT, frames INTEGER, not_ip INTEGER,\n"
    "  inbound INTEGER, outbound INTEGER)",
    "CREATE TABLE name_rows (run INTEGER, kind TEXT, code INTEGER, name TEXT,\n"
    "  PRIMARY KEY (run, kind, code)) WITHOUT ROWID",
    "CREATE TABLE rule_rows (run INTEGER, rule INTEGER, kind TEXT, file TEXT, line INTEGER,\n"
    "  text TEXT, result TEXT, PRIMARY KEY (run, rule)) WITHOUT ROWID",
    "CREATE TABLE rule_effect_rows (run INTEGER, rule INTEGER, kind INTEGER, effect TEXT,\n"
    "  level TEXT, tag INTEGER, detail TEXT, PRIMARY KEY (run, rule, kind)) WITHOUT ROWID",
    "CREATE TABLE hit_rows (run INTEGER, rule INTEGER, decided INTEGER, bytes INTEGER,\n"
    "  matched INTEGER, PRIMARY KEY (run, rule)) WITHOUT ROWID",
    "CREATE TABLE note_rows (run INTEGER, kind TEXT, text TEXT)",
    "CREATE TABLE verdict_rows (run INTEGER, packet INTEGER, time, way, fate, header, src, dst,\n"
    "  bytes INTEGER)",
    "CREATE TABLE rewrite_rows (run INTEGER, packet INTEGER, way, rule, old_header, old_src,\n"
    "  old_dst, new_header, new_src, new_dst)",
    "CREATE TABLE effect_rows (run INTEGER, packet INTEGER, way, rule, kind, bytes INTEGER)",
    "CREATE TABLE session_rows (run INTEGER, kind TEXT, way, rule, header, src, dst, new_header,\n"
    "  new_src, new_dst, first_packet INTEGER, started, ended, why TEXT, packets INTEGER,\n"
    "  bytes INTEGER)",
    "CREATE TABLE lookup_rows (run INTEGER, packet INTEGER, src, rule)",

    "CREATE VIEW runs AS SELECT run, started, command, capture, complete, finished, dialect,\n"
    "  assumed, frames, not_ip, inbound, outbound\n"
    "FROM run_rows",

    "CREATE VIEW verdicts AS SELECT run, packet, time / 1e6 AS time,\n"
    IFACE_AND_DIR ",\n"
    PROTO("header") ",\n"
    ENDS("") ",\n"
    "  " NAME_OF("verdict", "t.fate & 3") " AS verdict,\n"
    "  " NAME_OF("reason", BITS("t.fate", FATE_REASON_SHIFT, 15)) " AS reason,\n"
    FILE_AND_LINE(ABOVE("t.fate", FATE_RULE_SHIFT)) ",\n"
    LEG ", bytes,\n"
    FLAGS_AND_ICMP "\n"
    "FROM verdict_rows t",

    "CREATE VIEW rewrites AS SELECT run, packet,\n"
    IFACE_AND_DIR ",\n"
    FILE_AND_LINE("t.rule") ",\n"
    ENDS("old_") ",\n"
    ENDS("new_") ",\n"
    PROTO("old_header") ",\n"
    LEG "\n"
    "FROM rewrite_rows t",

    /* A run that was killed has written no counts, which is not the same as counts of zero. */
    "CREATE VIEW rule_hits AS SELECT run, file, line, text,\n"
    "  CASE WHEN finished NOT NULL THEN coalesce(decided, 0) END AS decided,\n"
    "  CASE WHEN finished NOT NULL THEN coalesce(bytes, 0) END AS bytes,\n"
    "  CASE WHEN finished NOT NULL THEN coalesce(matched, 0) END AS matched,\n"
    "  kind\n"
    "FROM rule_rows JOIN run_rows USING (run) LEFT JOIN hit_rows USING (run, rule)",

    "CREATE VIEW effects AS SELECT run, packet,\n"
    IFACE_AND_DIR ",\n"
    "  effect, level, tag, detail, bytes,\n"
    FILE_AND_LINE("t.rule") ",\n"
    LEG "\n"
    "FROM effect_rows t CROSS JOIN rule_effect_rows USING (run, rule, kind)",

    "CREATE VIEW sessions AS SELECT run, kind,\n"
    IFACE_AND_DIR ",\n"
    PROTO("header") ",\n"
    ENDS("") ",\n"
    ENDS("new_") ",\n"
    FILE_AND_LINE("t.rule") ",\n"
    "  first_packet, started / 1e6 AS started, ended / 1e6 AS ended, why, packets, bytes\n"
    "FROM session_rows t",

    "CREATE VIEW lookups AS SELECT run,\n"
    ADDRESS("src") ",\n"
    "  " OF_RULE("result", "t.rule") " AS result,\n"
    FILE_AND_LINE("t.rule") ",\n"
    "  count(*) AS packets, min(packet) AS first_packet\n"
    "FROM lookup_rows t GROUP BY run, t.src",

    "CREATE VIEW notes AS SELECT run, kind, text FROM note_rows",
    NULL,
};

static const char *const format_2[] = {
    "CREATE TABLE sent_rows (run INTEGER, packet INTEGER, time, way, rule, kind, header, src, dst,\n"
    "  seq INTEGER, ack INTEGER, bytes INTEGER)",

    "CREATE VIEW sent AS SELECT run, packet, time / 1e6 AS time, effect, detail,\n"
    IFACE_AND_DIR ",\n"
    PROTO("header") ",\n"
    ENDS("") ",\n"
    FLAGS_AND_ICMP ",\n"
    "  seq, ack, bytes,\n"
    FILE_AND_LINE("t.rule") ",\n"
    LEG "\n"
    "FROM sent_rows t CROSS JOIN rule_effect_rows USING (run, rule, kind)",
    NULL,
};

static const char *const format_3[] = {
    /* A name tells the runs of logs, so that one query finds them in a trace of any format. */
    "DROP VIEW runs",
    "CREATE VIEW runs AS SELECT run, started, command, capture, complete, finished, dialect,\n"
    "  assumed, frames, not_ip, inbound, outbound,\n"
    "  coalesce(" NAME_OF("input", "0") ", 'packets') AS input\n"
    "FROM run_rows t",

    "CREATE TABLE logged_rows (run INTEGER, packet INTEGER, log, log_line INTEGER, count INTEGER,\n"
    "  logged_group, logged_number, judged)",

    "CREATE VIEW logged AS SELECT run, packet,\n"
    "  " NAME_OF("log", "t.log") " AS log_file, log_line, count,\n"
    "  " NAME_OF("action", "t.judged & 3") " AS logged_verdict,\n"
    "  '@' || coalesce(logged_group, '0') || ':' || coalesce(logged_number, -1) AS logged_rule,\n"
    "  " OF_RULE("file", ABOVE("t.judged", JUDGED_RULE_SHIFT)) " AS logged_file,\n"
    "  " OF_RULE("line", ABOVE("t.judged", JUDGED_RULE_SHIFT)) " AS logged_line,\n"
    "  " NAME_OF("agreement", BITS("t.judged", JUDGED_AGREEMENT_SHIFT, 3)) " AS agreement,\n"
    "  " NAME_OF("why", BITS("t.judged", JUDGED_WHY_SHIFT, 63)) " AS why\n"
    "FROM logged_rows t",
    NULL,
};

/* clang-format on */

const char *const *const trace_upgrades[TRACE_FORMAT_VERSION] = {format_1, format_2, format_3};
