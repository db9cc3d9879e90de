#include "lib/lint/second_opinion.h"

/* What a gate comes to on another system. */
enum opinion {
    OPINION_HOLDS,
    OPINION_DOES_NOT_HOLD,
    OPINION_DOES_NOT_LOAD,
};

/* In a diff it is the old side that runs today, and so tells of the system. */
static bool rival_is_possible(struct lint_job *job, const struct dialect *rival)
{
    struct loaded files = {0};
    loaded_borrow(&files, job->before.dialect != NULL ? &job->before : &job->rules);
    struct setup *setup = lint_job_old_setup(job);
    bool is_possible = loaded_parse(&files, setup, rival, &(struct error){{0}}) &&
                       !choice_rules_out(&job->choice, &files);
    loaded_free(&files);
    return is_possible;
}

static void rival_judge(struct lint_job *job, const struct dialect *rival,
                        enum opinion opinions[GATE_COUNT])
{
    struct setup *setup = job->setup;
    const struct symbols symbols = setup->symbols;
    setup->symbols = (struct symbols){0};
    setup->site.dialect = rival;

    struct lint_job trial = {job->options,
                             setup,
                             job->old_setup,
                             .given = {&job->before, &job->rules},
                             .choice = choice_stated(rival),
                             .wants_only_gates = true};
    bool is_judged = lint_job_find(&trial, &(struct error){{0}});
    if (is_judged)
        lint_job_settle(&trial);
    bool fails_to_load = trial.unloadable.source != NULL && job->unloadable.source == NULL;
    for (enum gate gate = 0; gate < GATE_COUNT; gate++) {
        bool holds = is_judged && trial.rules.findings.gates[gate] == GATE_HOLDS;
        if (fails_to_load && (gate == GATE_POLICY || !holds))
            opinions[gate] = OPINION_DOES_NOT_LOAD;
        else
            opinions[gate] = holds ? OPINION_HOLDS : OPINION_DOES_NOT_HOLD;
    }
    lint_job_free(&trial);

    symbols_free(&setup->symbols);
    setup->symbols = symbols;
    setup->site.dialect = job->choice.dialect;
}

/*
 * A gate that holds for the usual default goes on passing, with a note. One that needs the guess to
 * pass, or that guards a login, is not judged.
 */
static void dissent_report(struct lint_job *job, enum gate gate, const struct dialect *rival,
                           enum opinion opinion)
{
    struct findings *findings = &job->rules.findings;
    bool is_obstacle = choice_are_kin(rival, &dialect_table[DIALECT_FREEBSD]) ||
                       (gate == GATE_POLICY && job->options->logins.count > 0);
    job->is_doubted[gate] = true;
    if (!is_obstacle && !job->options->enabled[CHECK_ANALYSIS_INCOMPLETE])
        return;

    struct span place = {.source = job->rules.ruleset.sources.items[0]};
    struct finding *finding = findings_add(
        findings, CHECK_ANALYSIS_INCOMPLETE, place,
        "the %s holds on %s, which is only a guess: on %s %s", gate_name(gate),
        job->choice.dialect->title, rival->title,
        opinion == OPINION_DOES_NOT_LOAD ? "these rules do not even load" : "it does not");
    finding->severity = is_obstacle ? SEVERITY_ERROR : SEVERITY_NOTE;
    finding->quotes_nothing = true;
    finding_set_fix(finding, "%s", choice_advice);
    if (is_obstacle)
        findings->gates[gate] = GATE_NOT_JUDGED;
}

static bool gate_is_open_to_doubt(const struct lint_job *job, enum gate gate)
{
    return job->rules.findings.gates[gate] == GATE_HOLDS && !job->is_doubted[gate];
}

void second_opinion_seek(struct lint_job *job)
{
    const struct dialect_choice *choice = &job->choice;
    if (choice->evidence <= EVIDENCE_INTERFACES || lint_job_is_move(job) ||
        job->rules.findings.read_as.dialect == NULL)
        return;
    size_t place = 0;
    const struct dialect *rival = NULL;
    const struct filter_dialect *judged = NULL;
    while ((gate_is_open_to_doubt(job, GATE_DIFF) || gate_is_open_to_doubt(job, GATE_POLICY)) &&
           (rival = choice_next_rival(choice, &place)) != NULL) {
        if (choice_are_kin(rival, choice->dialect) || rival->filter == judged ||
            !rival_is_possible(job, rival))
            continue;
        judged = rival->filter;
        enum opinion opinions[GATE_COUNT];
        rival_judge(job, rival, opinions);
        for (enum gate gate = 0; gate < GATE_COUNT; gate++) {
            if (gate_is_open_to_doubt(job, gate) && opinions[gate] != OPINION_HOLDS)
                dissent_report(job, gate, rival, opinions[gate]);
        }
    }
}
