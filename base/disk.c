#include "base/disk.h"

#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/path.h"
#include "base/text.h"

enum {
    MOST_LINKS = 40,
};

/* NULL where some part of the path is missing. */
static const char *existing_real_path(struct arena *arena, const char *path)
{
    char real[PATH_MAX];
    return realpath(path, real) == NULL ? NULL : arena_copy_string(arena, real);
}

static const char *from_current_folder(struct arena *arena, const char *path)
{
    const char *current = existing_real_path(arena, ".");
    return path_join(arena, current == NULL ? "/" : current, path);
}

const char *disk_absolute_path(struct arena *arena, const char *path)
{
    return path_tidy(arena, from_current_folder(arena, path));
}

static const char *real_path(struct arena *arena, const char *path, unsigned *links_left)
{
    const char *real = existing_real_path(arena, path);
    if (real != NULL || text_equal(path, "/"))
        return real != NULL ? real : path;

    const char *folder = real_path(arena, path_parent(arena, path), links_left);
    const char *file = path_join(arena, folder, path_base(path));
    char target[PATH_MAX];
    ssize_t length = *links_left == 0 ? -1 : readlink(file, target, sizeof(target) - 1);
    if (length < 0)
        return path_tidy(arena, file);
    target[length] = '\0';
    --*links_left;
    return real_path(arena, path_join(arena, folder, target), links_left);
}

const char *disk_real_path(struct arena *arena, const char *path)
{
    unsigned links_left = MOST_LINKS;
    return real_path(arena, from_current_folder(arena, path), &links_left);
}

const char *disk_work_tree(struct arena *arena, const char *path)
{
    while (access(path_join(arena, path, ".git"), F_OK) != 0) {
        if (text_equal(path, "/"))
            return NULL;
        path = path_parent(arena, path);
    }
    return path;
}

bool disk_is_link(const char *path)
{
    struct stat status;
    return lstat(path, &status) == 0 && S_ISLNK(status.st_mode);
}
