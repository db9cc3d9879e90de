#include "lib/options/lint_options.h"

#include <stddef.h>
#include <string.h>

#include "base/text.h"
#include "lib/options/counts.h"
#include "lib/options/login.h"
#include "lib/options/site_options.h"
#include "lib/options/stand_in.h"
#include "reports/findings/github.h"
#include "reports/findings/gitlab.h"
#include "reports/findings/json.h"
#include "reports/findings/junit.h"
#include "reports/findings/markdown.h"
#include "reports/findings/sarif.h"

static bool set_format(void *target, const char *value, struct error *error)
{
    static const struct {
        const char *name;
        findings_writer *write;
        enum audit_format of_audit;
    } formats[] = {
        {"text", NULL, AUDIT_TEXT},
        {"json", findings_json_write, AUDIT_JSON},
        {"sarif", sarif_write, AUDIT_NONE},
        {"github", github_write, AUDIT_NONE},
        {"gitlab", gitlab_write, AUDIT_NONE},
        {"junit", junit_write, AUDIT_NONE},
        {"markdown", findings_markdown_write, AUDIT_MARKDOWN},
        {"csv", NULL, AUDIT_CSV},
        {"dot", NULL, AUDIT_DOT},
    };
    struct lint_options *options = target;
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        if (text_equal(formats[i].name, value)) {
            options->write_findings = formats[i].write;
            options->audit.format = formats[i].of_audit;
            return true;
        }
    }
    return error_set(
        error,
        "use text, json, sarif, github, gitlab, markdown or junit; for --matrix also csv or dot");
}

static bool set_fail_on(void *target, const char *value, struct error *error)
{
    struct lint_options *options = target;
    options->fail_on_naming = options->setup->naming;
    options->never_fail = text_equal(value, "never");
    return options->never_fail || severity_find(value, &options->fail_on) ||
           error_set(error, "use error, warning, note or never");
}

bool lint_check_find(const char *name, enum check_id *id, struct error *error)
{
    if (check_find(name, id))
        return true;
    const char *meant = check_suggest(name);
    if (meant != NULL)
        return error_set(error, "no check is named '%s'; did you mean '%s'?", name, meant);
    return error_set(error, "no check is named '%s'; --list-checks names them all", name);
}

static void check_switch(struct lint_options *options, enum check_id check, bool on)
{
    options->enabled[check] = on;
    if (options->setup->naming == NAMED_BY_USER)
        options->enabled_by_user[check] = on;
}

static bool switch_check(struct lint_options *options, const char *name, bool on,
                         struct error *error)
{
    if (text_equal(name, "all")) {
        for (enum check_id check = 0; check < CHECK_COUNT; check++)
            check_switch(options, check, on);
        return true;
    }
    enum check_id id = CHECK_COUNT;
    if (!lint_check_find(name, &id, error))
        return false;
    for (enum check_id check = 0; check < CHECK_COUNT; check++) {
        if (check == id || check_packet_form(check) == id)
            check_switch(options, check, on);
    }
    return true;
}

static bool switch_checks(struct lint_options *options, const char *list, bool on,
                          struct error *error)
{
    static const char separators[] = ", \t";
    struct arena arena = {0};
    bool is_good = true;
    while (is_good && *list != '\0') {
        size_t length = strcspn(list, separators);
        is_good = switch_check(options, arena_copy_text(&arena, list, length), on, error);
        list += length + strspn(list + length, separators);
    }
    arena_free(&arena);
    return is_good;
}

static bool enable_checks(void *options, const char *value, struct error *error)
{
    return switch_checks(options, value, true, error);
}

static bool disable_checks(void *options, const char *value, struct error *error)
{
    return switch_checks(options, value, false, error);
}

/* No value lowers a level, so the settings that come with a change cannot weaken its review. */
static bool raise_severity(void *target, const char *value, struct error *error)
{
    struct lint_options *options = target;
    size_t length = strcspn(value, "=");
    enum severity severity;
    if (value[length] != '=' || !severity_find(value + length + 1, &severity))
        return error_set(error, "write ID=warning or ID=error, as in risky-service=warning");
    enum check_id id = CHECK_COUNT;
    if (!lint_check_find(arena_copy_text(&options->setup->site.arena, value, length), &id, error))
        return false;
    if (severity < check_table[id].severity)
        return error_set(error, "this can only raise a severity, and that of %s is %s",
                         check_table[id].name, severity_name(check_table[id].severity));
    options->least_severity[id] = GREATER(options->least_severity[id], severity);
    if (options->setup->naming == NAMED_BY_USER)
        options->enabled[id] = options->enabled_by_user[id];
    return true;
}

/* Its row is there to be offered. */
static bool refuse_diff(void *target, const char *value, struct error *error)
{
    (void)target;
    (void)value;
    return error_set(error, "this takes two paths, so call ipflint_diff()");
}

static bool set_old_dialect(void *options, const char *value, struct error *error)
{
    return site_option_find_dialect(value, &((struct lint_options *)options)->old_dialect, error);
}

/* Outside a fleet, the user's own file is no part of either side of a diff. */
static struct named_file gate_file(struct setup *setup, const char *name)
{
    struct arena *arena = &setup->site.arena;
    struct location location = setup->naming == NAMED_BY_USER && !setup->scope.is_in_fleet
                                   ? location_parse(arena, name)
                                   : files_locate(&setup->files, arena, name, setup->naming);
    if (files_lack(&setup->files, location))
        location.path = NULL;
    return (struct named_file){location, setup->naming};
}

static bool set_allow(void *target, const char *value, struct error *error)
{
    (void)error;
    struct lint_options *options = target;
    options->allow = gate_file(options->setup, value);
    return true;
}

static bool add_policy(void *target, const char *value, struct error *error)
{
    (void)error;
    struct lint_options *options = target;
    struct arena *arena = &options->setup->site.arena;
    struct named_file policy = gate_file(options->setup, value);
    if (policy.location.path == NULL)
        return true;
    size_t kept = 0;
    for (size_t i = 0; options->setup->scope.is_in_fleet && i < options->policies.count; i++) {
        struct location other = options->policies.items[i].location;
        if (!text_equal(other.revision, policy.location.revision) ||
            !text_equal(location_absolute(arena, other), location_absolute(arena, policy.location)))
            options->policies.items[kept++] = options->policies.items[i];
    }
    options->policies.count = kept;
    vector_push_in(arena, &options->policies, policy);
    return true;
}

static bool add_login(void *target, const char *value, struct error *error)
{
    struct lint_options *options = target;
    struct arena *arena = &options->setup->site.arena;
    const char *line = login_policy_line(arena, value, error);
    if (line != NULL)
        vector_push_in(arena, &options->logins, line);
    return line != NULL;
}

static bool set_baseline(void *target, const char *value, struct error *error)
{
    (void)error;
    struct lint_options *options = target;
    options->baseline = gate_file(options->setup, value);
    return true;
}

static bool add_hits(void *target, const char *value, struct error *error)
{
    (void)error;
    struct lint_options *options = target;
    vector_push_in(&options->setup->site.arena, &options->hits,
                   (struct named_file){{NULL, value}, options->setup->naming});
    return true;
}

/* The sites of a fleet already run side by side. */
static bool set_jobs(void *target, const char *value, struct error *error)
{
    struct lint_options *options = target;
    return options->setup->scope.site != NULL || jobs_parse(value, &options->jobs, error);
}

#define STORED_IN(member) NULL, offsetof(struct lint_options, member)

const struct option_row lint_option_rows[] = {
    {"--format", "FORMAT", set_format, 0},
    {"--fail-on", "LEVEL", set_fail_on, 0},
    {"--diff", "OLD NEW", refuse_diff, 0},
    {"--allow", "F", set_allow, 0},
    {"--each", NULL, STORED_IN(fleet.each)},
    {"--since", "REV", STORED_IN(fleet.since)},
    {"--staged", NULL, STORED_IN(fleet.staged)},
    {"--accept", "FINGERPRINT", fleet_add_accepted, 0},
    {"--jobs", "N", set_jobs, 0},
    {"--show-config", NULL, STORED_IN(show_config)},
    {"--old-dialect", "NAME", set_old_dialect, 0},
    {"--policy", "F", add_policy, 0},
    {"--keep", "TEXT", add_login, 0},
    {"--reach", "MATCH", STORED_IN(audit.reach)},
    {"--matrix", NULL, STORED_IN(audit.matrix)},
    {"--zones", "N", audit_set_zones, 0},
    {"--write-policy", "F", STORED_IN(audit.write_policy)},
    {"--baseline", "F", set_baseline, 0},
    {"--write-baseline", "F", STORED_IN(write_baseline)},
    {"--disable", "IDS", disable_checks, 0},
    {"--enable", "IDS", enable_checks, 0},
    {"--severity", "ID=LEVEL", raise_severity, 0},
    {"--explain", "ID", STORED_IN(explain)},
    {"--list-checks", NULL, STORED_IN(list_checks)},
    {"--fix", NULL, STORED_IN(fix)},
    {"--fmt", NULL, STORED_IN(fmt)},
    {"--check", NULL, STORED_IN(check)},
    {"--stdin-filename", "F", STORED_IN(stdin_name)},
    {"--dry-run", NULL, STORED_IN(dry_run)},
    {"--print", NULL, STORED_IN(print)},
    {"--numbered", NULL, STORED_IN(numbered)},
    {"--dot", "F", STORED_IN(dot)},
    {"--trace", "DB", STORED_IN(trace)},
    {"--hits", "F", add_hits, 0},
    {"--unused", NULL, STORED_IN(unused)},
    {"--tighten", NULL, STORED_IN(tighten)},
    {0},
};

/*
 * The settings come with the change under review, so they cannot turn off what would fail a gate
 * that the command line asks for. The command line may choose among a gate's checks, but not none.
 */
void lint_options_keep_gate(struct lint_options *options, enum gate gate)
{
    bool user_sets_level = options->fail_on_naming == NAMED_BY_USER;
    bool user_keeps_any = false;
    for (enum check_id check = 0; check < CHECK_COUNT; check++)
        user_keeps_any |= gate_owns_check(gate, check) && options->enabled_by_user[check];
    for (enum check_id check = 0; check < CHECK_COUNT; check++) {
        enum severity severity = check_table[check].severity;
        if (gate_owns_check(gate, check) &&
            (severity == SEVERITY_ERROR || (user_sets_level && severity >= options->fail_on)))
            options->enabled[check] = options->enabled_by_user[check] || !user_keeps_any;
    }
}

static bool hits_options_fit(const struct lint_options *options, struct error *error)
{
    if (options->hits.count == 0)
        return true;
    if (options->tighten)
        return error_set(error, "counters do not say which packets a rule took, so --tighten "
                                "needs --trace DB in place of --hits");
    if (options->trace != NULL)
        return error_set(error, "--hits and --trace count different things; give one of them");
    if (options->fix || options->print || options->diff_old != NULL ||
        audit_is_asked(&options->audit))
        return error_set(error, "--hits does not go with --fix, --print, --diff, --reach, --matrix "
                                "or --write-policy");
    return true;
}

static bool traffic_options_fit(const struct lint_options *options, struct error *error)
{
    const char *asked = options->tighten ? "--tighten" : options->unused ? "--unused" : NULL;
    if (asked == NULL)
        return options->trace == NULL || options->dot != NULL ||
               error_set(error, "--trace needs --dot F, --unused or --tighten");
    if (options->trace == NULL && options->hits.count == 0)
        return error_set(error, "%s needs --trace DB, a trace that ipfsim has written%s", asked,
                         options->tighten ? "" : ", or --hits F, the output of `ipfstat -hio`");
    if (options->fix)
        return error_set(error,
                         "--fix makes only changes that no packet can tell, so it does not "
                         "go with %s; --tighten --dry-run prints a patch",
                         asked);
    if (options->diff_old != NULL || options->print)
        return error_set(error, "%s does not go with --diff or --print", asked);
    return !options->dry_run || !text_equal(options->dot, "-") ||
           error_set(error, "--dry-run and --dot - cannot share standard output");
}

/* Any other option of ipflint's own asks for a job that --fmt would leave undone. */
static bool layout_options_fit(const struct lint_options *options, struct error *error)
{
    static const char *const companions[] = {"--fmt",  "--check", "--dry-run",
                                             "--each", "--jobs",  "--stdin-filename"};
    if (!options->fmt)
        return !options->check ||
               error_set(error,
                         "--check names the files that --fmt would change, so it needs --fmt");
    if (options->diff_old != NULL)
        return error_set(error, "--fmt does not go with --diff; with --dry-run it prints a patch");
    for (const struct option_row *row = lint_option_rows; row->name != NULL; row++) {
        bool is_welcome = !request_has(options->setup->request, row->name);
        for (size_t i = 0; i < COUNT_OF(companions); i++)
            is_welcome |= text_equal(row->name, companions[i]);
        if (!is_welcome)
            return error_set(error, "--fmt only lays files out, so it does not go with %s",
                             row->name);
    }
    return true;
}

/* Last, so that bad options are refused without a wait for input. */
static bool stand_in_settle(const struct lint_options *options, struct error *error)
{
    if (options->stdin_name == NULL || options->list_checks || options->explain != NULL)
        return true;
    if (options->diff_old != NULL)
        return error_set(error, "--stdin-filename does not go with --diff, since it would stand in "
                                "on both sides");
    if (options->fix && !options->dry_run)
        return error_set(error,
                         "--fix cannot write to standard input; with --dry-run it prints a patch");
    return stand_in_read(options->setup, options->stdin_name, error);
}

bool lint_options_apply(struct lint_options *options, struct setup *setup, struct error *error)
{
    *options = (struct lint_options){
        .setup = setup,
        .fail_on = SEVERITY_WARNING,
        .jobs = 1,
        .diff_old = setup->request->sides[0],
        .diff_new = setup->request->sides[1],
    };
    switch_check(options, "all", true, error);
    if (!options_apply(IPFLINT_LINTER, options, setup, error))
        return false;

    if (options->diff_old != NULL)
        lint_options_keep_gate(options, GATE_DIFF);
    if (options->logins.count > 0 ||
        (options->policies.count > 0 && vector_last(&options->policies)->naming == NAMED_BY_USER))
        lint_options_keep_gate(options, GATE_POLICY);

    if (!layout_options_fit(options, error) || !fleet_options_fit(options, error) ||
        !hits_options_fit(options, error) || !traffic_options_fit(options, error))
        return false;
    if (options->numbered && !options->print)
        return error_set(error, "--numbered numbers the rules of --print, so it needs --print");
    if (options->dry_run && !options->fix && !options->fmt && !options->tighten)
        return error_set(
            error, "--dry-run prints what --fix would do, so it needs --fix, --fmt or --tighten");
    if (options->fix && (options->diff_old != NULL || options->print || options->dot != NULL ||
                         options->write_baseline != NULL))
        return error_set(error,
                         "--fix does not go with --diff, --print, --dot or --write-baseline");
    if (options->old_dialect != NULL && options->diff_old == NULL)
        return error_set(error,
                         "--old-dialect is that of the old side, so it needs --diff OLD NEW");
    if (options->diff_old != NULL && (options->dot != NULL || options->print))
        return error_set(error,
                         "--dot and --print show one ruleset, so they do not go with --diff");
    if (options->print && text_equal(options->dot, "-"))
        return error_set(error, "--print and --dot - cannot share standard output");
    return audit_options_settle(options, error) && stand_in_settle(options, error);
}
