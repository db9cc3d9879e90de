/*
 * The check of one site of a fleet.
 *
 * With no old view it is a plain lint. With one, a site whose files are the same in both is left
 * alone. Any other has its gate reviewed (loosening.h), is compared and proven under what remains
 * of that gate, and is linted on both sides, so that only new findings are told.
 */
#ifndef LIB_FLEET_SITE_CHECK_H
#define LIB_FLEET_SITE_CHECK_H

#include "lib/fleet/sites.h"
#include "lib/request.h"

/* Appends the site's report, packed (parcel.h). */
void site_check(const struct request *request, const struct fleet_views *views,
                struct site_place place, struct strbuf *packed);

#endif
