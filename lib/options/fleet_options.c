#include "lib/options/fleet_options.h"

#include <ctype.h>

#include "base/text.h"
#include "lib/options/lint_options.h"

struct fleet_options fleet_options_peek(const struct request *request)
{
    if (request_has(request, "--explain") || request_has(request, "--list-checks"))
        return (struct fleet_options){0};
    return (struct fleet_options){.each = request_has(request, "--each"),
                                  .since = request_value(request, "--since"),
                                  .staged = request_has(request, "--staged")};
}

bool fleet_accepts(const struct fleet_options *options, const char *fingerprint)
{
    for (size_t i = 0; i < options->accepted.count; i++) {
        for (const char *word = options->accepted.items[i]; *word != '\0';) {
            size_t length = 0;
            while (isalnum((unsigned char)word[length]))
                length++;
            if (length == FINGERPRINT_LENGTH &&
                (fingerprint == NULL || text_starts_with(word, fingerprint)))
                return true;
            word += GREATER(length, 1);
        }
    }
    return false;
}

bool fleet_add_accepted(void *target, const char *value, struct error *error)
{
    (void)error;
    struct lint_options *options = target;
    vector_push_in(&options->setup->site.arena, &options->fleet.accepted, value);
    return true;
}

/* The first option given that speaks of one site alone, or NULL. */
static const char *option_of_one_site(const struct lint_options *options)
{
    const struct {
        bool is_given;
        const char *name;
    } rows[] = {
        {options->diff_old != NULL, "--diff"},
        {options->fix, "--fix"},
        {options->stdin_name != NULL, "--stdin-filename"},
        {options->print, "--print"},
        {options->dot != NULL, "--dot"},
        {options->trace != NULL, "--trace"},
        {options->hits.count > 0, "--hits"},
        {options->logins.count > 0, "--keep"},
        {options->audit.reach != NULL, "--reach"},
        {options->audit.matrix, "--matrix"},
        {options->audit.write_policy != NULL, "--write-policy"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        if (rows[i].is_given)
            return rows[i].name;
    }
    return NULL;
}

bool fleet_options_fit(const struct lint_options *options, struct error *error)
{
    const struct fleet_options *fleet = &options->fleet;
    if (fleet->accepted.count > 0 && !fleet_is_gated(fleet))
        return error_set(error, "--accept passes what --since or --staged finds, so it needs one");
    if (options->show_config && options->write_findings != NULL)
        return error_set(error, "--show-config is written only as text");
    if (!fleet_is_asked(fleet))
        return true;

    const char *mode = fleet->staged ? "--staged" : fleet->since != NULL ? "--since" : "--each";
    if (option_of_one_site(options) != NULL)
        return error_set(error, "%s is about one site, so it does not go with %s",
                         option_of_one_site(options), mode);
    if (options->write_baseline != NULL && fleet_is_gated(fleet))
        return error_set(error, "%s shows only what is new; write a baseline with --each", mode);
    return true;
}
