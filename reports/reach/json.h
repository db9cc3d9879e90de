/* The members that --reach and --matrix add to the JSON report. */
#ifndef REPORTS_REACH_JSON_H
#define REPORTS_REACH_JSON_H

#include "analyzer/reach/matrix.h"
#include "reports/json.h"

void reach_json_add(cJSON *document, const struct reach *reach);
void matrix_json_add(cJSON *document, const struct matrix *matrix);

#endif
