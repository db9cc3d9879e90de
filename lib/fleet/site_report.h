/*
 * All that the check of one site has to say, and its way from a worker to the run.
 *
 * Findings point into the files, so the files that they name travel with them. Each arrives under
 * the name that its links lead to, and is kept once for the whole fleet.
 */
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

/* With `files`, by which links are followed; without, the files keep their names. */
void site_report_pack(struct strbuf *bytes, struct site_report *report, const struct files *files);
/* `sources` has the files of the earlier reports, by name. */
void site_report_unpack(const struct strbuf *bytes, struct site_report *report, struct arena *arena,
                        struct hashmap *sources);

#endif
