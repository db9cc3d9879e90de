/* ipmon logs: each line is read, held against two rulesets, and put into every kind of words. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "parsers/parse.h"
#include "reports/trace/jsonl.h"
#include "reports/trace/log_story.h"
#include "reports/trace/log_summary.h"
#include "reports/trace/log_words.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const char *const rule_texts[] = {
    "log in on em0 all\n"
    "block in log all head 10\n"
    "pass out quick proto udp from 10.0.0.0/8 to any keep state keep frags\n"
    "pass in quick proto icmp all keep state group 10\n"
    "skip 1 in ttl 7 all group 10\n"
    "pass in proto tcp from nowhere.example to any port = 22 flags S pps 5 group 10\n"
    "block out quick to em2 all with frag\n",
    "pass in quick proto tcp all keep state\nblock out all\n",
};

static void log_read(int descriptor, struct firewall *const *firewalls, FILE *out)
{
    struct ipmon_reader reader = {.names.symbols = firewalls[0]->symbols};
    struct trace_printer printer = {out, .firewall = firewalls[0]};
    struct log_replay replay;
    struct error error;
    log_replay_init(&replay, firewalls[0], firewalls[1]);
    ipmon_reader_attach(&reader, descriptor, "log");
    while (ipmon_reader_next(&reader, &error) == FRAME_READ) {
        if (reader.entry.count == 0 || reader.entry.time < 0)
            abort();
        log_replay_feed(&replay, &reader.entry);
        log_text_print(&printer, &replay.logged);
        trace_jsonl_print_logged(&printer, &replay.logged);
        log_story_write(&printer, &replay);
    }
    log_replay_finish(&replay);
    log_summary_write(out, &replay, &reader, &(struct summary_facts){.capture = "log"});
    log_replay_free(&replay);
    trace_printer_free(&printer);
    ipmon_reader_free(&reader);
}

/* No byte of a log may reach a terminal as a control. */
static void output_check(const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        if ((unsigned char)text[i] < ' ' && text[i] != '\n')
            abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct site site;
    site_init(&site);
    struct names names = {0};
    struct symbols symbols = {0};
    struct findings findings = {0};
    struct ruleset rulesets[COUNT_OF(rule_texts)] = {0};
    struct firewall *firewalls[COUNT_OF(rule_texts)];
    for (size_t i = 0; i < COUNT_OF(rule_texts); i++) {
        struct parse_job job = {
            .site = &site, .names = &names, .ruleset = &rulesets[i], .findings = &findings};
        parse_source(&job, ruleset_add_source(&rulesets[i], "ipf.conf", SOURCE_IPF, rule_texts[i],
                                              strlen(rule_texts[i])));
        firewalls[i] = firewall_load(&rulesets[i], &site, &symbols, &findings);
    }

    FILE *log = tmpfile();
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    if (log == NULL || out == NULL || fwrite(data, 1, size, log) != size ||
        fseek(log, 0, SEEK_SET) != 0)
        abort();
    log_read(dup(fileno(log)), firewalls, out);
    fclose(log);
    fclose(out);
    output_check(text, length);
    free(text);

    for (size_t i = 0; i < COUNT_OF(rule_texts); i++) {
        firewall_free(firewalls[i]);
        ruleset_free(&rulesets[i]);
    }
    findings_free(&findings);
    symbols_free(&symbols);
    names_free(&names);
    site_free(&site);
    return 0;
}
