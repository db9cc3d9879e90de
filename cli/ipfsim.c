/* ipfsim: replays packets through IPFilter rules. */
#include <signal.h>
#include <stdatomic.h>

#include "base/text.h"
#include "cli/command_line.h"

static const struct tool program = {
    .name = "ipfsim",
    .tool = IPFLINT_SIMULATOR,
    .introduction = "Examples:\n"
                    "  ipfsim /etc/ipf --pcap monday.pcap       what would these rules do to it?\n"
                    "  ipfsim /etc/ipf --pcap em1=lan.pcap --forward --compare new/\n"
                    "  ipfsim --connect 'in on em1 tcp 10.0.0.5,40000 198.51.100.7,443 via em0'\n"
                    "\n"
                    "Usage: ipfsim [OPTION]... [FILE or FOLDER]...\n"
                    "Replays packets through IPFilter rules, with state and NAT.\n",
};

/* A signal handler has no other way to hear or speak. */
static struct ipflint_site *_Atomic replayed_site;
static atomic_int caught_signal;

static void on_signal(int number)
{
    caught_signal = number;
    signal(number, SIG_DFL);
    if (replayed_site != NULL)
        ipflint_stop(replayed_site);
}

/* Until then there is nothing to put in order, and a signal may end the program at once. */
static void on_replay_begin(void *site)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    replayed_site = site;
    /* Without SA_RESTART, so that a read from a quiet pipe returns. */
    struct sigaction action = {.sa_handler = on_signal};
    sigemptyset(&action.sa_mask);
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        struct sigaction before;
        if (sigaction(numbers[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN)
            sigaction(numbers[i], &action, NULL);
    }
}

int main(int count, char **arguments)
{
    struct command command = command_read(&program, count, arguments);
    struct strbuf text = {0};
    strbuf_add(&text, program.name);
    for (int i = 1; i < count; i++) {
        strbuf_add_char(&text, ' ');
        text_add_shell_word(&text, arguments[i]);
    }
    const struct ipflint_output output = {stdout, stderr, strbuf_text(&text),
                                          .replay_begins = on_replay_begin,
                                          .context = command.site};
    enum ipflint_status status = ipflint_simulate(command.site, &output);
    replayed_site = NULL;
    strbuf_free(&text);

    int exit_status = command_finish(&command, status);
    if (caught_signal != 0)
        raise(caught_signal);
    return exit_status;
}
