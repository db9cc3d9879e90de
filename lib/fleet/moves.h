/* A reviewer waves a rename through, so a site that has moved must still be compared. */
#ifndef LIB_FLEET_MOVES_H
#define LIB_FLEET_MOVES_H

#include "lib/fleet/sites.h"

/* Gives each added site the removed one that has most of its lines, if that is more than half. */
void sites_find_moves(struct files *files, const struct fleet_views *views,
                      site_place_vector *sites);

#endif
