/* ipflint: finds dead rules and mistakes in IPFilter rules, and proves what a change does. */
#include "cli/command_line.h"

static const struct tool program = {
    .name = "ipflint",
    .tool = IPFLINT_LINTER,
    .introduction = "Examples:\n"
                    "  ipflint /etc/ipf                            check every rule file there\n"
                    "  ipflint --diff origin/main:etc/ipf etc/ipf  what does my change do?\n"
                    "  ipflint --since origin/main                 may this branch be merged?\n"
                    "\n"
                    "Usage: ipflint [OPTION]... [FILE or FOLDER]...\n"
                    "Finds dead rules and mistakes in IPFilter rules and Postfix CIDR tables.\n",
};

int main(int count, char **arguments)
{
    struct command command = command_read(&program, count, arguments);
    const struct ipflint_output output = {.out = stdout, .messages = stderr};
    enum ipflint_status status =
        command.sides[0] == NULL
            ? ipflint_lint(command.site, &output)
            : ipflint_diff(command.site, command.sides[0], command.sides[1], &output);
    return command_finish(&command, status);
}
