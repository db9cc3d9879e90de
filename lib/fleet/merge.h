/* Tells once what several sites have in common. */
#ifndef LIB_FLEET_MERGE_H
#define LIB_FLEET_MERGE_H

#include "lib/fleet/site_report.h"

/*
 * Each finding starts with one occurrence, and those of a site lie in a row. Two are one where they
 * say the same of lines that read alike, whatever their numbers and their sites' names.
 */
void findings_merge(struct findings *findings);
/* In its place, for a baseline: each site counts down the entries alone, so a shared line needs
 * one. */
void findings_drop_repeats(struct findings *findings);
/* Takes back what one site says of a file that others read too, unless they all say it. */
void findings_heed_other_readers(struct findings *findings, const struct site_report *reports,
                                 size_t count);

#endif
