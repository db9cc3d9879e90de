#include "reports/findings/sarif.h"

#include <inttypes.h>
#include <string.h>

#include "base/text.h"
#include "reports/findings/alert.h"
#include "reports/findings/line_hash.h"
#include "reports/json.h"

enum {
    /* GitHub shows no more locations than this for one result. */
    MOST_RELATED = 100,
    /* It rejects a log with more. */
    MOST_RESULTS = 25000,
};

static const char schema_address[] =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

struct sarif {
    struct alerts alerts;
    struct hashmap line_hashes; /* by source */
};

static void add_text_object(cJSON *parent, const char *key, const char *text)
{
    json_add_text(json_add_object(parent, key), "text", text);
}

/* In a message, braces would make a placeholder and square brackets a link. */
static void add_message(cJSON *parent, const char *key, const char *text)
{
    struct strbuf escaped = {0};
    for (; *text != '\0'; text++) {
        if (strchr("{}", *text) != NULL)
            strbuf_add_char(&escaped, *text);
        else if (strchr("[]\\", *text) != NULL)
            strbuf_add_char(&escaped, '\\');
        strbuf_add_char(&escaped, *text);
    }
    add_text_object(parent, key, strbuf_text(&escaped));
    strbuf_free(&escaped);
}

static void add_example(struct strbuf *out, const char *title, const struct check_example *example,
                        const char *fence)
{
    if (example->files[0].name == NULL)
        return;
    strbuf_format(out, "\n\n%s:\n\n%s", title, fence);
    for (size_t i = 0; i < EXAMPLE_FILE_LIMIT && example->committed[i].name != NULL; i++)
        strbuf_format(out, "# HEAD:%s\n%s", example->committed[i].name, example->committed[i].text);
    for (size_t i = 0; i < EXAMPLE_FILE_LIMIT && example->files[i].name != NULL; i++)
        strbuf_format(out, "# %s\n%s", example->files[i].name, example->files[i].text);
    if (example->options != NULL)
        strbuf_format(out, "# ipflint %s\n", example->options);
    strbuf_add(out, fence);
}

static void add_help(cJSON *help, const char *key, const struct check *check, const char *fence)
{
    struct strbuf text = {0};
    strbuf_add(&text, check->why);
    add_example(&text, "Reported", &check->bad, fence);
    add_example(&text, "Not reported", &check->good, fence);
    json_add_text(help, key, strbuf_text(&text));
    strbuf_free(&text);
}

static void add_rule(cJSON *rules, const struct check *check)
{
    cJSON *rule = json_append_object(rules);
    json_add_text(rule, "id", check->name);
    add_text_object(rule, "shortDescription", check->summary);
    add_text_object(rule, "fullDescription", check->why);

    cJSON *help = json_add_object(rule, "help");
    add_help(help, "text", check, "");
    add_help(help, "markdown", check, "```\n");
    json_add_text(json_add_object(rule, "defaultConfiguration"), "level",
                  severity_name(check->severity));
}

static void add_tool(cJSON *run)
{
    cJSON *driver = json_add_object(json_add_object(run, "tool"), "driver");
    json_add_text(driver, "name", "ipflint");
    json_add_text(driver, "semanticVersion", IPFLINT_VERSION);
    cJSON *rules = json_add_array(driver, "rules");
    for (enum check_id id = 0; id < CHECK_COUNT; id++)
        add_rule(rules, &check_table[id]);
}

static void add_uri(cJSON *artifact, const char *path)
{
    struct strbuf uri = {0};
    text_add_uri_path(&uri, path);
    json_add_text(artifact, "uri", strbuf_text(&uri));
    json_add_text(artifact, "uriBaseId", "%SRCROOT%");
    strbuf_free(&uri);
}

static void add_region(cJSON *region, struct span span)
{
    json_add_number(region, "startLine", GREATER(span_line(span), 1));
    json_add_number(region, "startColumn", GREATER(span_column(span), 1));
    json_add_number(region, "endLine", GREATER(span_line(span_end(span)), 1));
    json_add_number(region, "endColumn", GREATER(span_column(span_end(span)), 1));
}

static void add_physical_location(struct sarif *sarif, cJSON *location, struct span span)
{
    cJSON *physical = json_add_object(location, "physicalLocation");
    add_uri(json_add_object(physical, "artifactLocation"), alerts_path(&sarif->alerts, span));
    add_region(json_add_object(physical, "region"), span);
}

/* The splices of one file lie in a row. */
static void add_changes(struct sarif *sarif, cJSON *changes, const splice_vector *splices)
{
    cJSON *replacements = NULL;
    for (size_t i = 0; i < splices->count; i++) {
        const struct splice *splice = &splices->items[i];
        if (i == 0 || splice->span.source != splice[-1].span.source) {
            cJSON *change = json_append_object(changes);
            add_uri(json_add_object(change, "artifactLocation"),
                    alerts_path(&sarif->alerts, splice->span));
            replacements = json_add_array(change, "replacements");
        }
        cJSON *replacement = json_append_object(replacements);
        add_region(json_add_object(replacement, "deletedRegion"), splice->span);
        json_add_text(json_add_object(replacement, "insertedContent"), "text", splice->text);
    }
}

static void add_fixes(struct sarif *sarif, cJSON *result, const struct finding *finding)
{
    cJSON *fixes = NULL;
    for (size_t i = 0; finding != NULL && i < fix_way_count(&finding->fix); i++) {
        const struct fix_outcome *outcome = fix_way_at(&finding->fix, i).outcome;
        if (outcome == NULL)
            continue;
        fixes = fixes != NULL ? fixes : json_add_array(result, "fixes");
        cJSON *fix = json_append_object(fixes);
        struct strbuf words = {0};
        fix_print_way(&words, &finding->fix, i, finding->span);
        add_message(fix, "description", strbuf_text(&words));
        strbuf_free(&words);
        add_changes(sarif, json_add_array(fix, "artifactChanges"), &outcome->splices);
        json_add_bool(json_add_object(fix, "properties"), "safe", outcome->is_safe);
    }
}

static void add_related(struct sarif *sarif, cJSON *location, const struct related *related)
{
    struct strbuf text = {0};
    add_physical_location(sarif, location, related->span);
    text_add_printable(&text, related->message, strlen(related->message));
    add_message(location, "message", strbuf_text(&text));
    strbuf_free(&text);
}

static const char *line_fingerprint(struct sarif *sarif, struct span span)
{
    if (span.source == NULL)
        return "0:1";
    struct arena *arena = &sarif->alerts.arena;
    void **place = hashmap_place(&sarif->line_hashes, &span.source, sizeof(span.source));
    if (*place == NULL)
        *place = (void *)line_hashes(arena, span.source);
    const struct line_hash *line = (const struct line_hash *)*place + span_line(span) - 1;
    return arena_format(arena, "%" PRIx64 ":%zu", line->hash, line->occurrence);
}

static void add_result(struct sarif *sarif, cJSON *results, const struct alert *alert)
{
    cJSON *result = json_append_object(results);
    json_add_text(result, "ruleId", check_table[alert->check].name);
    json_add_number(result, "ruleIndex", alert->check);
    json_add_text(result, "level", severity_name(alert->severity));
    add_message(result, "message", alert->message);
    add_physical_location(sarif, json_append_object(json_add_array(result, "locations")),
                          alert->span);
    json_add_text(json_add_object(result, "partialFingerprints"), "primaryLocationLineHash",
                  line_fingerprint(sarif, alert->span));

    add_fixes(sarif, result, alert->finding);

    cJSON *locations = json_add_array(result, "relatedLocations");
    for (size_t i = 0; i < LESSER(alert->related.count, MOST_RELATED); i++) {
        cJSON *location = json_append_object(locations);
        json_add_number(location, "id", (double)(i + 1));
        add_related(sarif, location, &alert->related.items[i]);
    }
}

static void add_cut_notice(struct sarif *sarif, cJSON *run)
{
    struct alerts *alerts = &sarif->alerts;
    cJSON *invocation = json_append_object(json_add_array(run, "invocations"));
    json_add_bool(invocation, "executionSuccessful", true);
    cJSON *notice = json_append_object(json_add_array(invocation, "toolExecutionNotifications"));
    json_add_text(notice, "level", "warning");
    add_message(
        notice, "message",
        arena_format(&alerts->arena,
                     "these are the worst %d of %zu results: %s; --format json lists every finding",
                     MOST_RESULTS, alerts->list.count, alerts_total(alerts)));
}

void sarif_write(FILE *out, const struct findings *findings)
{
    struct sarif sarif = {0};
    alerts_collect(&sarif.alerts, findings);

    cJSON *log = json_new_object();
    json_add_text(log, "$schema", schema_address);
    json_add_text(log, "version", "2.1.0");
    cJSON *run = json_append_object(json_add_array(log, "runs"));
    add_tool(run);
    json_add_text(run, "columnKind", "unicodeCodePoints");
    cJSON *results = json_add_array(run, "results");
    for (size_t i = 0; i < LESSER(sarif.alerts.list.count, MOST_RESULTS); i++)
        add_result(&sarif, results, &sarif.alerts.list.items[i]);
    if (sarif.alerts.list.count > MOST_RESULTS)
        add_cut_notice(&sarif, run);
    json_write(out, log, true);

    hashmap_free(&sarif.line_hashes);
    alerts_free(&sarif.alerts);
}
