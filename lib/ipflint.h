/*
 * libipflint: checks, compares, lays out and simulates IPFilter rules, offline. It is the library
 * behind ipflint(1) and ipfsim(1). Build with `pkg-config --cflags --libs ipflint`.
 *
 * A site is a description: which rule files, and which options. Options have the names and the
 * meaning that they have in ipflint(1) and ipfsim(1). Each run reads the files afresh, so a site
 * can be changed and run again:
 *
 *     struct ipflint_site *site = ipflint_site_new();
 *     ipflint_set(site, "--dialect", "4");
 *     ipflint_add_buffer(site, "ipf.conf", text, strlen(text));
 *     ipflint_add_path(site, "ipf.conf");
 *     if (ipflint_lint(site, NULL) == IPFLINT_TROUBLE)
 *         complain(ipflint_error(site));
 *     struct ipflint_finding finding;
 *     for (size_t i = 0; ipflint_finding(site, i, &finding); i++)
 *         show(finding.file, finding.line, finding.message);
 *     ipflint_site_free(site);
 *
 * The library writes only to the streams and the files that it is given, and reads standard input
 * only where `-` or --stdin-filename names it. It runs git for REV:PATH, --since and --staged. It
 * never exits, and leaves signals alone. Any number of sites may be open, each used by one thread
 * at a time; their proofs take turns, since the BuDDy library keeps one state for the process.
 * The linter forks workers only where --jobs asks for more than one. A replay may start threads.
 */
#ifndef LIB_IPFLINT_H
#define LIB_IPFLINT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The programs exit with these. */
enum ipflint_status {
    IPFLINT_CLEAN = 0,
    IPFLINT_FINDINGS = 1, /* or a failed gate or expectation, a difference, a key not found */
    IPFLINT_TROUBLE = 2,  /* ipflint_error() says what */
};

/* Such as "0.2.0". */
const char *ipflint_version(void);
/* A run cannot go on without memory. The handler must not return; without one, it is abort(). */
void ipflint_on_out_of_memory(void (*handler)(void));

/* Describing a site. Each of these copies its arguments. */

struct ipflint_site;

/* Never NULL. With no path added, a run looks in the current folder, /etc/ipf and /etc. */
struct ipflint_site *ipflint_site_new(void);
/* Frees its results too. NULL is ignored. */
void ipflint_site_free(struct ipflint_site *site);
/* A rule file, a folder, `-` or REV:PATH. */
void ipflint_add_path(struct ipflint_site *site, const char *path);
/*
 * Text that stands in for the file at `path`, whether or not there is one, and for any earlier
 * buffer of that name. It serves for rules, lists, policies, baselines, hosts and services.
 */
void ipflint_add_buffer(struct ipflint_site *site, const char *path, const char *text,
                        size_t length);
/*
 * As on a command line, dashes and all; `value` is NULL for a switch. The next run checks it, and
 * passes over an option that only the other tool has. Options replace those of .ipflint.conf.
 */
void ipflint_set(struct ipflint_site *site, const char *option, const char *value);
/* Takes back every ipflint_set() of the option. */
void ipflint_unset(struct ipflint_site *site, const char *option);

/* Running it. */

/* What became of one packet at one interface. Its strings last as long as the call. */
struct ipflint_verdict {
    uint64_t packet; /* from 1 */
    const char *interface;
    const char *direction; /* "in" or "out" */
    const char *verdict;   /* "pass", "block" or "auth" */
    const char *reason;    /* "rule", "state", "default" and the others of ipfsim-trace(5) */
    const char *file;      /* of the rule that decided; NULL where none did */
    unsigned line;
};

/* Every member may be NULL, and so may the whole. */
struct ipflint_output {
    FILE *out;           /* for the report that --format chooses, and for any output named `-` */
    FILE *messages;      /* for warnings and progress, and for the report where `out` is taken */
    const char *command; /* what a trace says that it was made by */
    void (*replay_begins)(void *context); /* from then on, ipflint_stop() ends it in good order */
    void (*packet_judged)(void *context, const struct ipflint_verdict *verdict);
    void *context; /* handed to both functions */
};

/* Checks the rules, or does the job that an option such as --policy, --fix or --fmt asks for. */
enum ipflint_status ipflint_lint(struct ipflint_site *site, const struct ipflint_output *output);
/* Finds what changes from the rules at one path to those at another. The site's paths join both. */
enum ipflint_status ipflint_diff(struct ipflint_site *site, const char *old_path,
                                 const char *new_path, const struct ipflint_output *output);
/*
 * Gives the rule file or buffer at `path` in the layout of --fmt, and writes nothing. It is read
 * with the site's other files if it is one of them, and else with those beside it. The status is
 * IPFLINT_FINDINGS where the text differs, and IPFLINT_TROUBLE where the file must be left alone.
 * The text lasts until the site's next run.
 */
enum ipflint_status ipflint_format_text(struct ipflint_site *site, const char *path,
                                        const char **text, size_t *length);
/* Replays the packets that --pcap or --packet names, or plays each --connect. */
enum ipflint_status ipflint_simulate(struct ipflint_site *site,
                                     const struct ipflint_output *output);
/* Ends a replay early. Safe in a signal handler, and from any thread. */
void ipflint_stop(struct ipflint_site *site);

/* The results of the latest run, until the next. Their text is raw: escape it for its medium. */

struct ipflint_finding {
    const char *check;    /* its id, such as "shadowed" */
    const char *severity; /* "error", "warning" or "note" */
    const char *file;     /* NULL where it is about no file */
    unsigned line;        /* from 1; 0 without a file */
    unsigned column;      /* from 1, in characters */
    const char *message;
    const char *witness; /* NULL, or an example for --packet, --connect or --query */
    const char *fix;     /* NULL, or advice in words */
};

/* False past the last. */
bool ipflint_finding(const struct ipflint_site *site, size_t index,
                     struct ipflint_finding *finding);
/* Why the run ended in IPFLINT_TROUBLE. Never NULL. */
const char *ipflint_error(const struct ipflint_site *site);

/* The options, for a program that offers them. */

enum ipflint_tool {
    IPFLINT_LINTER,
    IPFLINT_SIMULATOR,
};

struct ipflint_option {
    const char *name;      /* "--db" or "-r" */
    const char *arguments; /* NULL, or one word for each argument: "F", "OLD NEW" */
};

/* False past the last. */
bool ipflint_option(enum ipflint_tool tool, size_t index, struct ipflint_option *option);

#ifdef __cplusplus
}
#endif

#endif
