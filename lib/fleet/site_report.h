/* All that the check of one site has to say. */
#ifndef LIB_FLEET_SITE_REPORT_H
#define LIB_FLEET_SITE_REPORT_H

#include "ir/fleet.h"
#include "lib/lint/job.h"

struct site_report {
    struct site_result result;
    VECTOR(struct finding *) findings;
    VECTOR(struct rule_status) rules;
    string_vector conclusions;
    struct unshown omitted;
    string_vector rule_files; /* by their real names */
    const char *digest;       /* of the change and its findings; NULL where there are none */
};

/* Judges the findings and adds them, with their gates and summary. They must outlive the report. */
void site_report_take(struct site_report *report, struct arena *arena, struct findings *findings,
                      const struct lint_options *options);
/* Makes it the report of a site that could not be checked. Its finding lives in `findings`. */
void site_report_trouble(struct site_report *report, struct findings *findings, const char *why);

#endif
