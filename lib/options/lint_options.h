/* The options of ipflint. */
#ifndef LIB_OPTIONS_LINT_OPTIONS_H
#define LIB_OPTIONS_LINT_OPTIONS_H

#include <stdio.h>

#include "lib/options/audit_options.h"
#include "lib/options/fleet_options.h"
#include "lib/options/options.h"

typedef void findings_writer(FILE *out, const struct findings *findings);

struct lint_options {
    struct setup *setup;
    findings_writer *write_findings; /* NULL for text */
    enum severity fail_on;
    bool never_fail;
    enum naming fail_on_naming;
    bool enabled[CHECK_COUNT];
    bool enabled_by_user[CHECK_COUNT]; /* as if there were no settings */
    enum severity least_severity[CHECK_COUNT];
    unsigned jobs; /* how many processes may work at once; with 1, none is forked */

    struct fleet_options fleet;
    bool show_config;
    bool list_checks;
    const char *explain;
    bool print;
    bool numbered;
    bool fix;
    bool fmt;
    bool check;
    bool dry_run;
    const char *stdin_name;

    const char *diff_old;
    const char *diff_new;
    const struct dialect *old_dialect; /* NULL where it is not stated */
    struct named_file allow;
    named_file_vector policies; /* only in a fleet are there several */
    string_vector logins;       /* the policy line of each --keep */
    struct named_file baseline;
    const char *write_baseline;

    /* What a change has done to its own gate, and what that therefore does not go by. */
    span_vector new_suppressions;
    span_vector void_allowances;
    span_vector dropped_promises;
    named_file_vector old_policies; /* which hold those */

    struct audit_options audit;
    const char *dot;
    const char *trace;
    named_file_vector hits;
    bool unused;
    bool tighten;
};

bool lint_options_apply(struct lint_options *options, struct setup *setup, struct error *error);
/* Keeps the settings from turning off a gate that the command line asks for. */
void lint_options_keep_gate(struct lint_options *options, enum gate gate);
/* Looks up a check that the user named. */
bool lint_check_find(const char *name, enum check_id *id, struct error *error);

#endif
