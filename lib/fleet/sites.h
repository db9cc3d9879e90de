/*
 * Finds the sites under the paths. A site is a folder that ipflint could be given, and that has
 * filter or NAT rules; or a CIDR table; or any other file that was named.
 */
#ifndef LIB_FLEET_SITES_H
#define LIB_FLEET_SITES_H

#include "lib/files/files.h"

/* One that is in neither view is a submodule that is not at hand, and that may hold sites. */
struct site_place {
    const char *path;
    const char *rule_file; /* one that makes it a site */
    bool is_in_old;
    bool is_in_new;
    /* Of an added site. */
    const char *moved_from; /* NULL, or the removed site that it seems to be */
    const char *settled;    /* the nearest folder above it whose settings an old site has had */
};

typedef VECTOR(struct site_place) site_place_vector;

/* The states of the work tree that a run looks at. */
struct fleet_views {
    bool has_old;
    struct view old;
    struct view new;
};

/* Sorted by path. With no path, those under the current folder. `files` lends its limits. */
bool sites_find(const struct files *files, const struct fleet_views *views,
                const string_vector *paths, struct arena *arena, site_place_vector *sites,
                struct error *error);

#endif
