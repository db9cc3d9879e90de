#include "lib/options/options.h"

#include <stddef.h>
#include <string.h>

#include "base/text.h"
#include "lib/options/config.h"
#include "lib/options/site_options.h"

enum {
    TABLE_COUNT = 3,
};

/* An option or, without a row, a path. */
struct argument {
    const struct option_row *row;
    void *target;
    const char *value;
};

/* One run's options on their way from the request to their targets. */
struct command_line {
    enum ipflint_tool tool;
    struct setup *setup;
    void *targets[TABLE_COUNT];
    VECTOR(struct argument) arguments;

    bool no_config;
    bool confine;
    const char *config_path;
};

/* These say how the others are found, so they apply first. */
static const struct option_row early_rows[] = {
    {.name = "--confine", .offset = offsetof(struct command_line, confine)},
    {.name = "--no-config", .offset = offsetof(struct command_line, no_config)},
    {.name = "--config", .arguments = "F", .offset = offsetof(struct command_line, config_path)},
    {0},
};

static const struct option_row *const tables[][TABLE_COUNT] = {
    [IPFLINT_LINTER] = {lint_option_rows, site_option_rows, early_rows},
    [IPFLINT_SIMULATOR] = {sim_option_rows, site_option_rows, early_rows},
};

const struct option_row *option_at(enum ipflint_tool tool, size_t index)
{
    for (size_t i = 0; i < TABLE_COUNT; i++) {
        for (const struct option_row *row = tables[tool][i]; row->name != NULL; row++) {
            if (index-- == 0)
                return row;
        }
    }
    return NULL;
}

static const struct option_row *row_find(const struct option_row *row, const char *name)
{
    while (row->name != NULL && strcmp(row->name, name) != 0)
        row++;
    return row->name != NULL ? row : NULL;
}

static struct argument option_find(const struct command_line *line, const char *name,
                                   const char *value)
{
    for (size_t i = 0; i < TABLE_COUNT; i++) {
        const struct option_row *row = row_find(tables[line->tool][i], name);
        if (row != NULL)
            return (struct argument){row, line->targets[i], value};
    }
    return (struct argument){0};
}

static bool argument_apply(const struct argument *argument, struct error *error)
{
    const struct option_row *row = argument->row;
    if (row->apply != NULL)
        return row->apply(argument->target, argument->value, error);

    void *member = (char *)argument->target + row->offset;
    if (row->arguments == NULL)
        *(bool *)member = true;
    else
        *(const char **)member = argument->value;
    return true;
}

static bool word_take(struct command_line *line, struct request_word word, struct error *error)
{
    struct argument argument = {.value = word.value};
    if (word.option != NULL) {
        argument = option_find(line, word.option, word.value);
        if (argument.row == NULL)
            return row_find(lint_option_rows, word.option) != NULL ||
                   row_find(sim_option_rows, word.option) != NULL ||
                   error_set(error, "no option %s", word.option);
        if ((argument.row->arguments == NULL) != (word.value == NULL))
            return error_set(error, "%s %s", word.option,
                             word.value == NULL ? "needs a value" : "takes no value");
    }
    if (argument.target == line)
        return argument_apply(&argument, error);
    vector_push(&line->arguments, argument);
    return true;
}

/* The path whose folder is searched for .ipflint.conf. */
static const char *rules_path(const struct command_line *line)
{
    const struct setup *setup = line->setup;
    if (setup->scope.site != NULL)
        return setup->scope.site;
    if (setup->request->sides[1] != NULL)
        return setup->request->sides[1];
    const char *stdin_name = request_value(setup->request, "--stdin-filename");
    if (stdin_name != NULL && line->tool == IPFLINT_LINTER)
        return stdin_name;
    for (size_t i = 0; i < line->arguments.count; i++) {
        const struct argument *argument = &line->arguments.items[i];
        if (argument->row == NULL || site_option_names_rules(argument->row))
            return argument->value;
    }
    return ".";
}

static bool names_a_path(const struct command_line *line)
{
    for (size_t i = 0; i < line->arguments.count; i++) {
        if (line->arguments.items[i].row == NULL)
            return true;
    }
    return false;
}

static void admit_if_there(struct files *files, const char *path)
{
    struct location named = location_parse(&files->arena, path);
    if (files_exist(files, named))
        files_admit(files, named);
}

/* Only the command line says where the site's bounds are: a setting could move them anywhere. */
static void admit_named_folders(const struct command_line *line)
{
    struct files *files = &line->setup->files;
    const char *const *sides = line->setup->request->sides;
    bool is_apart_from_paths = line->setup->scope.site != NULL && !line->setup->scope.is_in_fleet;
    files->is_confined = line->confine || line->setup->scope.is_in_fleet;
    files_admit(files, location_parse(&files->arena, rules_path(line)));
    if (line->setup->scope.is_in_fleet && !names_a_path(line))
        admit_if_there(files, ".");
    if (sides[0] != NULL)
        admit_if_there(files, sides[0]);
    for (size_t i = 0; i < line->arguments.count; i++) {
        const struct option_row *row = line->arguments.items[i].row;
        if (row == NULL ? !is_apart_from_paths
                        : site_option_names_rules(row) || text_equal(row->name, "--root") ||
                              text_equal(row->name, "--compare"))
            admit_if_there(files, line->arguments.items[i].value);
    }
}

/* `entry` is NULL on the command line. */
static bool apply_and_explain(const struct argument *argument, const struct config_entry *entry,
                              struct error *error)
{
    struct error reason = {{0}};
    if (argument_apply(argument, &reason))
        return true;
    const char *name = argument->row->name;
    const char *value = argument->value == NULL ? "" : argument->value;
    if (entry == NULL)
        return error_set(error, "%s %s: %s", name, value, reason.message);
    const struct source *file = entry->span.source;
    if (file->is_withheld)
        return error_set(error, "%s:%u: this %s cannot be used", file->name, span_line(entry->span),
                         name + strlen("--"));
    return error_set(error, "%s:%u: %s %s: %s", file->name, span_line(entry->span),
                     name + strlen("--"), value, reason.message);
}

/*
 * The nearest first. A side of a diff that has no settings of its own takes those that the work
 * tree has for the new side: to write down what was always so is no change.
 */
static location_vector settings_find(const struct command_line *line)
{
    struct setup *setup = line->setup;
    const struct scope *scope = &setup->scope;
    struct arena *arena = &setup->site.arena;
    struct files on_disk = setup->files;
    on_disk.view = (struct view){0};

    location_vector found = {0};
    if (scope->is_in_fleet && scope->site == NULL)
        return found;
    if (line->config_path != NULL) {
        struct location named =
            files_locate(&setup->files, arena, line->config_path, NAMED_BY_USER);
        if (!files_lack(&setup->files, named))
            vector_push_in(arena, &found, named);
        else if (!scope->is_in_fleet)
            vector_push_in(arena, &found, (struct location){NULL, line->config_path});
    } else if (!line->no_config) {
        bool has_own_path = scope->view.is_old && !scope->is_in_fleet;
        config_search(setup, &setup->files,
                      has_own_path ? setup->request->sides[0] : rules_path(line), &found);
        if (found.count == 0 && setup->request->sides[1] != NULL)
            config_search(setup, &on_disk, rules_path(line), &found);
    }
    return found;
}

static void settings_mark_replaced(struct setup *setup)
{
    struct config_entry *entries = setup->settings.items;
    for (size_t i = 0; i < setup->settings.count; i++) {
        for (size_t j = i + 1; j < setup->settings.count && entries[i].replaced_by == NULL; j++) {
            if (config_entry_replaces(&entries[j], &entries[i], setup->scope.is_in_fleet))
                entries[i].replaced_by = &entries[j];
        }
    }
}

/* Lists the files' settings, the farthest first, and then those of the command line. */
static bool settings_gather(const struct command_line *line, struct error *error)
{
    struct setup *setup = line->setup;
    struct arena *arena = &setup->site.arena;
    location_vector found = settings_find(line);
    size_t heeded = setup->scope.is_in_fleet ? found.count : LESSER(found.count, 1);
    for (size_t i = heeded; i < found.count; i++)
        vector_push_in(arena, &setup->hidden_settings, found.items[i]);
    for (size_t i = heeded; i-- > 0;) {
        const struct source *file = config_read(setup, found.items[i], &setup->settings, error);
        if (file == NULL)
            return false;
        vector_push_in(arena, &setup->consulted, file);
    }
    for (size_t i = 0; i < line->arguments.count; i++) {
        const struct argument *argument = &line->arguments.items[i];
        if (argument->row != NULL && config_key_of(argument->row->name) != NULL)
            vector_push_in(arena, &setup->settings,
                           (struct config_entry){argument->row->name, .value = argument->value});
    }
    settings_mark_replaced(setup);
    return true;
}

/* One that is replaced is still checked, unless to apply it would add to what replaces it. */
static bool apply_settings(const struct command_line *line, struct error *error)
{
    line->setup->naming = NAMED_BY_SITE;
    for (size_t i = 0; i < line->setup->settings.count; i++) {
        const struct config_entry *entry = &line->setup->settings.items[i];
        struct argument argument = option_find(line, entry->option, entry->value);
        bool is_for_other_program = argument.row == NULL;
        bool would_add = config_key_of(entry->option)->repeat >= REPEAT_REPLACES_ABOVE;
        if (entry->span.source == NULL || is_for_other_program ||
            (entry->replaced_by != NULL && would_add))
            continue;
        if (!apply_and_explain(&argument, entry, error))
            return false;
    }
    return true;
}

static bool apply_arguments(const struct command_line *line, struct error *error)
{
    const char *site = line->setup->scope.site;
    line->setup->naming = NAMED_BY_USER;
    for (size_t i = 0; i < line->arguments.count; i++) {
        const struct argument *argument = &line->arguments.items[i];
        if (argument->row == NULL && site == NULL)
            vector_push(&line->setup->paths, (struct rule_path){.path = argument->value});
        else if (argument->row != NULL && !apply_and_explain(argument, NULL, error))
            return false;
    }
    if (site != NULL)
        vector_push(&line->setup->paths, (struct rule_path){.path = site});
    return true;
}

bool options_apply(enum ipflint_tool tool, void *target, struct setup *setup, struct error *error)
{
    struct command_line line = {tool, setup, .targets = {target, setup, &line}};
    bool is_good = true;
    for (size_t i = 0; is_good && i < setup->request->words.count; i++)
        is_good = word_take(&line, setup->request->words.items[i], error);
    if (is_good)
        admit_named_folders(&line);
    is_good = is_good && settings_gather(&line, error) && apply_settings(&line, error) &&
              apply_arguments(&line, error);
    vector_free(&line.arguments);
    return is_good;
}
