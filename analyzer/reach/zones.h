/* The zones on one side of a matrix. For this folder only. */
#ifndef ANALYZER_REACH_ZONES_H
#define ANALYZER_REACH_ZONES_H

#include "analyzer/reach/matrix.h"

/* Starts with a zone for each place. `side` is REACH_SRC or REACH_DST. It borrows the rows. */
struct zoning *zoning_new(const struct reach *reach, const row_vector *rows, enum reach_side side);
/* Makes one zone more. False where each is treated alike throughout. */
bool zoning_split(struct zoning *zoning);
size_t zoning_count(const struct zoning *zoning);
/*
 * In order and with their names, in the reach's table. `only_used` is for rows that are not all
 * that work, beside which an empty zone would read as a closed one.
 */
zone_vector zoning_zones(struct zoning *zoning, bool only_used);
void zoning_free(struct zoning *zoning);

struct zone_place row_place(const struct reach_row *row, enum reach_side side);
bool zone_meets(const struct zone *zone, const struct reach_row *row, enum reach_side side);

static inline struct address_ranges zone_addresses(const struct zone *zone, enum family family)
{
    return zone->addresses[family == FAMILY_INET6];
}

#endif
