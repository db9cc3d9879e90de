/* The packets that were seen, as today's rules treat them. */
#ifndef ANALYZER_USAGE_RESCAN_H
#define ANALYZER_USAGE_RESCAN_H

#include "analyzer/checks/groups.h"
#include "analyzer/usage/usage.h"

struct rescan {
    const struct sighting *sighting;
    /* The rest is set only where it meets today's rules: state does not take it first. */
    bool meets_rules;
    struct fields seen;
    struct scan_result result;
    rule_vector matched;
};

typedef void rescan_visitor(void *context, const struct rescan *rescan);

bool rescan_walk(const struct usage *usage, rescan_visitor *visit, void *context,
                 struct error *error);

/* Whether the test rests on nothing that a sighting lacks, such as a TTL or a host's address. */
bool test_is_told_by_sighting(const struct test *test);
/* Whether all the tests that are so told hold, leaving out `except`, which may be NULL. */
bool match_may_hold(const struct match *match, const struct fields *fields,
                    const struct test *except);

#endif
