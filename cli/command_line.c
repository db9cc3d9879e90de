#include "cli/command_line.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/text.h"

static const struct ipflint_option own_options[] = {
    {.name = "--help"},
    {.name = "-h"},
    {.name = "--version"},
};

struct word_reader {
    struct command command;
    char **words; /* those not yet read; ends with NULL */
    bool wants_help;
    bool wants_version;
    struct error error;
};

static bool option_at(const struct word_reader *reader, size_t index, struct ipflint_option *option)
{
    const struct tool *program = reader->command.program;
    size_t own_count = COUNT_OF(own_options);
    if (index >= own_count + program->option_count)
        return ipflint_option(program->tool, index - own_count - program->option_count, option);
    *option = index < own_count ? own_options[index] : program->options[index - own_count];
    return true;
}

static bool option_find(const struct word_reader *reader, const char *name,
                        struct ipflint_option *option)
{
    for (size_t i = 0; option_at(reader, i, option); i++) {
        if (text_equal(option->name, name))
            return true;
    }
    return false;
}

static bool refuse_option(struct word_reader *reader, const char *name)
{
    struct suggestion suggestion = {.word = name};
    struct ipflint_option option;
    for (size_t i = 0; name[1] == '-' && option_at(reader, i, &option); i++)
        suggestion_consider(&suggestion, option.name);
    if (suggestion.best != NULL)
        return error_set(&reader->error, "no option %s; did you mean %s?", name, suggestion.best);
    return error_set(&reader->error, "no option %s; try --help", name);
}

/* `name` is NULL for a path. */
static bool word_take(struct word_reader *reader, const char *name, const char *const values[2])
{
    struct command *command = &reader->command;
    vector_push(&command->words, (struct command_word){name, values[0]});
    if (text_equal(name, "--help") || text_equal(name, "-h"))
        reader->wants_help = true;
    else if (text_equal(name, "--version"))
        reader->wants_version = true;
    else if (name == NULL)
        ipflint_add_path(command->site, values[0]);
    else if (!text_equal(name, "--diff"))
        ipflint_set(command->site, name, values[0]);
    else if (command->sides[0] == NULL)
        memcpy(command->sides, values, sizeof(command->sides));
    else
        return error_set(
            &reader->error,
            "--diff %s: give --diff once; a folder stands for all the rule files in it", values[0]);
    return true;
}

/* `attached` is a value that came in the option's own word, or NULL. */
static bool read_option(struct word_reader *reader, const char *name, const char *attached)
{
    struct ipflint_option option;
    if (!option_find(reader, name, &option))
        return refuse_option(reader, name);
    if (option.arguments == NULL && attached != NULL)
        return error_set(&reader->error, "%s takes no value", name);

    const char *values[2] = {NULL};
    size_t count = option.arguments == NULL ? 0 : strchr(option.arguments, ' ') == NULL ? 1 : 2;
    for (size_t i = 0; i < count; i++) {
        values[i] = i == 0 && attached != NULL ? attached : *reader->words++;
        if (values[i] == NULL)
            return error_set(&reader->error, "%s needs a value: %s %s", name, name,
                             option.arguments);
    }
    return word_take(reader, option.name, values);
}

static bool read_long_option(struct word_reader *reader, const char *word)
{
    size_t length = strcspn(word, "=");
    struct strbuf name = {0};
    strbuf_add_bytes(&name, word, length);
    bool is_good =
        read_option(reader, strbuf_text(&name), word[length] == '=' ? word + length + 1 : NULL);
    strbuf_free(&name);
    return is_good;
}

/* As getopt reads them: -6b, -rfile and -r file. */
static bool read_short_options(struct word_reader *reader, const char *letters)
{
    for (; *letters != '\0'; letters++) {
        const char name[] = {'-', *letters, '\0'};
        struct ipflint_option option;
        if (option_find(reader, name, &option) && option.arguments != NULL)
            return read_option(reader, name, letters[1] == '\0' ? NULL : letters + 1);
        if (!read_option(reader, name, NULL))
            return false;
    }
    return true;
}

static bool read_words(struct word_reader *reader)
{
    bool options_ended = false;
    bool is_good = true;
    while (is_good && *reader->words != NULL) {
        const char *word = *reader->words++;
        if (options_ended || word[0] != '-' || word[1] == '\0')
            is_good = word_take(reader, NULL, (const char *[2]){word});
        else if (strcmp(word, "--") == 0)
            options_ended = true;
        else if (word[1] == '-')
            is_good = read_long_option(reader, word);
        else
            is_good = read_short_options(reader, word + 1);
    }
    return is_good;
}

bool command_has(const struct command *command, const char *option)
{
    for (size_t i = 0; i < command->words.count; i++) {
        if (text_equal(command->words.items[i].option, option))
            return true;
    }
    return false;
}

void command_free(struct command *command)
{
    vector_free(&command->words);
    ipflint_site_free(command->site);
}

int command_fail(struct command *command, const char *message)
{
    struct strbuf shown = {0};
    text_add_printable(&shown, message, strlen(message));
    fprintf(stderr, "%s: %s\n", command->program->name, strbuf_text(&shown));
    strbuf_free(&shown);
    command_free(command);
    return IPFLINT_TROUBLE;
}

static void on_out_of_memory(void)
{
    fputs("error: out of memory\n", stderr);
    exit(IPFLINT_TROUBLE);
}

struct command command_read(const struct tool *program, int count, char **arguments)
{
    /* A closed pipe or a full quota is then a failed write like any other. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    ipflint_on_out_of_memory(on_out_of_memory);

    struct word_reader reader = {{program, .site = ipflint_site_new()},
                                 .words = count > 0 ? arguments + 1 : arguments};
    ipflint_set(reader.command.site, "--jobs", "auto");
    if (!read_words(&reader))
        exit(command_fail(&reader.command, reader.error.message));
    if (reader.wants_help)
        fputs(program->help, stdout);
    else if (reader.wants_version)
        printf("%s %s\n", program->name, ipflint_version());
    else
        return reader.command;
    exit(command_finish(&reader.command, IPFLINT_CLEAN));
}

int command_finish(struct command *command, enum ipflint_status status)
{
    errno = 0;
    bool is_written = fflush(stdout) == 0 && !ferror(stdout);
    if (status == IPFLINT_TROUBLE)
        return command_fail(command, ipflint_error(command->site));
    if (!is_written) {
        struct error error;
        error_set(&error, "cannot write standard output: %s", strerror(errno != 0 ? errno : EIO));
        return command_fail(command, error.message);
    }
    command_free(command);
    return (int)status;
}
