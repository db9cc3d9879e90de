#include "lib/fleet/side.h"

#include "base/text.h"
#include "lib/lint/promises.h"
#include "lib/load/choice.h"
#include "reports/findings/baseline.h"

bool side_open(struct site_side *side, const struct request *request, struct view view,
               const char *site, struct error *error)
{
    setup_init(&side->setup, request, (struct scope){view, .is_in_fleet = true, .site = site});
    return lint_options_apply(&side->options, &side->setup, error);
}

static bool rules_read(struct site_side *side, bool has_rules, struct error *error)
{
    struct setup *setup = &side->setup;
    struct dialect_choice choice = choice_stated(setup->site.dialect);
    if (has_rules && !(loaded_read(&side->rules, setup, &setup->paths, NULL, error) &&
                       choice_make(&choice, &side->rules, setup, error)))
        return false;
    return loaded_parse(&side->rules, setup, choice.dialect, error);
}

static bool gate_files_read(struct site_side *side, struct error *error)
{
    struct arena *arena = &side->setup.site.arena;
    struct lint_options *options = &side->options;
    struct loaded *rules = &side->rules;
    /* What the folders above promise of packets is not about a mail server's table. */
    if (ruleset_is_only_cidr(&rules->ruleset)) {
        options->policies.count = 0;
        options->allow.location.path = NULL;
    }
    if (!policies_read(rules, &side->setup, &options->policies, &side->policies, error))
        return false;
    if (options->allow.location.path != NULL &&
        !loaded_add_policy(rules, &side->setup, options->allow, &side->allowed, &rules->findings,
                           error))
        return false;
    if (options->baseline.location.path == NULL || options->write_baseline != NULL)
        return true;
    side->baseline = files_read(&side->setup.files, options->baseline.location,
                                options->baseline.naming, arena, error);
    return side->baseline != NULL && baseline_is_sound(side->baseline, error);
}

static const char *location_tree_name(struct arena *arena, struct location location)
{
    const char *path = location_absolute(arena, location);
    const char *below = path_in_work_tree(arena, path);
    return below != NULL ? below : path;
}

const char *source_tree_name(struct arena *arena, const struct source *source)
{
    return location_tree_name(arena, location_of_source(arena, source));
}

const struct source *sources_find(struct arena *arena, const source_vector *files,
                                  const char *tree_name)
{
    for (size_t i = 0; i < files->count; i++) {
        if (text_equal(source_tree_name(arena, files->items[i]), tree_name))
            return files->items[i];
    }
    return NULL;
}

/* Such as an ipf.rules beside an ipf.conf. Which of them is loaded, only the admin knows. */
static void strays_find(struct site_side *side)
{
    struct arena *arena = &side->setup.site.arena;
    struct files *files = &side->setup.files;
    struct location folder = files_locate(files, arena, side->setup.scope.site, NAMED_BY_USER);
    string_vector names = {0};
    files_list(files, arena, folder, &names);
    for (size_t i = 0; i < names.count; i++) {
        struct location location = location_within(arena, folder, names.items[i]);
        if (!rule_files_name_is_usual(names.items[i]) ||
            sources_find(arena, &side->inputs, location_tree_name(arena, location)) != NULL)
            continue;
        struct source *file =
            files_read(files, location, NAMED_BY_SITE, arena, &(struct error){{0}});
        if (file == NULL)
            continue;
        file->kind = source_kind_guess("", file->text, file->length);
        if (source_holds_rules(file) || rule_files_usual_kind(names.items[i]) != SOURCE_UNKNOWN)
            vector_push_in(arena, &side->strays, file);
    }
}

bool side_read(struct site_side *side, bool has_rules, struct error *error)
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
    if (has_rules)
        strays_find(side);
    for (size_t i = 0; i < side->strays.count; i++)
        vector_push_in(arena, &side->inputs, side->strays.items[i]);
    return true;
}

bool sides_are_equal(struct site_side *a, struct site_side *b)
{
    struct arena *arena = &a->setup.site.arena;
    if (a->inputs.count != b->inputs.count)
        return false;
    for (size_t i = 0; i < a->inputs.count; i++) {
        const struct source *left = a->inputs.items[i];
        const struct source *right = b->inputs.items[i];
        if (!sources_read_alike(left, right) ||
            !text_equal(source_tree_name(arena, left), source_tree_name(arena, right)))
            return false;
    }
    return true;
}

void side_free(struct site_side *side)
{
    loaded_free(&side->rules);
    setup_free(&side->setup);
}
