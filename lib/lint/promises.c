#include "lib/lint/promises.h"

/* The rest of the old file is proven with the new ones, and serves here only to permit. */
static void policy_keep_dropped(struct policy *policy, const span_vector *dropped)
{
    size_t kept = 0;
    for (size_t i = 0; i < policy->lines.count; i++) {
        struct policy_line line = policy->lines.items[i];
        bool is_dropped = spans_have_place(dropped, line.span);
        line.is_permission |= !is_dropped;
        if (is_dropped || (line.is_about_connections && line.must_pass))
            policy->lines.items[kept++] = line;
    }
    policy->lines.count = kept;
}

void policy_drop_lines(struct policy *policy, const span_vector *places)
{
    size_t kept = 0;
    for (size_t i = 0; i < policy->lines.count; i++) {
        if (!spans_have_place(places, policy->lines.items[i].span))
            policy->lines.items[kept++] = policy->lines.items[i];
    }
    policy->lines.count = kept;
}

bool policies_read(struct loaded *rules, struct setup *setup, const named_file_vector *files,
                   policy_vector *policies, struct error *error)
{
    for (size_t i = 0; i < files->count; i++) {
        vector_push_in(&rules->ruleset.arena, policies, (struct policy){0});
        if (!loaded_add_policy(rules, setup, files->items[i], vector_last(policies),
                               &rules->findings, error))
            return false;
    }
    return true;
}

bool promises_read(struct loaded *rules, struct setup *setup, const struct lint_options *options,
                   policy_vector *policies, struct error *error)
{
    if (!policies_read(rules, setup, &options->policies, policies, error) ||
        !policies_read(rules, setup, &options->old_policies, policies, error))
        return false;
    for (size_t i = policies->count - options->old_policies.count; i < policies->count; i++)
        policy_keep_dropped(&policies->items[i], &options->dropped_promises);
    if (options->logins.count == 0)
        return true;
    if (policies->count == 0)
        vector_push_in(&rules->ruleset.arena, policies, (struct policy){0});
    return loaded_add_logins(rules, setup, &options->logins, vector_last(policies), error);
}
