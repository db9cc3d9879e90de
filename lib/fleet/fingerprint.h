/*
 * One word for all that a gate has found, by which a reviewer accepts exactly that.
 *
 * A list of changes may be cut short, so the findings alone do not say what was reviewed. The
 * fingerprint also covers both sides of each site that has one, less comments and layout. It is
 * made by git's own hash, so a second change with the same fingerprint is as hard to make as a
 * second commit with the same id.
 */
#ifndef LIB_FLEET_FINGERPRINT_H
#define LIB_FLEET_FINGERPRINT_H

#include "lib/fleet/side.h"
#include "lib/fleet/site_report.h"

/* These are NULL where git does not run. */
const char *site_digest(struct arena *arena, struct site_side *old, struct site_side *new,
                        const struct site_report *report);
const char *fleet_fingerprint(struct arena *arena, const struct site_report *reports, size_t count);

#endif
