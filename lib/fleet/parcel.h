/*
 * A site's report on its way from a worker to the run.
 *
 * Findings point into the files, so the files that they name travel with them. Each arrives under
 * the name that its links lead to, and is kept once for the whole fleet.
 */
#ifndef LIB_FLEET_PARCEL_H
#define LIB_FLEET_PARCEL_H

#include "lib/fleet/site_report.h"

/* With `files`, by which links are followed; without, the files keep their names. */
void site_report_pack(struct strbuf *bytes, struct site_report *report, const struct files *files);
/* `sources` has the files of the earlier reports, by name. */
void site_report_unpack(const struct strbuf *bytes, struct site_report *report, struct arena *arena,
                        struct hashmap *sources);

#endif
