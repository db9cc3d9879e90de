#include "reports/trace/tables.h"

#include <inttypes.h>

#include "engine/load/tunables.h"
#include "reports/trace/words.h"

enum {
    LONGEST_TABLE_RULE = 400,
};

static void state_end_add(struct strbuf *line, const char *label, struct address address,
                          const struct flow *flow, uint16_t port, bool is_any_port)
{
    strbuf_format(line, " %s:", label);
    words_add_end(line, address, flow->has_ports && !is_any_port, port);
    strbuf_add(line, flow->has_ports && is_any_port ? ",*" : "");
}

static void state_head_add(struct strbuf *line, const struct table_row *row)
{
    const struct flow *flow = &row->session.flow;
    const struct table_row_side *sides = row->sides;
    strbuf_add(line, flow->src.family == FAMILY_INET ? "4:" : "6:");
    words_add_protocol(line, flow->protocol);
    state_end_add(line, "src", flow->src, flow, flow->src_port, row->any_src_port);
    state_end_add(line, "dst", flow->dst, flow, flow->dst_port, row->any_dst_port);
    if (flow->protocol == PROTO_TCP)
        strbuf_format(line, " state:%u/%u", sides[0].phase, sides[1].phase);
    strbuf_format(line, " %" PRId64 "%s", row->time_left / TIMESTAMP_TICK,
                  row->is_reusable ? " CLONE" : "");

    if (flow->protocol == PROTO_TCP)
        strbuf_format(line, "\n\t%" PRIx32 ":%" PRIx32 " %" PRIu32 "<<%u:%" PRIu32 "<<%u",
                      sides[0].sequence, sides[1].sequence, sides[0].window, sides[0].scale,
                      sides[1].window, sides[1].scale);
    else if (row->icmp_type.present)
        strbuf_format(line, "\n\tid %u type %" PRIu32, flow->src_port, row->icmp_type.value);
}

static void state_legs_add(struct strbuf *line, const struct table_row *row,
                           const struct symbols *symbols)
{
    for (size_t reply = 0; reply < 2; reply++) {
        strbuf_add(line, reply ? "\n\tREV:" : "\n\tFWD:");
        for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
            const struct table_row_leg *leg = &row->legs[direction][reply];
            strbuf_format(line, " %s pkts %" PRIu64 " bytes %" PRIu64,
                          direction == DIRECTION_IN ? "IN" : "OUT", leg->packets, leg->bytes);
        }
    }
    strbuf_add(line, "\n\tinterfaces:");
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        strbuf_format(line, " %s", direction_name(direction));
        for (size_t reply = 0; reply < 2; reply++) {
            const struct table_row_leg *leg = &row->legs[direction][reply];
            strbuf_add_char(line, reply ? ',' : ' ');
            words_add_text(
                line, leg->has_interface ? symbols_interface_name(symbols, leg->interface) : "-");
        }
    }
}

static const char *nat_kind_label(const struct nat_rule *rule)
{
    bool is_out = rule->direction == DIRECTION_OUT;
    switch (rule->kind) {
    case NAT_BIMAP:
        return "BIMAP";
    case NAT_MAP_BLOCK:
        return "MAP-BLOCK";
    case NAT_REWRITE:
        return is_out ? "RWR-MAP" : "RWR-RDR";
    case NAT_DIVERT:
        return is_out ? "DIV-MAP" : "DIV-RDR";
    default:
        return is_out ? "MAP" : "RDR";
    }
}

/* In columns as wide as IPv4 needs. */
static void nat_end_add(struct strbuf *line, const struct flow *flow, bool is_src)
{
    strbuf_format(line, " %-15s", address_text(is_src ? flow->src : flow->dst).text);
    if (flow->has_ports)
        strbuf_format(line, " %-5u", is_src ? flow->src_port : flow->dst_port);
}

/* The inside end, its outside form, and the peer in brackets; of a rewrite, both ends twice. */
static void nat_session_add(struct strbuf *line, const struct table_row *row)
{
    const struct flow *before = &row->session.flow;
    const struct flow *after = &row->session.translated;
    strbuf_format(line, "%s%s", nat_kind_label(row->nat_rule), row->is_reusable ? " CLONE" : "");
    if (row->nat_rule->kind == NAT_REWRITE) {
        nat_end_add(line, before, true);
        nat_end_add(line, before, false);
        strbuf_add(line, " <- ->");
        nat_end_add(line, after, true);
        nat_end_add(line, after, false);
        while (line->data[line->length - 1] == ' ')
            strbuf_truncate(line, line->length - 1);
        return;
    }
    bool is_out = row->session.direction == DIRECTION_OUT;
    nat_end_add(line, is_out ? before : after, is_out);
    strbuf_add(line, " <- ->");
    nat_end_add(line, is_out ? after : before, is_out);
    strbuf_format(line, " [%s", address_text(is_out ? before->dst : before->src).text);
    if (before->has_ports)
        strbuf_format(line, " %u", is_out ? before->dst_port : before->src_port);
    strbuf_add_char(line, ']');
}

static void table_print(struct trace_printer *printer, const table_row_vector *rows,
                        enum session_kind kind, const char *name)
{
    size_t count = 0;
    for (size_t i = 0; i < rows->count; i++)
        count += rows->items[i].session.kind == kind;
    fprintf(printer->out, "%s: %zu %s\n", name, count, count == 1 ? "entry" : "entries");

    struct strbuf *line = &printer->line;
    for (size_t i = 0; i < rows->count; i++) {
        const struct table_row *row = &rows->items[i];
        if (row->session.kind != kind)
            continue;
        if (kind == SESSION_NAT) {
            nat_session_add(line, row);
        } else {
            state_head_add(line, row);
            state_legs_add(line, row, printer->firewall->symbols);
        }
        strbuf_add(line, "\n\tmade by ");
        words_add_place(line, row->session.rule);
        strbuf_add(line, ": ");
        words_add_rule(line, row->session.rule, LONGEST_TABLE_RULE);
        words_write_line(printer->out, line);
    }
}

void trace_tables_print(struct trace_printer *printer, const table_row_vector *rows)
{
    fputc('\n', printer->out);
    table_print(printer, rows, SESSION_STATE, "State table");
    table_print(printer, rows, SESSION_NAT, "NAT table");
}
