/*
 * The check of one site of a fleet.
 *
 * With no old view it is a plain lint. With one, a site whose files are the same in both is left
 * alone. Any other has its gate reviewed (loosening.h), is compared and proven under what remains
 * of that gate, and is linted on both sides, so that only new findings are told.
 */
#ifndef LIB_FLEET_SITE_CHECK_H
#define LIB_FLEET_SITE_CHECK_H

#include "lib/fleet/site_report.h"
#include "lib/fleet/sites.h"

/* Appends the site's report, packed. */
void site_check(const struct request *request, const struct fleet_views *views,
                struct site_place place, struct strbuf *packed);
/* Makes it the report of a site that could not be checked. Its finding lives in `findings`. */
void site_report_trouble(struct site_report *report, struct findings *findings, const char *why);

#endif
