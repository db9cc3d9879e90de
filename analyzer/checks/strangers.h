/*
 * What is open to any source. Nearly every firewall bans some addresses, so "any" cannot mean all
 * of them. It means most of a few that are spread over the Internet.
 */
#ifndef ANALYZER_CHECKS_STRANGERS_H
#define ANALYZER_CHECKS_STRANGERS_H

#include "analyzer/checks/arrival.h"

enum {
    /* Stands for the ports that no rule has thought of. */
    UNNAMED_PORT = 947,
};

/* The packets on the interfaces that are known to face the Internet. */
struct packet_set interfaces_outside(const struct check_context *lint);
/* The same for all that may: not loopback, nor one with only private networks behind it. */
struct packet_set interfaces_exposed(const struct check_context *lint);

/* A cheap look at a rule: false where it lets no stranger in. */
bool rule_may_admit_strangers(const struct check_context *lint, const struct rule *rule);
/* Finds a TCP or UDP opener in `among`, as the rules see it, that the rule lets anyone send. */
bool strangers_find_by_rule(struct check_context *lint, const struct rule *rule,
                            struct packet_set among, struct path_result *found);
/* The same for one that the entry redirects, whatever passes it. */
bool strangers_find_by_entry(struct check_context *lint, const struct nat_entry *entry,
                             struct packet_set among, struct path_result *found);
/* Whether the rule that passes this packet does so for low and high ports that nobody names. */
bool run_reaches_every_port(struct check_context *lint, const struct path_result *run);
/* "any source on em0", "any IPv6 source". */
const char *strangers_phrase(struct check_context *lint, const struct path_result *run);

#endif
