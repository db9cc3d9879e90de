/* Findings and rule statuses as one JSON document. */
#ifndef REPORTS_FINDINGS_JSON_H
#define REPORTS_FINDINGS_JSON_H

#include <stdio.h>

#include "ir/finding.h"
#include "reports/json.h"

/* For a report that adds to it. */
cJSON *findings_json(const struct findings *findings);
void findings_json_write(FILE *out, const struct findings *findings);

#endif
