#include "lib/options/audit_options.h"

#include "base/text.h"
#include "lib/options/counts.h"
#include "lib/options/lint_options.h"

enum {
    MOST_ZONES = 1000,
};

bool audit_set_zones(void *options, const char *value, struct error *error)
{
    return count_parse(value, MOST_ZONES, &((struct lint_options *)options)->audit.zones, error);
}

static bool format_settle(struct audit_options *audit, bool is_diff, struct error *error)
{
    if (audit->format == AUDIT_UNSTATED)
        audit->format = audit->matrix && is_diff ? AUDIT_MARKDOWN : AUDIT_TEXT;
    if (audit->format == AUDIT_NONE)
        return !audit_is_asked(audit) ||
               error_set(error,
                         "that format has room only for findings; --reach is written as text or "
                         "json, and --matrix also as markdown, csv or dot");
    if (audit->format == AUDIT_MARKDOWN && audit_is_asked(audit) && !audit->matrix)
        return error_set(error, "markdown is a format of findings and of --matrix");
    if ((audit->format == AUDIT_CSV || audit->format == AUDIT_DOT) && !audit->matrix)
        return error_set(error, "csv and dot are formats of --matrix; --dot F draws the groups");
    return true;
}

bool audit_options_settle(struct lint_options *options, struct error *error)
{
    struct audit_options *audit = &options->audit;
    bool is_diff = options->diff_old != NULL;
    if (!format_settle(audit, is_diff, error))
        return false;
    if (audit->zones > 0 && !audit->matrix)
        return error_set(error, "--zones sets the size of a matrix, so it needs --matrix");
    if (!audit_is_asked(audit))
        return true;
    if (options->fix || options->print || options->dot != NULL || options->write_baseline != NULL ||
        options->trace != NULL)
        return error_set(error,
                         "--reach, --matrix and --write-policy do not go with --fix, --print, "
                         "--dot, --trace or --write-baseline");
    if (is_diff && (!audit->matrix || audit->write_policy != NULL))
        return error_set(error, "--reach and --write-policy show one ruleset; --diff with --matrix "
                                "shows what changes");
    if (audit->write_policy != NULL && (audit->reach != NULL || audit->matrix))
        return error_set(
            error,
            "--write-policy writes all that works, so it does not go with --reach or --matrix");
    if (text_equal(audit->write_policy, "-") && audit->format == AUDIT_JSON)
        return error_set(error, "--write-policy - and --format json cannot share standard output");
    return true;
}
