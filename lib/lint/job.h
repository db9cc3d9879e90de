/* One run of ipflint up to its findings: load the rules, then lint or compare, then prove. */
#ifndef LIB_LINT_JOB_H
#define LIB_LINT_JOB_H

#include "analyzer/policy/policy.h"
#include "base/output_file.h"
#include "lib/lint/audit.h"
#include "lib/lint/traffic.h"
#include "lib/load/choice.h"
#include "lib/options/lint_options.h"

/* How many findings are not shown, and why. */
struct unshown {
    size_t silenced;
    size_t in_baseline;
    size_t older; /* than the change */
};

/* Starts with its first two members set. */
struct lint_job {
    const struct lint_options *options;
    struct setup *setup;
    struct setup *old_setup; /* of a diff whose sides have each their own; else NULL */
    /* Where the files are at hand, as the old and the new side, `choice` is given with them. */
    const struct loaded *given[2];
    struct dialect_choice choice; /* with --diff, of the new side */
    bool wants_only_gates;

    struct loaded rules;  /* with --diff, the new side. Its findings are the run's */
    struct loaded before; /* with --diff, the old side */
    struct site old_site; /* as the old side's settings and dialect have it */
    bool run[CHECK_COUNT];

    struct finding *obstacles[GATE_COUNT]; /* the first that keeps each gate from an answer */
    bool is_doubted[GATE_COUNT]; /* it would not hold on another system that the files may be for */
    struct output_file graph;    /* open if --dot is given, for the caller to fill */
    struct audit audit;

    bool checks_held_back; /* because of syntax errors */
    bool proven_unchanged;
    bool old_is_unloadable;
    size_t changes_allowed;
    size_t policy_lines;
    struct policy_result proofs;
    struct traffic_result traffic;
    size_t lists_misread;
    struct span
        unloadable; /* the first rule that is read as meant, and that the real parser refuses */
    size_t fixes_untried;
    struct unshown omitted;
};

/* Whether it is a diff whose sides differ in dialect. */
bool lint_job_is_move(const struct lint_job *job);
struct setup *lint_job_old_setup(const struct lint_job *job);
bool lint_job_run(struct lint_job *job, struct error *error);

/* The parts of that which write nothing, in their order. */
bool lint_job_find(struct lint_job *job, struct error *error);
void lint_job_vet_fixes(struct lint_job *job);
/* Says what the gates make of the findings. */
void lint_job_settle(struct lint_job *job);
/* Settles, with a second opinion, and leaves the findings as they are to be shown. */
void lint_job_conclude(struct lint_job *job);
void lint_job_free(struct lint_job *job);

/* Does what --write-baseline asks, and drops the findings that are then known. */
bool baseline_save(const struct lint_options *options, struct findings *findings, size_t *recorded,
                   struct error *error);

#endif
