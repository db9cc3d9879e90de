#include "sim/replay/log_tally.h"

#include "sim/replay/log_state.h"

/* Has no padding, since its bytes are hashed. */
struct discrepancy_key {
    struct logged_number by;
    uint32_t kind;
    uint32_t action;
    uint32_t direction;
    uint32_t rule; /* the id of the one to blame, plus one */
};

void log_tally_init(struct log_tally *tally, const struct firewall *firewall)
{
    *tally = (struct log_tally){.services = ranking_new()};
    tally->rule_packets = arena_alloc(&tally->arena, firewall->rules.count, sizeof(uint64_t));
}

static void entry_keep_texts(struct ipmon_entry *entry, struct arena *arena)
{
    struct log_text *texts[] = {&entry->line, &entry->source, &entry->destination,
                                &entry->protocol};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        texts[i]->text = arena_copy_text(arena, texts[i]->text, texts[i]->length);
}

static void discrepancy_count(struct log_tally *tally, const struct ipmon_entry *entry,
                              const struct judgement *judgement)
{
    const struct rule *rule = judgement->culprit;
    if (judgement_agreement(judgement) == DISAGREES)
        rule = judgement->rule;
    const struct discrepancy_key key = {entry->by, judgement->discrepancy, entry->action,
                                        entry->fields.direction, rule != NULL ? rule->id + 1 : 0};
    struct discrepant_lines *lines = hashmap_get(&tally->discrepancy_by_key, &key, sizeof(key));
    if (lines == NULL && tally->discrepancies.count == LOG_MOST_DISCREPANCIES) {
        tally->has_more_discrepancies = true;
        return;
    }
    if (lines == NULL) {
        lines = arena_new(&tally->arena, struct discrepant_lines);
        *lines = (struct discrepant_lines){*entry, *judgement, .packets = 0};
        entry_keep_texts(&lines->entry, &tally->arena);
        hashmap_put(&tally->discrepancy_by_key, &key, sizeof(key), lines);
        vector_push(&tally->discrepancies, lines);
    }
    lines->packets += entry->count;
}

static void service_count(struct log_tally *tally, const struct ipmon_entry *entry)
{
    const struct fields *fields = &entry->fields;
    bool has_ports = fields_have_ports(fields);
    bool is_reply = has_ports && entry_seems_reply(entry);
    enum field port = is_reply ? FIELD_SRC_PORT : FIELD_DST_PORT;
    const struct ranked_key key = {
        .interface = fields->number[FIELD_INTERFACE],
        .statement = is_reply,
        .dst_port = (uint16_t)fields->number[port],
        .protocol = (uint16_t)fields->number[FIELD_PROTOCOL],
        .has_ports = has_ports && (entry->unresolved & field_bit(port)) == 0,
        .direction = (uint8_t)fields->direction,
        .reason = (uint8_t)entry->action,
    };
    ranking_count_many(tally->services, &key, entry->number, entry->count);
}

/* Where the line does not show a rule of these files at work, none gets the credit. */
static void rule_count(struct log_tally *tally, const struct ipmon_entry *entry,
                       const struct judgement *judgement)
{
    if (!judgement_fits(judgement))
        return;
    const struct rule *rule = judgement->log_rule != NULL ? judgement->log_rule : judgement->rule;
    *(rule != NULL ? &tally->rule_packets[rule->id] : &tally->default_packets) += entry->count;
}

void log_tally_add(struct log_tally *tally, const struct ipmon_entry *entry,
                   const struct judgement *judgement)
{
    enum agreement agreement = judgement_agreement(judgement);
    tally->packets += entry->count;
    tally->actions[entry->action] += entry->count;
    tally->agreements[agreement] += entry->count;
    if (entry->time > 0 && (tally->earliest == 0 || entry->time < tally->earliest))
        tally->earliest = entry->time;
    tally->latest = GREATER(tally->latest, entry->time);
    service_count(tally, entry);
    rule_count(tally, entry, judgement);

    if (agreement == AGREES) {
        tally->agreeing_since += entry->count;
        return;
    }
    discrepancy_count(tally, entry, judgement);
    if (judgement->discrepancy == UNCLEAR_STATE_FAILED)
        tally->state_failures += entry->count;
    if (agreement == DISAGREES) {
        tally->last_disagreement =
            (struct log_place){entry->log_name, entry->log_line, entry->number, entry->time};
        tally->agreeing_since = 0;
    }
}

static int discrepancy_compare(const void *left, const void *right)
{
    const struct discrepant_lines *a = *(const struct discrepant_lines *const *)left;
    const struct discrepant_lines *b = *(const struct discrepant_lines *const *)right;
    if (a->packets != b->packets)
        return a->packets > b->packets ? -1 : 1;
    return a->entry.number < b->entry.number ? -1 : 1;
}

void log_tally_finish(struct log_tally *tally)
{
    ranking_settle(tally->services);
    vector_sort(&tally->discrepancies, discrepancy_compare);
}

void log_tally_free(struct log_tally *tally)
{
    ranking_free(tally->services);
    vector_free(&tally->discrepancies);
    hashmap_free(&tally->discrepancy_by_key);
    arena_free(&tally->arena);
}
