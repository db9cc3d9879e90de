/* --unused, --tighten and --hits: the part of a lint job that holds the rules against real traffic.
 */
#ifndef LIB_LINT_TRAFFIC_H
#define LIB_LINT_TRAFFIC_H

#include "lib/fix/tightening.h"
#include "lib/lint/hits.h"
#include "lib/options/lint_options.h"

/* Starts as {0}. All but `hits` lives in the findings' arena. */
struct traffic_result {
    const char *extent; /* NULL unless the rules were judged by a trace */
    struct hits hits;
    struct usage_tally tally;
    tightening_vector tightenings;
};

static inline bool traffic_is_asked_about(const struct lint_options *options)
{
    return options->unused || options->tighten || options->hits.count > 0;
}

/* A graph with counters keeps them, to mark its dead rules. */
static inline bool traffic_replaces_checks(const struct lint_options *options)
{
    return options->unused || options->tighten || (options->hits.count > 0 && options->dot == NULL);
}

/* Whether the options ask for this check in that mode. The others are left to a plain lint. */
bool traffic_asks_for(const struct lint_options *options, enum check_id check);
/* Call it after the analyzer, which gives each of the site's interfaces its id. */
bool traffic_judge(struct traffic_result *result, struct loaded *rules,
                   const struct lint_options *options, const bool run[CHECK_COUNT],
                   struct error *error);
void traffic_sum_up(const struct traffic_result *result, const struct lint_options *options,
                    struct findings *findings);

#endif
