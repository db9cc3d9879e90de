#include "cli/options.h"

#include <errno.h>
#include <signal.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "cli/config.h"
#include "cli/site_options.h"

enum {
    MOST_VALUES = 2,
    HELP_COLUMN = 22,
};

/* An option or, without a row, a path. */
struct argument {
    const struct option_row *row;
    void *target;
    const char *values[MOST_VALUES];
};

struct row_table {
    const struct option_row *rows;
    void *target;
};

struct command_line {
    const struct program_info *program;
    struct setup *setup;
    struct row_table tables[3]; /* the first to have a name wins */
    char **words;               /* those not yet read; ends with NULL */
    VECTOR(struct argument) arguments;

    bool wants_help;
    bool wants_version;
    bool no_config;
    bool confine;
    const char *config_path;
};

static const struct option_row command_rows[] = {
    {.name = "--help", .offset = offsetof(struct command_line, wants_help)},
    {.name = "-h", .offset = offsetof(struct command_line, wants_help)},
    {.name = "--version", .offset = offsetof(struct command_line, wants_version)},
    {.name = "--confine", .offset = offsetof(struct command_line, confine)},
    {.name = "--no-config", .offset = offsetof(struct command_line, no_config)},
    {.name = "--config", .arguments = "F", .offset = offsetof(struct command_line, config_path)},
    {0},
};

static size_t value_count(const struct option_row *row)
{
    if (row->arguments == NULL)
        return 0;
    return strchr(row->arguments, ' ') == NULL ? 1 : MOST_VALUES;
}

static struct argument option_find(const struct command_line *line, const char *name)
{
    for (size_t i = 0; i < COUNT_OF(line->tables); i++) {
        for (const struct option_row *row = line->tables[i].rows; row->name != NULL; row++) {
            if (strcmp(row->name, name) == 0)
                return (struct argument){.row = row, .target = line->tables[i].target};
        }
    }
    return (struct argument){0};
}

static bool refuse_option(const struct command_line *line, const char *name, struct error *error)
{
    struct suggestion suggestion = {.word = name};
    for (size_t i = 0; i < COUNT_OF(line->tables) && name[1] == '-'; i++) {
        for (const struct option_row *row = line->tables[i].rows; row->name != NULL; row++)
            suggestion_consider(&suggestion, row->name);
    }
    if (suggestion.best != NULL)
        return error_set(error, "no option %s; did you mean %s?", name, suggestion.best);
    return error_set(error, "no option %s; try --help", name);
}

static bool argument_apply(const struct argument *argument, struct error *error)
{
    const struct option_row *row = argument->row;
    if (row->apply != NULL)
        return row->apply(argument->target, argument->values, error);

    void *member = (char *)argument->target + row->offset;
    if (row->arguments == NULL)
        *(bool *)member = true;
    else
        *(const char **)member = argument->values[0];
    return true;
}

/* `attached` is a value that came in the option's own word, or NULL. */
static bool read_option(struct command_line *line, const char *name, const char *attached,
                        struct error *error)
{
    struct argument argument = option_find(line, name);
    if (argument.row == NULL)
        return refuse_option(line, name, error);
    size_t count = value_count(argument.row);
    if (count == 0 && attached != NULL)
        return error_set(error, "%s takes no value", name);

    for (size_t i = 0; i < count; i++) {
        argument.values[i] = i == 0 && attached != NULL ? attached : *line->words++;
        if (argument.values[i] == NULL)
            return error_set(error, "%s needs a value: %s %s", name, name, argument.row->arguments);
    }
    if (argument.target == line)
        return argument_apply(&argument, error);
    vector_push(&line->arguments, argument);
    return true;
}

static bool read_long_option(struct command_line *line, const char *word, struct error *error)
{
    size_t length = strcspn(word, "=");
    const char *name = arena_copy_text(&line->setup->site.arena, word, length);
    return read_option(line, name, word[length] == '=' ? word + length + 1 : NULL, error);
}

/* As getopt reads them: -6b, -rfile and -r file. */
static bool read_short_options(struct command_line *line, const char *letters, struct error *error)
{
    for (; *letters != '\0'; letters++) {
        const char name[] = {'-', *letters, '\0'};
        const struct option_row *row = option_find(line, name).row;
        if (row != NULL && row->arguments != NULL)
            return read_option(line, name, letters[1] == '\0' ? NULL : letters + 1, error);
        if (!read_option(line, name, NULL, error))
            return false;
    }
    return true;
}

static bool read_words(struct command_line *line, struct error *error)
{
    bool options_ended = false;
    bool is_good = true;
    while (is_good && *line->words != NULL) {
        const char *word = *line->words++;
        if (options_ended || word[0] != '-' || word[1] == '\0')
            vector_push(&line->arguments, (struct argument){.values = {word}});
        else if (strcmp(word, "--") == 0)
            options_ended = true;
        else if (word[1] == '-')
            is_good = read_long_option(line, word, error);
        else
            is_good = read_short_options(line, word + 1, error);
    }
    return is_good;
}

static void help_print(const struct program_info *program)
{
    fputs(program->introduction, stdout);
    for (const struct option_row *row = program->rows; row->name != NULL; row++) {
        if (row->help == NULL)
            continue;
        int width = printf("  %s %s", row->name, row->arguments == NULL ? "" : row->arguments);
        printf("%*s%s\n", GREATER(HELP_COLUMN - width, 1), "", row->help);
    }
    printf("%sEvery option is in the manual: man %s\n", site_options_help, program->name);
}

static void answer_and_exit(struct command_line *line)
{
    if (line->wants_help)
        help_print(line->program);
    else
        printf("%s %s\n", line->program->name, IPFLINT_VERSION);
    vector_free(&line->arguments);
    setup_free(line->setup);
    exit(program_finish(line->program, EXIT_CLEAN));
}

/* The path whose folder is searched for .ipflint.conf. */
static const char *rules_path(const struct command_line *line)
{
    const char *first = NULL;
    for (size_t i = 0; i < line->arguments.count; i++) {
        const struct argument *argument = &line->arguments.items[i];
        const struct option_row *row = argument->row;
        if (row != NULL && text_equal(row->name, line->program->rules_option))
            return argument->values[value_count(row) - 1];
        if (first == NULL && (row == NULL || site_option_names_rules(row)))
            first = argument->values[0];
    }
    return first == NULL ? "." : first;
}

static bool entry_is_overridden(const struct command_line *line, const struct config_entry *entry)
{
    for (size_t i = 0; i < line->arguments.count; i++) {
        const struct argument *argument = &line->arguments.items[i];
        if (argument->row != NULL && text_equal(argument->row->name, entry->option) &&
            site_option_overrides(entry->option, argument->values[0], entry->value))
            return true;
    }
    return false;
}

/* Only the command line says where the site's bounds are: a setting could move them anywhere. */
static void admit_named_folders(const struct command_line *line)
{
    struct files *files = &line->setup->files;
    files->is_confined = line->confine;
    files_admit(files, location_parse(&files->arena, rules_path(line)));
    for (size_t i = 0; i < line->arguments.count; i++) {
        const struct argument *argument = &line->arguments.items[i];
        const struct option_row *row = argument->row;
        if (row != NULL && !site_option_names_rules(row) && !text_equal(row->name, "--root") &&
            !text_equal(row->name, line->program->sides_option))
            continue;
        for (size_t j = 0; j < MOST_VALUES && argument->values[j] != NULL; j++) {
            struct location named = location_parse(&files->arena, argument->values[j]);
            if (location_exists(named))
                files_admit(files, named);
        }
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
    const char *value = argument->values[0] == NULL ? "" : argument->values[0];
    if (entry != NULL && entry->is_withheld)
        return error_set(error, "%s: this %s cannot be used", entry->place, name + strlen("--"));
    if (entry != NULL)
        return error_set(error, "%s: %s %s: %s", entry->place, name + strlen("--"), value,
                         reason.message);
    return error_set(error, "%s %s: %s", name, value, reason.message);
}

static bool apply_config(const struct command_line *line, struct error *error)
{
    struct site *site = &line->setup->site;
    const char *path = line->config_path;
    if (path == NULL && !line->no_config)
        path = config_find(&site->arena, rules_path(line));
    config_entry_vector entries = {0};
    if (path != NULL && !config_read(&site->arena, &line->setup->files, path, &entries, error))
        return false;

    line->setup->naming = NAMED_BY_SITE;

    for (size_t i = 0; i < entries.count; i++) {
        const struct config_entry *entry = &entries.items[i];
        struct argument argument = option_find(line, entry->option);
        argument.values[0] = entry->value;
        bool is_for_other_program = argument.row == NULL;
        if (is_for_other_program || entry_is_overridden(line, entry))
            continue;
        if (!apply_and_explain(&argument, entry, error))
            return false;
    }
    return true;
}

static bool apply_arguments(const struct command_line *line, struct error *error)
{
    line->setup->naming = NAMED_BY_USER;
    for (size_t i = 0; i < line->arguments.count; i++) {
        const struct argument *argument = &line->arguments.items[i];
        if (argument->row == NULL)
            vector_push(&line->setup->paths, (struct rule_path){.path = argument->values[0]});
        else if (!apply_and_explain(argument, NULL, error))
            return false;
    }
    return true;
}

bool options_parse(const struct program_info *program, int count, char **arguments, void *target,
                   struct setup *setup, struct error *error)
{
    /* A closed pipe or a full quota is then a failed write like any other. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);

    struct command_line line = {
        .program = program,
        .setup = setup,
        .tables = {{program->rows, target}, {site_option_rows, setup}, {command_rows, &line}},
        .words = count > 0 ? arguments + 1 : arguments,
    };
    bool is_good = read_words(&line, error);
    if (is_good && (line.wants_help || line.wants_version))
        answer_and_exit(&line);
    if (is_good)
        admit_named_folders(&line);
    is_good = is_good && apply_config(&line, error) && apply_arguments(&line, error);
    vector_free(&line.arguments);
    return is_good;
}

int program_fail(const struct program_info *program, const struct error *error)
{
    struct strbuf shown = {0};
    text_add_printable(&shown, error->message, strlen(error->message));
    fprintf(stderr, "%s: %s\n", program->name, strbuf_text(&shown));
    strbuf_free(&shown);
    return EXIT_TROUBLE;
}

int program_finish(const struct program_info *program, int status)
{
    errno = 0;
    if ((fflush(stdout) == 0 && !ferror(stdout)) || status == EXIT_TROUBLE)
        return status;
    struct error error;
    error_set(&error, "cannot write standard output: %s", strerror(errno != 0 ? errno : EIO));
    return program_fail(program, &error);
}
