#include "lib/fleet/side.h"

#include "base/text.h"
#include "lib/load/choice.h"
#include "reports/findings/baseline.h"

bool side_open(struct side *side, const struct request *request, struct view view, const char *site,
               struct error *error)
{
    setup_init(&side->setup, request, (struct scope){view, .is_in_fleet = true, .site = site});
    return lint_options_apply(&side->options, &side->setup, error);
}

static bool rules_read(struct side *side, bool has_rules, struct error *error)
{
    struct setup *setup = &side->setup;
    struct dialect_choice choice = choice_stated(setup->site.dialect);
    if (has_rules && !(loaded_read(&side->rules, setup, &setup->paths, NULL, error) &&
                       choice_make(&choice, &side->rules, setup, error)))
        return false;
    return loaded_parse(&side->rules, setup, choice.dialect, error);
}

static bool gate_files_read(struct side *side, struct error *error)
{
    struct arena *arena = &side->setup.site.arena;
    const struct lint_options *options = &side->options;
    struct loaded *rules = &side->rules;
    for (size_t i = 0; i < options->policies.count; i++) {
        vector_push_in(arena, &side->policies, (struct policy){0});
        if (!loaded_add_policy(rules, &side->setup, options->policies.items[i],
                               vector_last(&side->policies), &rules->findings, error))
            return false;
    }
    if (options->allow.location.path != NULL &&
        !loaded_add_policy(rules, &side->setup, options->allow, &side->allowed, &rules->findings,
                           error))
        return false;
    if (options->baseline.location.path == NULL)
        return true;
    side->baseline = files_read(&side->setup.files, options->baseline.location,
                                options->baseline.naming, arena, error);
    return side->baseline != NULL && baseline_is_sound(side->baseline, error);
}

bool side_read(struct side *side, bool has_rules, struct error *error)
{
    if (!rules_read(side, has_rules, error) || !gate_files_read(side, error))
        return false;
    struct arena *arena = &side->setup.site.arena;
    for (size_t i = 0; i < side->setup.consulted.count; i++)
        vector_push_in(arena, &side->inputs, side->setup.consulted.items[i]);
    for (size_t i = 0; i < side->rules.ruleset.sources.count; i++)
        vector_push_in(arena, &side->inputs, side->rules.ruleset.sources.items[i]);
    if (side->baseline != NULL)
        vector_push_in(arena, &side->inputs, side->baseline);
    return true;
}

const char *side_file_name(struct side *side, const struct source *source)
{
    struct arena *arena = &side->setup.site.arena;
    struct location location = location_of_source(arena, source);
    const char *path = location_absolute(arena, location);
    const char *below = path_in_work_tree(arena, path);
    return below != NULL ? below : path;
}

bool sides_are_equal(struct side *a, struct side *b)
{
    if (a->inputs.count != b->inputs.count)
        return false;
    for (size_t i = 0; i < a->inputs.count; i++) {
        const struct source *left = a->inputs.items[i];
        const struct source *right = b->inputs.items[i];
        if (!sources_read_alike(left, right) ||
            !text_equal(side_file_name(a, left), side_file_name(b, right)))
            return false;
    }
    return true;
}

void side_free(struct side *side)
{
    loaded_free(&side->rules);
    setup_free(&side->setup);
}
