/* What follows a finding's message in a report for people: its example, its fix, its sites. */
#ifndef REPORTS_FINDINGS_REMARKS_H
#define REPORTS_FINDINGS_REMARKS_H

#include "ir/finding.h"

struct finding_remark {
    const char *label;
    const char *text; /* raw */
};

typedef VECTOR(struct finding_remark) remark_vector;

enum fix_layout {
    FIX_BY_WAYS, /* "fix", and then "or" for each other way */
    FIX_AS_ONE,
};

remark_vector finding_remarks(struct arena *arena, const struct finding *finding,
                              enum fix_layout layout);

#endif
