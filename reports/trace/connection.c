#include "reports/trace/connection.h"

#include <string.h>

#include "base/path.h"
#include "base/text.h"
#include "engine/packet/flow.h"
#include "reports/trace/words.h"

enum column {
    COLUMN_PACKET,
    COLUMN_LEG,
    COLUMN_VERDICT,
    COLUMN_CAUSE,
    COLUMN_REMARKS,
    COLUMN_COUNT,
};

struct leg_row {
    struct strbuf cells[COLUMN_COUNT];
    bool is_aside; /* of a packet that the firewall makes, and not of the exchange */
};

struct leg_table {
    const struct firewall *firewall;
    VECTOR(struct leg_row) rows;
};

const char *connection_result_words(enum ending ending)
{
    if (ending == ENDING_WORKS)
        return "works";
    return ending_is_certain(ending) ? "fails" : "is undecided";
}

void connection_add_failure(struct strbuf *out, const struct exchange *exchange,
                            const struct symbols *symbols)
{
    struct span culprit = exchange_culprit(exchange);
    struct strbuf place = {0};
    if (culprit.source != NULL)
        strbuf_format(&place, "%s:%u", culprit.source->name, span_line(culprit));
    exchange_print_failure(out, exchange, culprit.source != NULL ? strbuf_text(&place) : NULL,
                           symbols);
    strbuf_free(&place);
}

static void server_add(struct strbuf *line, const struct departure *arrival,
                       const struct symbols *symbols)
{
    const struct flow *flow = &arrival->flow;
    if (arrival->is_sent) {
        strbuf_add(line, "  the server, behind ");
        words_add_text(line, symbols_interface_name(symbols, arrival->interface));
    } else {
        strbuf_add(line, "  the server, on the firewall itself");
    }
    strbuf_add(line, ", is called at ");
    words_add_end(line, flow->dst, flow->has_ports, flow->dst_port);
    strbuf_add(line, " from ");
    words_add_end(line, flow->src, flow->has_ports, flow->src_port);
}

void trace_connection_print_result(struct trace_printer *printer,
                                   const struct played_connection *played)
{
    const struct exchange *exchange = &played->exchange;
    const struct symbols *symbols = printer->firewall->symbols;
    struct strbuf *line = &printer->line;
    strbuf_format(line, "Connection %zu %s: ", played->number,
                  connection_result_words(exchange->ending));
    words_add_text(line, played->words);
    words_write_line(printer->out, line);

    if (exchange->ending != ENDING_WORKS) {
        struct strbuf failure = {0};
        connection_add_failure(&failure, exchange, symbols);
        strbuf_add(line, "  ");
        words_add_text(line, strbuf_text(&failure));
        words_write_line(printer->out, line);
        strbuf_free(&failure);
    }
    if (exchange->reaches_server) {
        server_add(line, &exchange->packets[0].arrival, symbols);
        words_write_line(printer->out, line);
    }
}

/* To keep the table narrow, a file goes without its folder unless two have one name. */
static void short_place_add(struct strbuf *out, const struct leg_table *table, struct span span)
{
    const struct ruleset *ruleset = table->firewall->ruleset;
    const char *name = path_base(span.source->name);
    size_t namesakes = 0;
    for (size_t i = 0; i < ruleset->sources.count; i++)
        namesakes += text_equal(path_base(ruleset->sources.items[i]->name), name);
    words_add_text(out, namesakes > 1 ? span.source->name : name);
    strbuf_format(out, ":%u", span_line(span));
}

static struct strbuf *row_add(struct leg_table *table, const char *packet_name)
{
    vector_push(&table->rows, (struct leg_row){0});
    struct strbuf *cells = vector_last(&table->rows)->cells;
    strbuf_add(&cells[COLUMN_PACKET], packet_name);
    return cells;
}

static struct strbuf *remark_start(struct strbuf *cells)
{
    struct strbuf *remarks = &cells[COLUMN_REMARKS];
    strbuf_add(remarks, remarks->length > 0 ? "; " : "");
    return remarks;
}

/* Only the end that changes, which is what a reader looks for. */
static void translation_add(struct strbuf *out, const struct flow *before, const struct flow *after)
{
    bool has_ports = after->has_ports;
    bool changes_src = !bits_equal(before->src.bits, after->src.bits) ||
                       (has_ports && before->src_port != after->src_port);
    bool changes_dst = !bits_equal(before->dst.bits, after->dst.bits) ||
                       (has_ports && before->dst_port != after->dst_port);
    strbuf_add(out, changes_src || changes_dst ? "now" : "left as it is");
    if (changes_src) {
        strbuf_add(out, " from ");
        words_add_end(out, after->src, has_ports, after->src_port);
    }
    if (changes_dst) {
        strbuf_add(out, " to ");
        words_add_end(out, after->dst, has_ports, after->dst_port);
    }
}

static void leg_row_add(struct leg_table *table, const char *packet_name, const struct leg *leg)
{
    const struct outcome *outcome = &leg->outcome;
    struct strbuf *cells = row_add(table, leg->is_second ? "" : packet_name);
    words_add_crossing(&cells[COLUMN_LEG], table->firewall->symbols, leg->interface,
                       leg->direction);
    strbuf_add(&cells[COLUMN_VERDICT], verdict_name(outcome->verdict));

    struct strbuf *cause = &cells[COLUMN_CAUSE];
    if (leg->decider != NULL)
        short_place_add(cause, table, leg->decider->span);
    if (leg->decider == NULL || outcome->reason != REASON_RULE)
        strbuf_format(cause, "%s%s", cause->length > 0 ? " " : "", reason_name(outcome->reason));

    /* Or else nothing would tell why a packet of a known connection has met the rules. */
    if (packet_has_trait(leg->packet, TRAIT_OOW))
        strbuf_add(remark_start(cells), "its state refuses it as out of the window");
    if (outcome->rewrite.rule != NULL) {
        struct strbuf *remark = remark_start(cells);
        translation_add(remark, &outcome->rewrite.before, &outcome->rewrite.after);
        strbuf_add(remark, " by ");
        short_place_add(remark, table, outcome->rewrite.rule->span);
    }
    for (size_t i = 0; i < outcome->effect_count; i++)
        words_add_effect(remark_start(cells), &outcome->effects[i]);
}

/* It is no leg, as no rule judges it, but the reader must see where the packet went. */
static void routed_row_add(struct leg_table *table, const struct exchange_packet *packet,
                           const struct leg *leg)
{
    const struct departure *departure = &packet->arrival;
    struct strbuf *cells = row_add(table, "");
    words_add_crossing(&cells[COLUMN_LEG], table->firewall->symbols, departure->interface,
                       DIRECTION_OUT);
    strbuf_add(&cells[COLUMN_VERDICT], "sent");
    strbuf_add(&cells[COLUMN_CAUSE], "past the rules");

    struct flow before = packet_flow(leg->packet);
    if (flow_is_same(&before, &departure->flow))
        return;
    struct strbuf *remark = remark_start(cells);
    translation_add(remark, &before, &departure->flow);
    const struct nat_entry *entry = exchange_packet_nat(packet, DIRECTION_OUT);
    if (entry != NULL) {
        strbuf_add(remark, " by ");
        short_place_add(remark, table, entry->ir->span);
    }
}

static void sent_row_add(struct leg_table *table, const struct sent_packet *sent)
{
    struct strbuf *cells = row_add(table, "");
    words_add_sent_way(&cells[COLUMN_LEG], table->firewall->symbols, sent);
    strbuf_add(&cells[COLUMN_VERDICT], "made");
    strbuf_add(&cells[COLUMN_CAUSE], effect_name(sent->effect.kind));
    words_add_headers(&cells[COLUMN_REMARKS], &sent->leg);
    vector_last(&table->rows)->is_aside = true;
}

static size_t cell_width(const struct strbuf *cell)
{
    size_t width = 0;
    for (size_t i = 0; i < cell->length; i++)
        width += (cell->data[i] & 0xc0) != 0x80;
    return width;
}

/* Where the connection `fails`, a mark points at the row where it dies. */
static void table_write(struct trace_printer *printer, const struct leg_table *table, bool fails)
{
    size_t widths[COLUMN_COUNT] = {0};
    size_t last = 0;
    for (size_t i = 0; i < table->rows.count; i++) {
        last = table->rows.items[i].is_aside ? last : i;
        for (enum column column = 0; column < COLUMN_COUNT; column++)
            widths[column] =
                GREATER(widths[column], cell_width(&table->rows.items[i].cells[column]));
    }
    for (size_t i = 0; i < table->rows.count; i++) {
        strbuf_add(&printer->line, fails && i == last ? "  > " : "    ");
        size_t gap = 0;
        for (enum column column = 0; column < COLUMN_COUNT; column++) {
            const struct strbuf *cell = &table->rows.items[i].cells[column];
            if (cell->length > 0) {
                strbuf_format(&printer->line, "%*s%s", (int)gap, "", strbuf_text(cell));
                gap = 0;
            }
            gap += widths[column] - cell_width(cell) + strlen("  ");
        }
        words_write_line(printer->out, &printer->line);
    }
}

void trace_connection_print_legs(struct trace_printer *printer,
                                 const struct played_connection *played)
{
    const struct exchange *exchange = &played->exchange;
    struct leg_table table = {.firewall = printer->firewall};
    size_t next = 0;
    for (size_t i = 0; i < exchange->count; i++) {
        const struct exchange_packet *packet = &exchange->packets[i];
        if (packet->goes_round)
            strbuf_add(&row_add(&table, packet->name)[COLUMN_REMARKS], "goes round the firewall");
        for (; next < played->legs.count; next++) {
            const struct leg *leg = &played->legs.items[next];
            if (played_packet_of(played, leg) != packet)
                break;
            leg_row_add(&table, packet->name, leg);
            for (size_t sent = 0; sent < leg_sent_count(leg); sent++)
                sent_row_add(&table, &leg->sent->items[sent]);
            if (played_leg_is_routed(played, leg))
                routed_row_add(&table, packet, leg);
        }
    }
    table_write(printer, &table, exchange->ending != ENDING_WORKS);

    for (size_t i = 0; i < table.rows.count; i++) {
        for (enum column column = 0; column < COLUMN_COUNT; column++)
            strbuf_free(&table.rows.items[i].cells[column]);
    }
    vector_free(&table.rows);
}
