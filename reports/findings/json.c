#include "reports/findings/json.h"

#include "ir/fleet.h"
#include "reports/json.h"

enum {
    JSON_SCHEMA = 1,
};

static void add_place(cJSON *object, struct span span)
{
    json_add_text(object, "file", span.source == NULL ? "" : span.source->name);
    json_add_number(object, "line", span_line(span));
}

static void add_if_present(cJSON *object, const char *key, const char *text)
{
    if (text != NULL)
        json_add_text(object, key, text);
}

static void add_related(cJSON *array, const struct related *related)
{
    cJSON *object = json_append_object(array);
    add_place(object, related->span);
    json_add_text(object, "message", related->message);
}

static void add_extent(cJSON *object, struct span span)
{
    add_place(object, span);
    json_add_number(object, "column", span_column(span));
    json_add_number(object, "end_line", span_line(span_end(span)));
    json_add_number(object, "end_column", span_column(span_end(span)));
}

static void add_outcome(cJSON *object, const struct fix_outcome *outcome)
{
    if (outcome == NULL)
        return;
    cJSON *edits = json_add_array(object, "edits");
    for (size_t i = 0; i < outcome->splices.count; i++) {
        cJSON *edit = json_append_object(edits);
        add_extent(edit, outcome->splices.items[i].span);
        json_add_text(edit, "text", outcome->splices.items[i].text);
    }
    json_add_bool(object, "safe", outcome->is_safe);
}

/* The first way's edits stand in the finding itself. */
static void add_fix(cJSON *object, const struct finding *finding)
{
    const struct fix *fix = &finding->fix;
    add_if_present(object, "fix", finding_fix_text(finding));
    add_outcome(object, fix_first_outcome(fix));
    cJSON *others = fix_way_count(fix) > 1 ? json_add_array(object, "other_fixes") : NULL;
    for (size_t i = 1; i < fix_way_count(fix); i++) {
        cJSON *other = json_append_object(others);
        struct strbuf words = {0};
        fix_print_way(&words, fix, i, finding->span);
        json_add_text(other, "fix", strbuf_text(&words));
        add_outcome(other, fix_way_at(fix, i).outcome);
        strbuf_free(&words);
    }
}

static void add_occurrences(cJSON *object, const struct finding *finding)
{
    cJSON *array = finding->occurrences.count > 0 ? json_add_array(object, "sites") : NULL;
    for (size_t i = 0; i < finding->occurrences.count; i++) {
        cJSON *occurrence = json_append_object(array);
        json_add_text(occurrence, "site", finding->occurrences.items[i].site->path);
        add_place(occurrence, finding->occurrences.items[i].span);
    }
}

static void add_finding(cJSON *array, const struct finding *finding)
{
    cJSON *object = json_append_object(array);
    json_add_text(object, "id", check_table[finding->check].name);
    json_add_text(object, "severity", severity_name(finding->severity));
    add_extent(object, finding->span);
    json_add_text(object, "message", finding->message);

    cJSON *related = json_add_array(object, "related");
    for (size_t i = 0; i < finding->related.count; i++)
        add_related(related, &finding->related.items[i]);
    add_if_present(object, "witness", finding->witness);
    add_if_present(object, "witness_fate", finding->witness_fate);
    add_if_present(object, "after_boot", finding->after_boot);
    add_if_present(object, "after_reload", finding->after_reload);
    add_fix(object, finding);
    add_occurrences(object, finding);
}

static void add_status(cJSON *array, const struct rule_status *status)
{
    cJSON *object = json_append_object(array);
    add_place(object, status->span);
    json_add_text(object, "decides", decides_name(status->decides));
    add_if_present(object, "witness", status->witness);
    add_if_present(object, "site", status->site);
}

static void add_gates(cJSON *object, const enum gate_result of_gate[GATE_COUNT])
{
    static const char *const results[] = {
        [GATE_HOLDS] = "holds", [GATE_FAILS] = "fails", [GATE_NOT_JUDGED] = "not-judged"};
    cJSON *gates = NULL;
    for (enum gate gate = 0; gate < GATE_COUNT; gate++) {
        if (of_gate[gate] == GATE_NOT_ASKED)
            continue;
        if (gates == NULL)
            gates = json_add_object(object, "gates");
        json_add_text(gates, gate_name(gate), results[of_gate[gate]]);
    }
}

static void add_fleet(cJSON *document, const struct fleet *fleet)
{
    cJSON *array = json_add_array(document, "sites");
    for (size_t i = 0; i < fleet->sites.count; i++) {
        const struct site_result *site = fleet->sites.items[i];
        cJSON *object = json_append_object(array);
        json_add_text(object, "site", site->path);
        json_add_text(object, "status", site_status_name(site->status));
        json_add_bool(object, "fails", site->fails);
        add_if_present(object, "error", site->trouble);
        add_if_present(object, "dialect", site->read_as.dialect);
        add_if_present(object, "dialect_reason", site->read_as.reason);
        add_gates(object, site->gates);
    }
    add_if_present(document, "fingerprint", fleet->fingerprint);
    if (fleet->fingerprint != NULL)
        json_add_bool(document, "accepted", fleet->is_accepted);
}

cJSON *findings_json(const struct findings *findings)
{
    cJSON *document = json_new_object();
    json_add_number(document, "schema", JSON_SCHEMA);
    add_if_present(document, "dialect", findings->read_as.dialect);
    add_if_present(document, "dialect_reason", findings->read_as.reason);
    add_if_present(document, "old_dialect", findings->old_read_as.dialect);
    add_if_present(document, "old_dialect_reason", findings->old_read_as.reason);

    cJSON *list = json_add_array(document, "findings");
    for (size_t i = 0; i < findings->list.count; i++)
        add_finding(list, findings->list.items[i]);
    cJSON *rules = json_add_array(document, "rules");
    for (size_t i = 0; i < findings->rules.count; i++)
        add_status(rules, &findings->rules.items[i]);
    add_gates(document, findings->gates);
    if (findings->fleet != NULL)
        add_fleet(document, findings->fleet);
    return document;
}

void findings_json_write(FILE *out, const struct findings *findings)
{
    json_write(out, findings_json(findings), true);
}
