#include "sim/trace/rows.h"

#include "base/memory.h"
#include "base/text.h"
#include "ir/vocabulary.h"
#include "sim/replay/effect_text.h"
#include "sim/replay/sent.h"
#include "sim/replay/tally.h"

static void rows_add_name(struct rows *rows, const char *kind, size_t code, const char *name)
{
    const cell row[] = {batch_text(&rows->batch, kind), (cell)code, batch_text(&rows->batch, name)};
    batch_add_row(&rows->batch, TABLE_NAMES, row, COUNT_OF(row));
}

/* Each run names its own codes, so no number in the program is part of the format. */
static void rows_add_vocabulary(struct rows *rows)
{
    for (unsigned verdict = 0; verdict < TALLY_VERDICTS; verdict++)
        rows_add_name(rows, "verdict", verdict, verdict_name(verdict));
    for (unsigned reason = 0; reason < TALLY_REASONS; reason++)
        rows_add_name(rows, "reason", reason, reason_name(reason));
    for (uint32_t protocol = 0; protocol <= UINT8_MAX; protocol++) {
        const char *name = word_name(protocol_words, protocol);
        if (name != NULL)
            rows_add_name(rows, "protocol", protocol, name);
    }
}

static void rows_add_rule(struct rows *rows, const struct statement *statement)
{
    static const char *const kinds[] = {
        [STATEMENT_VERDICT] = "filter",    [STATEMENT_HELPER] = "filter", [STATEMENT_NAT] = "nat",
        [STATEMENT_NAT_EXCEPTION] = "nat", [STATEMENT_CIDR] = "cidr",
    };
    struct batch *batch = &rows->batch;
    strbuf_truncate(&rows->scratch, 0);
    statement_add_text(&rows->scratch, statement->span);
    const cell row[] = {
        statement->number,
        batch_text(batch, kinds[statement->kind]),
        batch_text(batch, statement->span.source->name),
        statement->line,
        batch_text(batch, strbuf_text(&rows->scratch)),
        batch_text(batch, statement->result),
    };
    batch_add_row(batch, TABLE_RULES, row, COUNT_OF(row));
}

void rows_init(struct rows *rows, const struct statements *statements)
{
    *rows = (struct rows){
        .statements = statements,
        .effects_described = memory_alloc(statements->list.count + 1, sizeof(uint32_t)),
    };
    rows_add_vocabulary(rows);
    for (size_t i = 0; i < statements->list.count; i++)
        rows_add_rule(rows, &statements->list.items[i]);
}

void rows_add_interfaces(struct rows *rows)
{
    const string_vector *names = &rows->statements->firewall->symbols->interface_names;
    for (size_t i = rows->interfaces_named; i < names->count; i++)
        rows_add_name(rows, "interface", i + 1, names->items[i]);
    rows->interfaces_named = names->count;
}

static cell rule_cell(const struct statement *statement)
{
    return statement != NULL ? statement->number : 0;
}

static cell way_pack(uint32_t interface, enum direction direction, bool is_second)
{
    return (cell)interface << WAY_INTERFACE_SHIFT | (cell)is_second << WAY_SECOND_LEG_SHIFT |
           (direction == DIRECTION_OUT);
}

static cell header_pack(uint8_t protocol, enum header_kind kind, uint32_t first, uint32_t second)
{
    return protocol | (cell)kind << HEADER_KIND_SHIFT | (cell)first << HEADER_FIRST_SHIFT |
           (cell)second << HEADER_SECOND_SHIFT;
}

static cell flow_header(const struct flow *flow)
{
    if (!flow->has_ports)
        return header_pack(flow->protocol, HEADER_BARE, 0, 0);
    return header_pack(flow->protocol, HEADER_PORTS, flow->src_port, flow->dst_port);
}

static cell leg_header(const struct leg *leg)
{
    const struct flow *flow = &leg->flow;
    const uint32_t *numbers = leg->packet->fields.number;
    if (leg_has_icmp_type(leg))
        return header_pack(flow->protocol, HEADER_ICMP, numbers[FIELD_ICMP_TYPE],
                           numbers[FIELD_ICMP_CODE]);
    if (!leg_has_tcp_flags(leg))
        return flow_header(flow);
    return header_pack(flow->protocol, HEADER_PORTS_AND_FLAGS, flow->src_port, flow->dst_port) |
           (cell)numbers[FIELD_TCP_FLAGS] << HEADER_FLAGS_SHIFT;
}

static void rows_add_rewrite(struct rows *rows, const struct leg *leg, cell way)
{
    struct batch *batch = &rows->batch;
    const struct rewrite *rewrite = &leg->outcome.rewrite;
    const cell row[] = {
        (cell)leg->packet->number,
        way,
        rule_cell(leg->translator),
        flow_header(&rewrite->before),
        batch_address(batch, rewrite->before.src),
        batch_address(batch, rewrite->before.dst),
        flow_header(&rewrite->after),
        batch_address(batch, rewrite->after.src),
        batch_address(batch, rewrite->after.dst),
    };
    batch_add_row(batch, TABLE_REWRITES, row, COUNT_OF(row));
}

/* The level, tag and detail belong to the rule, and are written once. */
static void rows_describe_effect(struct rows *rows, const struct effect *effect, uint32_t rule)
{
    uint32_t bit = UINT32_C(1) << effect->kind;
    if ((rows->effects_described[rule] & bit) != 0)
        return;
    rows->effects_described[rule] |= bit;

    struct batch *batch = &rows->batch;
    struct effect_text text = effect_describe(effect);
    const cell row[] = {
        rule,
        effect->kind,
        batch_text(batch, effect_name(effect->kind)),
        batch_text(batch, text.level[0] != '\0' ? text.level : NULL),
        text.tag.present ? (cell)text.tag.value : CELL_NULL,
        batch_text(batch, text.detail[0] != '\0' ? text.detail : NULL),
    };
    batch_add_row(batch, TABLE_RULE_EFFECTS, row, COUNT_OF(row));
}

static void rows_add_effect(struct rows *rows, const struct leg *leg, cell way,
                            const struct effect *effect)
{
    uint32_t rule = rows->statements->of_rule[effect->rule->id]->number;
    rows_describe_effect(rows, effect, rule);
    const cell row[] = {(cell)leg->packet->number, way, rule, effect->kind,
                        (cell)leg->packet->length};
    batch_add_row(&rows->batch, TABLE_EFFECTS, row, COUNT_OF(row));
}

/* The row of its effect has come first, and has described that. */
static void rows_add_sent(struct rows *rows, const struct sent_packet *sent)
{
    struct batch *batch = &rows->batch;
    const struct leg *leg = &sent->leg;
    bool is_tcp = leg_has_tcp_flags(leg);
    const cell row[] = {
        (cell)leg->packet->number,
        leg->packet->time,
        way_pack(leg->interface, leg->direction, leg->is_second),
        rule_cell(rows->statements->of_rule[sent->effect.rule->id]),
        sent->effect.kind,
        leg_header(leg),
        batch_address(batch, leg->flow.src),
        batch_address(batch, leg->flow.dst),
        is_tcp ? sent_tcp_number(sent, WIRE_TCP_SEQUENCE) : CELL_NULL,
        is_tcp ? sent_tcp_number(sent, WIRE_TCP_ACKNOWLEDGEMENT) : CELL_NULL,
        (cell)leg->packet->length,
    };
    batch_add_row(batch, TABLE_SENT, row, COUNT_OF(row));
}

void rows_add_leg(struct rows *rows, const struct leg *leg)
{
    struct batch *batch = &rows->batch;
    const struct outcome *outcome = &leg->outcome;
    cell way = way_pack(leg->interface, leg->direction, leg->is_second);
    const cell row[] = {
        (cell)leg->packet->number,
        leg->packet->time,
        way,
        rule_cell(leg->decider) << FATE_RULE_SHIFT | outcome->reason << FATE_REASON_SHIFT |
            outcome->verdict,
        leg_header(leg),
        batch_address(batch, leg->flow.src),
        batch_address(batch, leg->flow.dst),
        (cell)leg->packet->length,
    };
    batch_add_row(batch, TABLE_VERDICTS, row, COUNT_OF(row));

    if (outcome->rewrite.rule != NULL)
        rows_add_rewrite(rows, leg, way);
    for (size_t i = 0; i < outcome->effect_count; i++)
        rows_add_effect(rows, leg, way, &outcome->effects[i]);
    for (size_t i = 0; i < leg_sent_count(leg); i++)
        rows_add_sent(rows, &leg->sent->items[i]);
}

static void rows_add_log_vocabulary(struct rows *rows)
{
    for (enum logged_action action = 0; action < LOGGED_OTHER; action++)
        rows_add_name(rows, "action", action, logged_action_name(action));
    for (enum agreement agreement = 0; agreement < AGREEMENT_COUNT; agreement++)
        rows_add_name(rows, "agreement", agreement, agreement_name(agreement));
    for (enum discrepancy why = DISCREPANCY_NONE + 1; why < DISCREPANCY_COUNT; why++)
        rows_add_name(rows, "why", why, discrepancy_name(why));
}

void rows_add_logged(struct rows *rows, const struct logged_leg *logged)
{
    const struct ipmon_entry *entry = logged->entry;
    const struct judgement *judgement = &logged->judgement;
    if (rows->logs_named == 0)
        rows_add_log_vocabulary(rows);
    if (rows->log_name != entry->log_name)
        rows_add_name(rows, "log", ++rows->logs_named, entry->log_name);
    rows->log_name = entry->log_name;

    rows_add_leg(rows, &logged->leg);
    const char *group = entry->by.group;
    const cell row[] = {
        (cell)entry->number,
        (cell)rows->logs_named,
        (cell)entry->log_line,
        (cell)entry->count,
        batch_text(&rows->batch, text_equal(group, MAIN_GROUP_NAME) ? NULL : group),
        entry->by.rule > 0 ? (cell)entry->by.rule : CELL_NULL,
        rule_cell(logged->numbered) << JUDGED_RULE_SHIFT |
            judgement->discrepancy << JUDGED_WHY_SHIFT |
            judgement_agreement(judgement) << JUDGED_AGREEMENT_SHIFT | entry->action,
    };
    batch_add_row(&rows->batch, TABLE_LOGGED, row, COUNT_OF(row));
}

void rows_add_lookup(struct rows *rows, const struct leg *leg)
{
    const cell row[] = {(cell)leg->packet->number, batch_address(&rows->batch, leg->flow.src),
                        rule_cell(leg->pattern)};
    batch_add_row(&rows->batch, TABLE_LOOKUPS, row, COUNT_OF(row));
}

static const char *session_end_text(enum session_end end)
{
    switch (end) {
    case SESSION_TIMED_OUT:
        return "timeout";
    case SESSION_CLOSED:
        return "closed";
    case SESSION_RESET:
        return "reset";
    case SESSION_TAKEN_BACK:
        return "taken-back";
    case SESSION_EVICTED:
        return "evicted";
    case SESSION_STILL_OPEN:
        break;
    }
    return "open";
}

void rows_add_session(struct rows *rows, const struct session_record *record)
{
    struct batch *batch = &rows->batch;
    bool is_nat = record->kind == SESSION_NAT;
    const struct flow translated = is_nat ? record->translated : (struct flow){0};
    const cell row[] = {
        batch_text(batch, is_nat ? "nat" : "state"),
        way_pack(record->interface, record->direction, false),
        rule_cell(statements_find(rows->statements, record->rule)),
        flow_header(&record->flow),
        batch_address(batch, record->flow.src),
        batch_address(batch, record->flow.dst),
        flow_header(&translated),
        batch_address(batch, translated.src),
        batch_address(batch, translated.dst),
        (cell)record->first_packet,
        GREATER(record->started, 0),
        record->end == SESSION_STILL_OPEN ? CELL_NULL : GREATER(record->ended, 0),
        batch_text(batch, session_end_text(record->end)),
        (cell)record->packets,
        (cell)record->bytes,
    };
    batch_add_row(batch, TABLE_SESSIONS, row, COUNT_OF(row));
}

void rows_add_hits(struct rows *rows)
{
    for (size_t i = 0; i < rows->statements->list.count; i++) {
        const struct statement *statement = &rows->statements->list.items[i];
        const cell row[] = {statement->number, (cell)statement->decided, (cell)statement->bytes,
                            (cell)statement->matched};
        if (statement->decided > 0 || statement->matched > 0)
            batch_add_row(&rows->batch, TABLE_HITS, row, COUNT_OF(row));
    }
}

void rows_add_notes(struct rows *rows, const struct notes *notes)
{
    for (size_t i = 0; i < notes->list.count; i++) {
        const struct note *note = &notes->list.items[i];
        const cell row[] = {batch_text(&rows->batch, note_kind_name(note->kind)),
                            batch_text(&rows->batch, note->text)};
        batch_add_row(&rows->batch, TABLE_NOTES, row, COUNT_OF(row));
    }
}

void rows_free(struct rows *rows)
{
    batch_free(&rows->batch);
    free(rows->effects_described);
    strbuf_free(&rows->scratch);
}
