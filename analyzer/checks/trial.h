/*
 * How a check asks about whole connections. It names the kind that would clear the rule, and warns
 * only if there is none on any way that the site's addresses and routes leave open. The search
 * plays one of each kind on its way to that proof, so it has the witness too.
 */
#ifndef ANALYZER_CHECKS_TRIAL_H
#define ANALYZER_CHECKS_TRIAL_H

#include "analyzer/checks/context.h"
#include "analyzer/query/connection_text.h"

typedef bool connection_test(const void *context, const struct connection_run *run);

struct trial {
    connection_test *is_sought;
    connection_test *is_witness; /* of those that are not sought; NULL where any will do */
    const void *context;
    bool by_opening_rules;         /* `is_sought` looks at the rules that decide the opener */
    const struct rule *subject;    /* as in struct connection_detail */
    const struct nat_entry *entry; /* NULL, or only the connections that this inbound entry gets */

    /* NULL, or where to keep the one that is sought, or else the witness that gets furthest. */
    struct connection_run *run;
    bool has_run;
};

/* The openers to be expected that the rules may see as one of these, and perhaps some others. */
struct packet_set trial_openers(struct check_context *lint, struct packet_set seen);
/* Among these openers, and of them only those that the rules see as one of `seen`. */
enum answer trial_find(struct check_context *lint, struct trial *trial, struct packet_set openers,
                       struct packet_set seen);
/*
 * Among the connections to be expected whose opener is one of these packets on some leg. Those of
 * an outbound packet are the firewall's own, and those that it forwards.
 */
enum answer trial_find_crossing(struct check_context *lint, struct trial *trial,
                                struct packet_set packets);
/* Whether the connection that this packet opens is sought. It clears most rules without a set. */
bool trial_guess(struct check_context *lint, const struct trial *trial, const struct fields *opener,
                 struct way way);
/*
 * The same for one of these openers that the rules pass, or for one whose reply they do. Where few
 * of thousands are such, a scan finds one much sooner than a search that plays each kind.
 */
bool trial_guess_by_opener(struct check_context *lint, const struct trial *trial,
                           struct packet_set openers, struct way way);
bool trial_guess_by_reply(struct check_context *lint, const struct trial *trial,
                          struct packet_set openers);

/*
 * It works, or arrives at a service that sends no reply, or how it ends turns on what is not known
 * here.
 */
bool connection_may_work(const struct connection_run *run);
/* The rule that decides the opener in this direction. NULL where state or the default does. */
const struct rule *connection_opening_rule(const struct connection_run *run,
                                           enum direction direction);
/* Whether the opener comes to an interface on its way out, and to which. */
bool connection_exit(const struct connection_run *run, uint32_t *interface);

/* The UDP packets for services that send no answer. */
struct packet_set check_one_way(const struct check_context *lint);

#endif
