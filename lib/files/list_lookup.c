#include "lib/files/list_lookup.h"

#include <string.h>

#include "base/disk.h"
#include "base/path.h"
#include "base/text.h"

/* Where a firewall keeps its rules. */
static const char *const system_folders[] = {"/etc/ipf", "/etc"};

/*
 * Two copies of a site, such as old/etc/ipf and new/etc/ipf, differ in the start of their paths.
 * What lies under the other's start is looked for under this one's.
 */
static const char *path_on_own_side(struct arena *arena, const struct list_lookup *lookup,
                                    const char *path, bool *may_be_shared)
{
    const char *own = lookup->own_folder;
    const char *other = lookup->other_folder;
    if (text_equal(own, other))
        return path;
    while (text_equal(path_base(own), path_base(other))) {
        own = path_parent(arena, own);
        other = path_parent(arena, other);
    }
    const char *below = path_below(other, path);
    bool own_lies_in_other = path_below(other, own) != NULL;
    if (below == NULL || (own_lies_in_other && path_below(own, path) != NULL))
        return path;
    *may_be_shared = own_lies_in_other;
    return path_join(arena, own, below);
}

/* A file of the work tree is part of each revision, so a change to it is seen. */
static struct location location_of_side(struct arena *arena, const struct list_lookup *lookup,
                                        const char *revision, const char *path)
{
    if (revision == NULL || path_below(git_top(arena), path) == NULL)
        return (struct location){NULL, path_relative(arena, disk_real_path(arena, "."), path)};
    return files_locate_strictly(lookup->files, arena, revision, path);
}

/* This side's own version of a file that both would otherwise read from the disk. */
static struct location own_version(struct arena *arena, const struct list_lookup *lookup,
                                   const char *revision, const char *path)
{
    /* Links below the top of the work tree are the revision's to follow. */
    const char *below = path_in_work_tree(arena, path);
    const char *shared = below == NULL ? disk_absolute_path(arena, path)
                                       : path_tidy(arena, path_join(arena, git_top(arena), below));

    bool may_be_shared = false;
    const char *own = path_on_own_side(arena, lookup, shared, &may_be_shared);
    if (may_be_shared &&
        !files_exist(lookup->files, location_of_side(arena, lookup, revision, own)))
        own = shared;
    struct location location = location_of_side(arena, lookup, revision, own);
    return own == shared && location.revision == NULL ? (struct location){NULL, path} : location;
}

/*
 * Rules in DIR/etc/ipf have DIR for their root. Any other folder of rules stands for /etc/ipf or
 * /etc. False where the rules are the system's own, or there is no such copy.
 */
static bool find_copy(struct arena *arena, const struct list_lookup *lookup,
                      struct location pool_file, const char *path, struct location *copy)
{
    const char *folder = path_parent(arena, location_absolute(arena, pool_file));
    const char *tidy = path_tidy(arena, path);
    for (size_t i = 0; i < COUNT_OF(system_folders); i++) {
        if (!text_ends_with(folder, system_folders[i]))
            continue;
        *copy = location_beside(arena, pool_file, path_relative(arena, system_folders[i], tidy));
        return !text_equal(folder, system_folders[i]) && files_exist(lookup->files, *copy);
    }
    for (size_t i = 0; i < COUNT_OF(system_folders); i++) {
        const char *below = path_below(system_folders[i], tidy);
        if (below == NULL)
            continue;
        *copy = location_beside(arena, pool_file, below);
        if (files_exist(lookup->files, *copy))
            return true;
    }
    return false;
}

struct location list_locate(struct arena *arena, const struct list_lookup *lookup,
                            struct location pool_file, const char *path, bool *is_guess)
{
    const char *revision =
        pool_file.revision != NULL ? pool_file.revision : lookup->files->view.revision;
    if (path[0] != '/') {
        /* ippool itself looks in the current folder. */
        struct location beside = location_beside(arena, pool_file, path);
        if (files_exist(lookup->files, beside))
            return beside;
        struct location here = own_version(arena, lookup, revision, path);
        return files_exist(lookup->files, here) ? here : beside;
    }
    if (lookup->root != NULL)
        return own_version(arena, lookup, revision,
                           path_join(arena, lookup->root, path + strspn(path, "/")));
    struct location copy;
    *is_guess = find_copy(arena, lookup, pool_file, path, &copy);
    return *is_guess ? copy : own_version(arena, lookup, revision, path);
}
