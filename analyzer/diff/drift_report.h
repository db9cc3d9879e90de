/* drift: the findings about one list. Neighbours that differ in the same way share a finding. */
#ifndef ANALYZER_DIFF_DRIFT_REPORT_H
#define ANALYZER_DIFF_DRIFT_REPORT_H

#include "analyzer/diff/pairing.h"
#include "ir/finding.h"

/* Each loaded rule's `index` is its place in the listing. */
void drift_report(const struct pairing *pairing, const struct listing *listing,
                  const struct dialect *dialect, struct findings *findings);

#endif
