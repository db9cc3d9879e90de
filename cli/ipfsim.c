/* ipfsim: replays packets through IPFilter rules. */
#include <signal.h>
#include <stdatomic.h>

#include "base/text.h"
#include "cli/command_line.h"

static const char help[] =
    "Usage: ipfsim [OPTION]... [FILE | FOLDER | REV:PATH]...\n"
    "Replay traffic through IPFilter rules:  ipfsim /etc/ipf --pcap monday.pcap\n"
    "  --pcap [IFACE=]F  pcap, pcapng or snoop, packed or not; several are merged\n"
    "  --forward         send transit packets in and out again\n"
    "  --compare PATH    list, by service, what those rules would change\n"
    "Try one thing:  ipfsim --connect 'in on em1 tcp 10.0.0.5,40000 192.0.2.7,443'\n"
    "  --connect TEXT    one connection, played whole: does it work?\n"
    "  --packet TEXT     one packet in the same words, with its TCP flags\n"
    "  --expect WHAT     pass, block, works or fails: exit 1 unless all do\n"
    "  --query KEY       look KEY up in the --cidr table, as postmap -q does\n"
    "Why was it blocked?\n"
    "  --explain N       the whole path of packet or connection N\n"
    "  --ipmon F         an ipmon log: which rules wrote it, and are they these?\n"
    "  --states          list the state and NAT tables at the end\n"
    "Keep the results:\n"
    "  --format FORMAT   summary, text or jsonl\n"
    "  --db F            the SQLite trace (default: CAPTURE.db); or --no-db\n"
    "  --write F         a pcap of what passed; --write-sent F, of what was made\n"
    "Describe the site, here or in .ipflint.conf:\n"
    "  --dialect freebsd|netbsd|illumos|smartos   --default pass|block\n"
    "  --if NAME=ADDR/LEN   --route NET=IFACE   --hosts F\n"
    "As in ipftest: -r -N -P -i -F -I -S -T -R -C -b -x\n"
    "Every option is in the manual: man ipfsim\n";

static const struct tool program = {"ipfsim", IPFLINT_SIMULATOR, .help = help};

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
