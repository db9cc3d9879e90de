/*
 * --each, --since and --staged: many sites, one answer.
 *
 * The run finds the sites (sites.h) and has each checked in a process of its own (site_check.h),
 * which reads the request afresh with that site for its path. The reports come back in the order of
 * the paths, and are merged (merge.h) into one list of findings that any format can write.
 */
#ifndef LIB_FLEET_RUN_H
#define LIB_FLEET_RUN_H

#include "lib/fleet/site_report.h"
#include "lib/fleet/sites.h"

/* Starts as {0}. Must not move. */
struct fleet_run {
    struct setup setup; /* of the command line alone */
    struct lint_options options;
    struct fleet_views views;
    site_place_vector places;
    struct site_report *reports; /* one for each place */
    struct hashmap sources;

    struct fleet fleet;
    struct findings findings; /* its arena holds all of the above */
    struct unshown omitted;
};

enum ipflint_status fleet_run(struct fleet_run *run, const struct request *request,
                              struct error *error);
void fleet_run_free(struct fleet_run *run);

#endif
