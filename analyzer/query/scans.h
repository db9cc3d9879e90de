/*
 * What the filter rules do to whole sets of packets, with witnesses leading: run one packet on the
 * engine, set aside all that fare alike for the same reason, and take the next from what is left.
 */
#ifndef ANALYZER_QUERY_SCANS_H
#define ANALYZER_QUERY_SCANS_H

#include "analyzer/sets/example.h"
#include "engine/filter/scan.h"

/* One firewall's filter rules, indexed for these questions. Several may share a store. */
struct scans *scans_new(const struct firewall *firewall, struct set_store *store);
void scans_free(struct scans *scans);
/*
 * The ways through tangled groups can use up the steps of one question after another. While they
 * are rationed, a question runs out of steps as soon as it needs a second way through any group,
 * and a search for a rule in a group with several heads has none.
 */
void scans_ration(struct scans *scans, bool is_rationed);

const struct rule_index *scans_rule_index(const struct scans *scans);

/* A property of scan results. It may look at the verdict, the rule and `state_failed`. */
struct scan_test {
    bool (*holds)(const void *context, const struct scan_result *result);
    const void *context;
};

struct scan_test scan_has_verdict(enum verdict verdict);
struct scan_test scan_lacks_verdict(enum verdict verdict);
/* The rule gives its own verdict, so a failure to keep state does not count. NULL: the default. */
struct scan_test scan_decided_by(const struct rule *rule);
/* The same verdict, rule and failure of state. The test points to `result`. */
struct scan_test scan_same_as(const struct scan_result *result);

/* Runs the example on the engine. */
struct scan_result scan_of(struct scans *scans, const struct example *example);
/* Runs a packet. False where the scan asks about an unknown, and the result then means nothing. */
bool scan_needs_no_unknown(struct scans *scans, const struct fields *fields,
                           struct scan_result *result);

/* False only where no rule that keeps state shares a packet with the match. It needs no set. */
bool scans_may_keep_state(struct scans *scans, const struct match *match);

typedef VECTOR(struct scan_step) scan_path;

/* The same, and replaces `path` with the steps of the scan. */
struct scan_result scan_trace(struct scans *scans, const struct example *example, scan_path *path);
bool scan_path_matches(const scan_path *path, const struct rule *rule);

/*
 * A large part of `within` that holds the example, and on all of which `test` comes out as it
 * does for the example. Its packets all match the example's deciding rule, the one to blame. The
 * coarser the test, the larger and cheaper the set. The failed set where a limit was passed.
 */
struct packet_set scan_shared(struct scans *scans, struct packet_set within,
                              const struct example *example, struct scan_test test);
/*
 * The same, but whichever rule decides them. It turns each rule over `within` into a set, so it
 * pays only for a caller that must account for all of `within` anyway.
 */
struct packet_set scan_shared_widely(struct scans *scans, struct packet_set within,
                                     const struct example *example, struct scan_test test);
/*
 * The same again, for a test that most rules agree on. It turns only the others into sets, so it
 * leaves out what a rule that the example misses would have won back from them.
 */
struct packet_set scan_shared_loosely(struct scans *scans, struct packet_set within,
                                      const struct example *example, struct scan_test test);
/* One of those three. */
typedef struct packet_set scan_widener(struct scans *scans, struct packet_set within,
                                       const struct example *example, struct scan_test test);
/* As scan_shared(), for an example whose scan misses the rule, as do those of all in the set. */
struct packet_set scan_shared_missing(struct scans *scans, struct packet_set within,
                                      const struct example *example, const struct rule *rule);

/* True only where it is plain to see that the rule decides nothing, as `taker` has all its packets.
 */
bool scan_loses_all_to(struct scans *scans, const struct rule *rule, const struct rule *taker);

/* A packet, and what the engine did with it. */
struct witness {
    struct example example;
    struct scan_result result;
};

typedef VECTOR(struct witness) witness_vector;

/*
 * Finds a possible packet in `within`, ordinary if it can, whose fate passes the test for some
 * value of the unknowns; or proves that there is none.
 */
enum answer scan_find(struct scans *scans, struct packet_set within, struct scan_test test,
                      struct witness *found);
/*
 * The same, and appends to `misses` each packet that was tried in vain. After ANSWER_NO, their
 * deciding rules are the ones that take all of `within`.
 */
enum answer scan_find_noting(struct scans *scans, struct packet_set within, struct scan_test test,
                             struct witness *found, witness_vector *misses);
/*
 * The same for scan_decided_by(rule), and much faster among deep groups. A miss whose deciding rule
 * lies in a group off the way to `rule` may stand for the other rules of that group too.
 */
enum answer scan_find_decided(struct scans *scans, struct packet_set within,
                              const struct rule *rule, struct witness *found,
                              witness_vector *misses);
/* As scan_find(), for a packet that is in `within` and passes whatever the unknowns are. */
enum answer scan_find_certain(struct scans *scans, struct packet_set within, struct scan_test test,
                              struct witness *found);
/* As scan_find(), for a packet whose scan comes to the rule and matches it. */
enum answer scan_find_matching(struct scans *scans, struct packet_set within,
                               const struct rule *rule, struct witness *found);

#endif
