/* Findings and rule statuses as one JSON document. */
#ifndef REPORTS_FINDINGS_JSON_H
#define REPORTS_FINDINGS_JSON_H

#include <stdio.h>

#include "ir/finding.h"

void findings_json_write(FILE *out, const struct findings *findings);

#endif
