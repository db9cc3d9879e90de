#include "lib/fleet/site_report.h"

#include "base/text.h"
#include "lib/lint/gate.h"

void site_report_trouble(struct site_report *report, struct findings *findings, const char *why)
{
    struct finding *finding = findings_add(findings, CHECK_ANALYSIS_INCOMPLETE, (struct span){0},
                                           "the site could not be checked: %s", why);
    finding->severity = SEVERITY_ERROR;
    finding->fails_run = true;
    struct site_result result = {report->result.path, report->result.status,
                                 arena_copy_string(&findings->arena, why), .fails = true};
    *report = (struct site_report){result, .rule_files = report->rule_files};
    vector_push_in(&findings->arena, &report->findings, finding);
}

/* Both the diff and the lint tell what does not load. */
static struct finding **report_find_twin(struct site_report *report, size_t count,
                                         const struct finding *finding)
{
    for (size_t i = 0; i < count; i++) {
        const struct finding *other = report->findings.items[i];
        if (other->check == finding->check && text_equal(other->message, finding->message) &&
            spans_start_alike(other->span, finding->span))
            return &report->findings.items[i];
    }
    return NULL;
}

void site_report_take(struct site_report *report, struct arena *arena, struct findings *findings,
                      const struct lint_options *options)
{
    findings_judge(findings, options);
    /* The run adds what the findings fail, once it knows which of them stand. */
    report->result.fails |= gates_fail_run(findings, options);

    size_t earlier = report->findings.count;
    for (size_t i = 0; i < findings->list.count; i++) {
        struct finding *finding = findings->list.items[i];
        struct finding **twin = report_find_twin(report, earlier, finding);
        if (twin == NULL) {
            vector_push_in(arena, &report->findings, finding);
        } else if (finding->severity >= (*twin)->severity) {
            finding->fails_run |= (*twin)->fails_run;
            *twin = finding;
        }
    }
    for (enum gate gate = 0; gate < GATE_COUNT; gate++) {
        if (findings->gates[gate] != GATE_NOT_ASKED)
            report->result.gates[gate] = findings->gates[gate];
    }
    for (size_t i = 0; i < findings->summary.count; i++)
        vector_push_in(arena, &report->conclusions, findings->summary.items[i]);
}
