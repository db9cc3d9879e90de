/*
 * --format jsonl: an object for each verdict, connection, or flow that differs. The lines are put
 * together here, since a cJSON tree for each packet would cost more than the engine.
 */
#include "reports/trace/jsonl.h"

#include <inttypes.h>

#include "base/memory.h"
#include "ir/vocabulary.h"
#include "reports/json.h"
#include "reports/trace/connection.h"
#include "reports/trace/words.h"
#include "sim/replay/effect_text.h"

enum {
    /* A log may hold new words without end. */
    MOST_TEXTS_KEPT = 100000,
};

static char *text_quote(struct arena *arena, const char *text)
{
    char *written = NULL;
    size_t length = 0;
    FILE *memory = open_memstream(&written, &length);
    if (memory == NULL)
        memory_exhausted();
    json_write(memory, json_text(text), false);
    if (fclose(memory) != 0)
        memory_exhausted();
    char *quoted = arena_copy_text(arena, written, length - 1);
    free(written);
    return quoted;
}

/* Starts a member, and returns the line for its value. */
static struct strbuf *key_add(struct trace_printer *printer, const char *key)
{
    struct strbuf *line = &printer->line;
    strbuf_add(line, line->data[line->length - 1] == '{' ? "\"" : ",\"");
    strbuf_add(line, key);
    strbuf_add(line, "\":");
    return line;
}

/* For a text of the user's. NULL and "" give null. */
static void text_member_add(struct trace_printer *printer, const char *key, const char *text)
{
    if (text == NULL || text[0] == '\0') {
        strbuf_add(key_add(printer, key), "null");
        return;
    }
    char *quoted = hashmap_get_string(&printer->json_texts, text);
    if (quoted == NULL && printer->json_texts.count >= MOST_TEXTS_KEPT) {
        struct arena scratch = {0};
        strbuf_add(key_add(printer, key), text_quote(&scratch, text));
        arena_free(&scratch);
        return;
    }
    if (quoted == NULL) {
        quoted = text_quote(&printer->arena, text);
        hashmap_put_string(&printer->json_texts, text, quoted);
    }
    strbuf_add(key_add(printer, key), quoted);
}

static void number_member_add(struct trace_printer *printer, const char *key, bool is_present,
                              uint64_t number)
{
    if (is_present)
        strbuf_format(key_add(printer, key), "%" PRIu64, number);
    else
        strbuf_add(key_add(printer, key), "null");
}

static void truth_member_add(struct trace_printer *printer, const char *key, bool truth)
{
    strbuf_add(key_add(printer, key), truth ? "true" : "false");
}

static void address_member_add(struct trace_printer *printer, const char *key,
                               struct address address)
{
    if (address.family == FAMILY_ANY)
        strbuf_add(key_add(printer, key), "null");
    else
        strbuf_format(key_add(printer, key), "\"%s\"", address_text(address).text);
}

static void ends_add(struct trace_printer *printer, const struct flow *flow)
{
    address_member_add(printer, "src", flow->src);
    number_member_add(printer, "sport", flow->has_ports, flow->src_port);
    address_member_add(printer, "dst", flow->dst);
    number_member_add(printer, "dport", flow->has_ports, flow->dst_port);
}

static void packet_add(struct trace_printer *printer, uint32_t interface, enum direction direction,
                       const struct flow *flow)
{
    const struct symbols *symbols = printer->firewall->symbols;
    text_member_add(printer, "iface",
                    interface != INTERFACE_OTHER ? symbols_interface_name(symbols, interface)
                                                 : NULL);
    text_member_add(printer, "dir", direction_name(direction));
    strbuf_add_char(key_add(printer, "proto"), '"');
    words_add_protocol(&printer->line, flow->protocol);
    strbuf_add_char(&printer->line, '"');
    ends_add(printer, flow);
}

static void place_add(struct trace_printer *printer, struct span span)
{
    text_member_add(printer, "file", span.source != NULL ? span.source->name : NULL);
    number_member_add(printer, "line", span.source != NULL, span_line(span));
}

static void fate_add(struct trace_printer *printer, enum verdict verdict, enum reason reason,
                     const struct statement *decider)
{
    text_member_add(printer, "verdict", verdict_name(verdict));
    text_member_add(printer, "reason", reason_name(reason));
    place_add(printer, decider != NULL ? decider->span : (struct span){0});
}

static void details_add(struct trace_printer *printer, const struct leg *leg)
{
    const uint32_t *numbers = leg->packet->fields.number;
    number_member_add(printer, "leg", true, leg->is_second ? 2 : 1);
    number_member_add(printer, "bytes", true, leg->packet->length);

    struct strbuf *line = key_add(printer, "flags");
    if (leg_has_tcp_flags(leg)) {
        strbuf_add_char(line, '"');
        tcp_flags_print(line, (uint8_t)numbers[FIELD_TCP_FLAGS]);
        strbuf_add_char(line, '"');
    } else {
        strbuf_add(line, "null");
    }
    number_member_add(printer, "icmp_type", leg_has_icmp_type(leg), numbers[FIELD_ICMP_TYPE]);
    number_member_add(printer, "icmp_code", leg_has_icmp_type(leg), numbers[FIELD_ICMP_CODE]);
}

static void effects_add(struct trace_printer *printer, const struct outcome *outcome)
{
    struct strbuf *line = key_add(printer, "effects");
    for (size_t i = 0; i < outcome->effect_count; i++) {
        const struct effect *effect = &outcome->effects[i];
        struct effect_text text = effect_describe(effect);
        strbuf_add(line, i == 0 ? "[{" : ",{");
        text_member_add(printer, "effect", effect_name(effect->kind));
        text_member_add(printer, "level", text.level);
        number_member_add(printer, "tag", text.tag.present, text.tag.value);
        text_member_add(printer, "detail", text.detail);
        place_add(printer, effect->rule->ir->span);
        strbuf_add_char(line, '}');
    }
    strbuf_add_char(line, ']');
}

static void sent_add(struct trace_printer *printer, const struct sent_packets *packets)
{
    struct strbuf *line = key_add(printer, "sent");
    for (size_t i = 0; i < packets->count; i++) {
        const struct sent_packet *sent = &packets->items[i];
        const struct leg *leg = &sent->leg;
        strbuf_add(line, i == 0 ? "[{" : ",{");
        text_member_add(printer, "effect", effect_name(sent->effect.kind));
        packet_add(printer, leg->interface, leg->direction, &leg->flow);
        details_add(printer, leg);
        number_member_add(printer, "seq", leg_has_tcp_flags(leg),
                          sent_tcp_number(sent, WIRE_TCP_SEQUENCE));
        number_member_add(printer, "ack", leg_has_tcp_flags(leg),
                          sent_tcp_number(sent, WIRE_TCP_ACKNOWLEDGEMENT));
        strbuf_add_char(line, '}');
    }
    strbuf_add_char(line, ']');
}

static void consequences_add(struct trace_printer *printer, const struct leg *leg)
{
    const struct rewrite *rewrite = &leg->outcome.rewrite;
    if (rewrite->rule != NULL) {
        strbuf_add_char(key_add(printer, "rewrite"), '{');
        ends_add(printer, &rewrite->after);
        place_add(printer, rewrite->rule->span);
        strbuf_add_char(&printer->line, '}');
    }
    if (leg->outcome.effect_count > 0)
        effects_add(printer, &leg->outcome);
    if (leg->sent != NULL)
        sent_add(printer, leg->sent);
    if (leg->pattern != NULL) {
        strbuf_add_char(key_add(printer, "lookup"), '{');
        text_member_add(printer, "result", leg->pattern->result);
        place_add(printer, leg->pattern->span);
        strbuf_add_char(&printer->line, '}');
    }
}

static void leg_add(struct trace_printer *printer, const struct leg *leg)
{
    packet_add(printer, leg->interface, leg->direction, &leg->flow);
    fate_add(printer, leg->outcome.verdict, leg->outcome.reason, leg->decider);
    details_add(printer, leg);
    consequences_add(printer, leg);
}

static void verdict_begin(struct trace_printer *printer, const struct leg *leg)
{
    timestamp time = leg->packet->time;
    strbuf_add_char(&printer->line, '{');
    number_member_add(printer, "run", printer->run > 0, (uint64_t)printer->run);
    number_member_add(printer, "packet", true, leg->packet->number);
    strbuf_format(key_add(printer, "time"), "%" PRId64 ".%06" PRId64, time / TIMESTAMP_SECOND,
                  time % TIMESTAMP_SECOND);
    leg_add(printer, leg);
}

void trace_jsonl_print(struct trace_printer *printer, const struct leg *leg)
{
    verdict_begin(printer, leg);
    strbuf_add_char(&printer->line, '}');
    words_write_line(printer->out, &printer->line);
}

void trace_jsonl_print_logged(struct trace_printer *printer, const struct logged_leg *logged)
{
    const struct ipmon_entry *entry = logged->entry;
    const struct judgement *judgement = &logged->judgement;
    verdict_begin(printer, &logged->leg);
    text_member_add(printer, "log_file", entry->log_name);
    number_member_add(printer, "log_line", true, entry->log_line);
    number_member_add(printer, "count", true, entry->count);
    text_member_add(printer, "logged_verdict", logged_action_name(entry->action));

    struct strbuf number = {0};
    logged_number_print(&number, &entry->by);
    text_member_add(printer, "logged_rule", strbuf_text(&number));
    strbuf_free(&number);
    const struct statement *numbered = logged->numbered;
    text_member_add(printer, "logged_file", numbered != NULL ? numbered->span.source->name : NULL);
    number_member_add(printer, "logged_line", numbered != NULL,
                      numbered != NULL ? numbered->line : 0);
    text_member_add(printer, "agreement", agreement_name(judgement_agreement(judgement)));
    text_member_add(printer, "why", discrepancy_name(judgement->discrepancy));
    strbuf_add_char(&printer->line, '}');
    words_write_line(printer->out, &printer->line);
}

/* The interface is null where the packet does not go out on the wire. */
static void departure_add(struct trace_printer *printer, const char *interface_key,
                          const struct departure *departure)
{
    const struct symbols *symbols = printer->firewall->symbols;
    text_member_add(printer, interface_key,
                    departure->is_sent ? symbols_interface_name(symbols, departure->interface)
                                       : NULL);
    ends_add(printer, &departure->flow);
}

static void fate_member_add(struct trace_printer *printer, const char *key,
                            const struct packet_fate *fate)
{
    strbuf_add_char(key_add(printer, key), '{');
    fate_add(printer, fate->verdict, fate->reason, fate->decider);
    truth_member_add(printer, "gets_through", fate->gets_through);
    departure_add(printer, "leaves_by", &fate->departure);
    strbuf_add_char(&printer->line, '}');
}

void trace_jsonl_print_changes(struct trace_printer *printer,
                               const struct flow_comparison *comparison)
{
    for (size_t i = 0; i < comparison->pairs.count; i++) {
        const struct changed_pair *pair = comparison->pairs.items[i];
        const struct changed_service *service = pair->service;
        const struct flow *flow = &pair->flow;
        strbuf_add_char(&printer->line, '{');
        text_member_add(printer, "change", change_name(service->kind));
        number_member_add(printer, "packet", true, pair->first_packet);
        number_member_add(printer, "packets", true, pair->packets);
        number_member_add(printer, "flows", true, pair->flows);
        address_member_add(printer, "client", service->is_of_replies ? flow->dst : flow->src);
        address_member_add(printer, "server", service->is_of_replies ? flow->src : flow->dst);
        number_member_add(printer, "port", flow->has_ports, service->port);
        packet_add(printer, service->crossing.interface, service->crossing.direction, flow);
        fate_member_add(printer, "before", &pair->before);
        fate_member_add(printer, "after", &pair->after);
        strbuf_add_char(&printer->line, '}');
        words_write_line(printer->out, &printer->line);
    }
}

static void table_row_add(struct trace_printer *printer, const struct table_row *row)
{
    const struct session_record *session = &row->session;
    struct strbuf *line = &printer->line;
    strbuf_add_char(line, '{');
    text_member_add(printer, "table", session->kind == SESSION_NAT ? "nat" : "state");
    packet_add(printer, session->interface, session->direction, &session->flow);
    place_add(printer, session->rule);
    number_member_add(printer, "first_packet", true, session->first_packet);
    number_member_add(printer, "packets", true, session->packets);
    number_member_add(printer, "bytes", true, session->bytes);
    number_member_add(printer, "seconds_left", true, (uint64_t)(row->time_left / TIMESTAMP_SECOND));
    if (session->kind == SESSION_NAT) {
        strbuf_add_char(key_add(printer, "rewrite"), '{');
        ends_add(printer, &session->translated);
        strbuf_add_char(line, '}');
    } else if (session->flow.protocol == PROTO_TCP) {
        strbuf_format(key_add(printer, "tcp_states"), "[%u,%u]", row->sides[0].phase,
                      row->sides[1].phase);
    }
    strbuf_add_char(line, '}');
}

void trace_jsonl_print_tables(struct trace_printer *printer, const table_row_vector *rows)
{
    for (size_t i = 0; i < rows->count; i++) {
        table_row_add(printer, &rows->items[i]);
        words_write_line(printer->out, &printer->line);
    }
}

static void steps_add(struct trace_printer *printer, const struct played_connection *played)
{
    struct strbuf *line = key_add(printer, "steps");
    strbuf_add_char(line, '[');
    for (size_t i = 0; i < played->legs.count; i++) {
        const struct leg *leg = &played->legs.items[i];
        const struct exchange_packet *packet = played_packet_of(played, leg);
        strbuf_add(line, i == 0 ? "{" : ",{");
        number_member_add(printer, "packet", true, leg->packet->number);
        text_member_add(printer, "name", packet->name);
        leg_add(printer, leg);
        if (played_leg_is_routed(played, leg)) {
            strbuf_add_char(key_add(printer, "routed"), '{');
            departure_add(printer, "iface", &packet->arrival);
            strbuf_add_char(line, '}');
        }
        strbuf_add_char(line, '}');
    }
    strbuf_add_char(line, ']');
}

static void failure_add(struct trace_printer *printer, const struct exchange *exchange)
{
    static const char *const names[] = {
        [ENDING_BLOCKED] = "blocked",
        [ENDING_EXPIRED] = "expired",
        [ENDING_ASTRAY] = "astray",
        [ENDING_ALTERED] = "altered",
        [ENDING_HELD] = "held",
        [ENDING_DIVERTED] = "diverted",
        [ENDING_BROKEN_PROXY] = "broken-proxy",
        [ENDING_UNKNOWN_ADDRESS] = "unknown-address",
    };
    struct strbuf message = {0};
    connection_add_failure(&message, exchange, printer->firewall->symbols);
    strbuf_add_char(key_add(printer, "failure"), '{');
    text_member_add(printer, "why", names[exchange->ending]);
    truth_member_add(printer, "certain", ending_is_certain(exchange->ending));
    number_member_add(printer, "packet", true, exchange->count);
    text_member_add(printer, "name", exchange_last(exchange)->name);
    place_add(printer, exchange_culprit(exchange));
    text_member_add(printer, "message", strbuf_text(&message));
    strbuf_add_char(&printer->line, '}');
    strbuf_free(&message);
}

void trace_jsonl_print_connection(struct trace_printer *printer,
                                  const struct played_connection *played,
                                  const table_row_vector *tables)
{
    static const struct departure nowhere;
    const struct exchange *exchange = &played->exchange;
    struct strbuf *line = &printer->line;
    strbuf_add_char(line, '{');
    text_member_add(printer, "connection", played->words);
    truth_member_add(printer, "works", exchange->ending == ENDING_WORKS);
    departure_add(printer, "iface",
                  exchange->reaches_server ? &exchange->packets[0].arrival : &nowhere);
    if (exchange->ending != ENDING_WORKS)
        failure_add(printer, exchange);

    strbuf_add_char(key_add(printer, "assumed"), '[');
    for (size_t i = 0; i < played->assumptions.count; i++)
        strbuf_format(line, "%s%s", i == 0 ? "" : ",",
                      text_quote(&printer->arena, played->assumptions.items[i]));
    strbuf_add_char(line, ']');
    steps_add(printer, played);
    if (tables != NULL) {
        strbuf_add_char(key_add(printer, "tables"), '[');
        for (size_t i = 0; i < tables->count; i++) {
            strbuf_add(line, i == 0 ? "" : ",");
            table_row_add(printer, &tables->items[i]);
        }
        strbuf_add_char(line, ']');
    }
    strbuf_add_char(line, '}');
    words_write_line(printer->out, line);
}
