#include "lib/simulate/rules.h"

#include "lib/files/location.h"
#include "lib/load/choice.h"
#include "reports/findings/text.h"
#include "reports/trace/words.h"

static void errors_say(const struct setup *setup, struct findings *findings)
{
    FILE *messages = setup->request->output.messages;
    if (messages == NULL)
        return;
    findings_sort(findings);
    findings_withhold(findings);
    findings_text_write(messages, findings, SEVERITY_ERROR, stream_wants_colour(messages));
}

static const char *side_path(const rule_path_vector *paths)
{
    return paths->count == 0 ? "." : vector_last(paths)->path;
}

/* The first rules to be loaded tell the dialect for the whole run. */
static bool dialect_settle(struct setup *setup, struct loaded *loaded, struct error *error)
{
    struct dialect_choice choice;
    if (!choice_make(&choice, loaded, setup, error))
        return false;
    setup->site.dialect = choice.dialect;
    setup->has_dialect = true;
    loaded->findings.read_as = choice_note(&choice, loaded);
    if (setup->request->output.messages != NULL)
        findings_reading_write(setup->request->output.messages, "ipfsim", &loaded->findings);
    return true;
}

static bool rules_load(struct setup *setup, const rule_path_vector *paths, const char *other_side,
                       struct loaded *loaded, struct error *error)
{
    loaded_free(loaded);
    if (!loaded_read(loaded, setup, paths, other_side, error) ||
        !dialect_settle(setup, loaded, error) ||
        !loaded_load(loaded, setup, &setup->site, &setup->symbols, error))
        return false;
    if (loaded_syntax_error(loaded) == NULL)
        return true;
    errors_say(setup, &loaded->findings);
    return error_set(error, "the rules do not parse, so nothing was replayed");
}

static bool paths_hold_a_folder(struct setup *setup, const rule_path_vector *paths)
{
    struct arena *arena = &setup->site.arena;
    for (size_t i = 0; i < paths->count; i++) {
        string_vector names = {0};
        if (files_list(&setup->files, arena, location_parse(arena, paths->items[i].path), &names))
            return true;
    }
    return false;
}

/* A folder is a whole ruleset. A file replaces those of its kind, and the others stay. */
static bool compared_load(struct sim_rules *rules, const struct sim_options *options,
                          struct error *error)
{
    struct arena *arena = &options->setup->site.arena;
    const char *current_side = side_path(&options->setup->paths);
    if (!rules_load(options->setup, &options->compare, current_side, &rules->compared, error))
        return false;
    if (paths_hold_a_folder(options->setup, &options->compare))
        return true;

    rule_path_vector paths = {0};
    for (size_t i = 0; i < options->compare.count; i++)
        vector_push_in(arena, &paths, options->compare.items[i]);
    const struct ruleset *current = &rules->current.ruleset;
    for (size_t i = 0; i < current->sources.count; i++) {
        const struct source *source = current->sources.items[i];
        if (source_holds_rules(source) &&
            !ruleset_has_source(&rules->compared.ruleset, source->kind))
            vector_push_in(arena, &paths, (struct rule_path){source->name, source->kind});
    }
    return paths.count == options->compare.count ||
           rules_load(options->setup, &paths, NULL, &rules->compared, error);
}

bool sim_rules_load(struct sim_rules *rules, const struct sim_options *options, struct error *error)
{
    const char *other_side = options->compare.count == 0 ? NULL : side_path(&options->compare);
    if (!rules_load(options->setup, &options->setup->paths, other_side, &rules->current, error))
        return false;
    if (options->compare.count == 0)
        return true;
    if (ruleset_is_only_cidr(&rules->current.ruleset))
        return error_set(error, "--compare is for filter and NAT rules; for CIDR tables, "
                                "use ipflint --diff");
    return compared_load(rules, options, error);
}

static void findings_drop(struct findings *findings, enum check_id check)
{
    size_t kept = 0;
    for (size_t i = 0; i < findings->list.count; i++) {
        if (findings->list.items[i]->check != check)
            findings->list.items[kept++] = findings->list.items[i];
    }
    findings->list.count = kept;
}

/* "not-loadable at ipf.conf:4 and 2 more" */
static void check_sum_up(struct strbuf *line, const struct finding *first, size_t count)
{
    strbuf_add(line, check_table[first->check].name);
    if (first->span.source != NULL) {
        strbuf_add(line, " at ");
        words_add_place(line, first->span);
    }
    if (count > 1)
        strbuf_format(line, " (and %zu more)", count - 1);
}

static void warning_add(struct strbuf *line, const struct finding *finding)
{
    strbuf_add(line, "warning: ");
    if (finding->span.source != NULL) {
        words_add_place(line, finding->span);
        strbuf_add(line, ": ");
    }
    words_add_text(line, finding->message);
    strbuf_format(line, " [%s]", check_table[finding->check].name);
}

/* They are ipflint's to explain, and would bury the answer that was asked for. */
static void warnings_sum_up(const struct setup *setup, const struct findings *findings)
{
    FILE *messages = setup->request->output.messages;
    const struct finding *first[CHECK_COUNT] = {0};
    const struct finding *last = NULL;
    size_t counts[CHECK_COUNT] = {0};
    size_t total = 0;
    bool is_taken_as_meant = false;
    for (size_t i = 0; i < findings->list.count; i++) {
        const struct finding *finding = findings->list.items[i];
        if (finding->severity != SEVERITY_WARNING)
            continue;
        if (counts[finding->check]++ == 0)
            first[finding->check] = finding;
        is_taken_as_meant |= finding_is_taken_as_meant(finding);
        last = finding;
        total++;
    }
    if (last == NULL || messages == NULL)
        return;

    struct strbuf line = {0};
    strbuf_add(&line, "ipfsim: ");
    if (total == 1)
        warning_add(&line, last);
    else
        strbuf_format(&line, "the rules have %zu warnings, which ipflint explains", total);
    const char *separator = ": ";
    for (enum check_id check = 0; total > 1 && check < CHECK_COUNT; check++) {
        if (first[check] == NULL)
            continue;
        strbuf_add(&line, separator);
        check_sum_up(&line, first[check], counts[check]);
        separator = ", ";
    }
    if (is_taken_as_meant)
        strbuf_format(&line, "; what %s would refuse is run here as it was meant",
                      setup->site.dialect->title);
    words_write_line(messages, &line);
    strbuf_free(&line);
}

void sim_rules_report(struct sim_rules *rules, const struct setup *setup,
                      bool interfaces_were_inferred)
{
    struct findings *both[] = {&rules->current.findings, &rules->compared.findings};
    for (size_t i = 0; i < COUNT_OF(both); i++) {
        if (interfaces_were_inferred)
            findings_drop(both[i], CHECK_UNKNOWN_INTERFACE);
        errors_say(setup, both[i]);
        warnings_sum_up(setup, both[i]);
    }
}

void sim_rules_free(struct sim_rules *rules)
{
    loaded_free(&rules->compared);
    loaded_free(&rules->current);
}
