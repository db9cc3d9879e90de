#include "lib/lint/audit.h"

#include "base/text.h"
#include "lib/lint/job.h"
#include "lib/lint/policy_file.h"
#include "reports/findings/json.h"
#include "reports/findings/text.h"
#include "reports/reach/csv.h"
#include "reports/reach/dot.h"
#include "reports/reach/grid.h"
#include "reports/reach/json.h"
#include "reports/reach/markdown.h"
#include "reports/reach/notes.h"
#include "reports/reach/text.h"

static bool refuse_selection(const struct finding *fault, struct error *error)
{
    const char *fix = finding_fix_text(fault);
    return error_set(error, "--reach: %s%s%s", fault->message, fix == NULL ? "" : "; ",
                     fix == NULL ? "" : fix);
}

/* A match that is misread would pass for one that nothing gets through. */
static bool selection_is_sound(const struct findings *findings, size_t first, struct error *error)
{
    for (size_t i = first; i < findings->list.count; i++) {
        const struct finding *finding = findings->list.items[i];
        if (finding->severity == SEVERITY_ERROR && finding->span.source != NULL &&
            finding->span.source->kind == SOURCE_POLICY)
            return refuse_selection(finding, error);
    }
    return true;
}

static bool side_survey(struct lint_job *job, struct loaded *side, struct reach *reach,
                        struct error *error)
{
    const struct audit_options *options = &job->options->audit;
    struct findings *findings = &job->rules.findings;
    size_t first = findings->list.count;
    struct policy selection = {0};
    bool selects = options->reach != NULL && !text_equal(options->reach, "all");
    if (selects &&
        (!loaded_add_selection(side, job->setup, options->reach, &selection, findings, error) ||
         !selection_is_sound(findings, first, error)))
        return false;
    reach_find(reach, &job->audit.table, side->firewall, selects ? &selection : NULL, findings);
    reach->misses_rules = loaded_obstacle(side) != NULL;
    if (!selection_is_sound(findings, first, error))
        return false;
    return !reach->selects_nothing ||
           error_set(error, "--reach: this matches no connection, whatever the rules; a connection "
                            "is TCP, UDP or a ping, and `all` stands for every one");
}

bool audit_run(struct lint_job *job, struct error *error)
{
    struct audit *audit = &job->audit;
    if (!side_survey(job, &job->rules, &audit->reach, error))
        return false;
    audit->reach.takes_rules_as_meant = job->unloadable.source != NULL || job->lists_misread > 0;
    if (job->options->diff_old == NULL)
        return job->options->audit.write_policy == NULL || policy_file_write(job, error);

    if (!side_survey(job, &job->before, &audit->before, error))
        return false;
    audit->reach.is_incomplete |= audit->before.is_incomplete;
    audit->reach.misses_rules |= audit->before.misses_rules;
    audit->reach.takes_rules_as_meant |= job->old_is_unloadable;
    return true;
}

static struct matrix job_matrix(const struct lint_job *job)
{
    const struct audit *audit = &job->audit;
    if (job->options->diff_old == NULL)
        return job->options->audit.zones > 0 ? matrix_of(&audit->reach, job->options->audit.zones)
                                             : matrix_fitting(&audit->reach, matrix_fits_screen);
    struct matrix matrix =
        matrix_of_changes(&audit->before, &audit->reach, job->options->audit.zones);
    matrix.hides_changes = job->rules.findings.gates[GATE_DIFF] != GATE_HOLDS;
    return matrix;
}

static void json_report_write(FILE *out, const struct lint_job *job)
{
    cJSON *document = findings_json(&job->rules.findings);
    if (job->options->audit.reach != NULL)
        reach_json_add(document, &job->audit.reach);
    if (job->options->audit.matrix) {
        struct matrix matrix = job_matrix(job);
        matrix_json_add(document, &matrix);
    }
    json_write(out, document, true);
}

static void matrix_write(const struct ipflint_output *output, const struct lint_job *job)
{
    static void (*const writers[])(FILE *, const struct matrix *) = {
        [AUDIT_TEXT] = matrix_text_write,
        [AUDIT_MARKDOWN] = matrix_markdown_write,
        [AUDIT_CSV] = matrix_csv_write,
        [AUDIT_DOT] = matrix_dot_write,
    };
    struct matrix matrix = job_matrix(job);
    enum audit_format format = job->options->audit.format;
    writers[format](output->out, &matrix);
    string_vector notes = matrix_notes(&matrix);
    for (size_t i = 0; i < notes.count && format == AUDIT_CSV && output->messages != NULL; i++)
        paragraph_write(output->messages, notes.items[i], SCREEN_WIDTH);
}

/* The cells stand for the changes, and notes on the rules are lint's business. */
static void troubles_write(FILE *out, const struct findings *findings)
{
    struct findings troubles = *findings;
    troubles.list.items = NULL;
    troubles.list.count = troubles.list.capacity = 0;
    for (size_t i = 0; i < findings->list.count; i++) {
        if (!check_table[findings->list.items[i]->check].is_change)
            vector_push(&troubles.list, findings->list.items[i]);
    }
    findings_reading_write(out, "ipflint", findings);
    findings_text_write(out, &troubles, SEVERITY_WARNING, stream_wants_colour(out));
    vector_free(&troubles.list);
}

void audit_write(const struct lint_job *job)
{
    const struct ipflint_output *output = &job->setup->request->output;
    const struct audit_options *options = &job->options->audit;
    if (output->messages != NULL && options->format != AUDIT_JSON)
        troubles_write(output->messages, &job->rules.findings);
    if (output->messages != NULL && options->write_policy != NULL)
        policy_file_tell(output->messages, job);
    if (output->out == NULL)
        return;
    if (options->format == AUDIT_JSON) {
        json_report_write(output->out, job);
    } else if (options->matrix) {
        matrix_write(output, job);
    } else if (options->reach != NULL) {
        struct reach_listing listing = reach_list(&job->audit.reach);
        listing_text_write(output->out, &listing);
    }
}

void audit_free(struct audit *audit)
{
    reach_free(&audit->reach);
    reach_free(&audit->before);
    table_free(&audit->table);
}
