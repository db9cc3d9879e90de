#include "lib/lint/gate.h"

static void hidden_obstacle_report(struct findings *findings, enum gate gate,
                                   const struct finding *obstacle)
{
    bool is_syntax = obstacle->check == CHECK_SYNTAX;
    struct finding *finding = findings_add(
        findings, CHECK_ANALYSIS_INCOMPLETE, obstacle->span, "the %s could not be judged%s: %s",
        gate_name(gate), is_syntax ? ", because this does not parse" : "", obstacle->message);
    finding->severity = SEVERITY_ERROR;
    finding->fix = obstacle->fix;
    if (is_syntax)
        finding_set_fix(finding, "mend it: hiding a syntax error does not make the rule known");
}

void gate_settle(struct findings *findings, enum gate gate, const struct finding *obstacle)
{
    bool fails = false;
    struct finding *shown = NULL;
    for (size_t i = 0; i < findings->list.count; i++) {
        struct finding *finding = findings->list.items[i];
        fails |= gate_owns_check(gate, finding->check) && finding->severity == SEVERITY_ERROR &&
                 !finding->is_undecided;
        if (obstacle != NULL && shown == NULL && finding->check == obstacle->check &&
            span_compare(finding->span, obstacle->span) == 0)
            shown = finding;
    }
    findings->gates[gate] = fails ? GATE_FAILS : obstacle != NULL ? GATE_NOT_JUDGED : GATE_HOLDS;
    if (findings->gates[gate] != GATE_NOT_JUDGED)
        return;
    if (shown != NULL)
        shown->severity = SEVERITY_ERROR;
    else
        hidden_obstacle_report(findings, gate, obstacle);
}

static bool gates_are_waived(const struct lint_options *options)
{
    return options->never_fail && options->fail_on_naming == NAMED_BY_USER;
}

bool gates_fail_run(const struct findings *findings, const struct lint_options *options)
{
    for (enum gate gate = 0; gate < GATE_COUNT; gate++) {
        if (findings->gates[gate] == GATE_FAILS || findings->gates[gate] == GATE_NOT_JUDGED)
            return !gates_are_waived(options);
    }
    return false;
}

void findings_judge(struct findings *findings, const struct lint_options *options)
{
    bool gates_fail = gates_fail_run(findings, options);
    findings->fails = gates_fail;
    for (size_t i = 0; i < findings->list.count; i++) {
        struct finding *finding = findings->list.items[i];
        finding->fails_run =
            (!options->never_fail && finding->severity >= options->fail_on) ||
            (gates_fail && finding->severity == SEVERITY_ERROR) ||
            (check_table[finding->check].needs_revision && !gates_are_waived(options));
        findings->fails |= finding->fails_run;
    }
}
