/* ipflint: finds dead rules and mistakes in IPFilter rules, and proves what a change does. */
#include "base/text.h"
#include "cli/command_line.h"
#include "cli/lsp/lsp.h"

static const char help[] =
    "Usage: ipflint [OPTION]... [FILE | FOLDER | REV:PATH]...\n"
    "Find mistakes in IPFilter rules and CIDR tables:  ipflint /etc/ipf\n"
    "  --explain ID      read about a check; --list-checks names them\n"
    "  --disable IDS     turn checks off; --baseline F hides known findings\n"
    "  --format FORMAT   text, json, sarif, github, gitlab, markdown or junit\n"
    "  -                 read a pipe; --stdin-filename F says which file it is\n"
    "  --lsp             show the findings in an editor, as a language server\n"
    "Is this change safe?  ipflint --diff origin/main:etc/ipf etc/ipf\n"
    "  --diff OLD NEW    show the traffic that it opens or closes\n"
    "  --policy F        prove each line of F; --keep TEXT, that your login works\n"
    "  --since REV       gate every site that changed; --each lints them all\n"
    "What is open, and what is used?\n"
    "  --reach MATCH     list the connections that work; `all` for every one\n"
    "  --matrix          services between zones; --dot F draws the groups\n"
    "  --print           the rules as loaded; --numbered, as by ipfstat -n\n"
    "  --unused          rules with no use in --trace DB, or in --hits F of ipfstat\n"
    "Edit the files (--dry-run prints a patch instead):\n"
    "  --fix             make the fixes that are proven safe\n"
    "  --fmt             lay them out; with --check, name those that would change\n"
    "Describe the site, here or in .ipflint.conf:\n"
    "  --dialect freebsd|netbsd|illumos|smartos   --default pass|block\n"
    "  --if NAME=ADDR/LEN   --route NET=IFACE   --hosts F\n"
    "Exit status: 0 clean, 1 findings (--fail-on), 2 trouble. See man ipflint.\n";

/* Some editors add --stdio to the command of any language server. */
static const struct ipflint_option server_options[] = {
    {.name = "--lsp"},
    {.name = "--stdio"},
};

static const struct tool program = {"ipflint", IPFLINT_LINTER, help, server_options,
                                    COUNT_OF(server_options)};

static int serve(struct command *command)
{
    if (!command_has(command, "--lsp"))
        return command_fail(command, "--stdio is for the language server, so it needs --lsp");
    if (command_has(command, NULL))
        return command_fail(command, "--lsp takes no path: the editor says which files are open");

    VECTOR(struct lsp_option) options = {0};
    for (size_t i = 0; i < command->words.count; i++) {
        struct command_word word = command->words.items[i];
        if (!text_equal(word.option, "--lsp") && !text_equal(word.option, "--stdio"))
            vector_push(&options, (struct lsp_option){word.option, word.value});
    }
    int status = lsp_serve(options.items, options.count);
    vector_free(&options);
    command_free(command);
    return status;
}

int main(int count, char **arguments)
{
    struct command command = command_read(&program, count, arguments);
    if (command_has(&command, "--lsp") || command_has(&command, "--stdio"))
        return serve(&command);
    const struct ipflint_output output = {.out = stdout, .messages = stderr};
    enum ipflint_status status =
        command.sides[0] == NULL
            ? ipflint_lint(command.site, &output)
            : ipflint_diff(command.site, command.sides[0], command.sides[1], &output);
    return command_finish(&command, status);
}
