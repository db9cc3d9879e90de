/*
 * Findings as a pull request shows them. It shows only those on changed lines, so each line that
 * causes a finding elsewhere gets an alert of its own.
 */
#ifndef REPORTS_FINDINGS_ALERT_H
#define REPORTS_FINDINGS_ALERT_H

#include "base/hashmap.h"
#include "ir/finding.h"

struct alert {
    enum check_id check;
    enum severity severity;
    struct span span;              /* without a source, the alert is about no one file */
    const struct finding *finding; /* NULL for the alert on a line that causes one */
    const char *message;           /* printable lines: the finding, its example and its fix */
    VECTOR(struct related)
    related; /* those in the revision under review; the message has the others */
};

/* Must not move once it is filled. */
struct alerts {
    struct arena arena;
    VECTOR(struct alert) list;
    size_t counts[SEVERITY_ERROR + 1];
    const char *repository;
    struct hashmap paths; /* by source */
};

/* The worst come first, since a service shows only so many. */
void alerts_collect(struct alerts *alerts, const struct findings *findings);
/* Relative to the top of the repository. "." where the span has no source. */
const char *alerts_path(struct alerts *alerts, struct span span);
/* "30 errors, 2 warnings and 0 notes". */
const char *alerts_total(struct alerts *alerts);
void alerts_free(struct alerts *alerts);

#endif
