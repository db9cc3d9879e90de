/*
 * Findings as a pull request shows them. It shows only those on changed lines, so each line that
 * causes a finding elsewhere gets an alert of its own.
 */
#ifndef REPORTS_ALERT_H
#define REPORTS_ALERT_H

#include "base/hashmap.h"
#include "ir/finding.h"

struct alert {
    enum check_id check;
    enum severity severity;
    struct span span;    /* without a source, the alert is about no one file */
    const char *message; /* printable lines: the finding, its example and its fix */
    VECTOR(struct related) related;
};

/* Must not move once it is filled. */
struct alerts {
    struct arena arena;
    VECTOR(struct alert) list;
    const char *repository;
    struct hashmap paths; /* by source */
};

void alerts_collect(struct alerts *alerts, const struct findings *findings);
/* Relative to the top of the repository. "." where the span has no source. */
const char *alerts_path(struct alerts *alerts, struct span span);
/* Whether `other` is in the revision that is under review, as the alert's own line is. */
bool alert_can_link(const struct alert *alert, struct span other);
void alerts_free(struct alerts *alerts);

#endif
