#include "lib/files/location.h"

#include <dirent.h>
#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/disk.h"
#include "base/path.h"
#include "base/text.h"

struct location location_parse(struct arena *arena, const char *name)
{
    const char *colon = strchr(name, ':');
    /* No revision starts so, and git would take a leading dash for an option. */
    bool is_plain_path = name[0] == '-' || name[0] == '/' || name[0] == '.';
    if (colon == NULL || is_plain_path || access(name, F_OK) == 0)
        return (struct location){NULL, name};
    return (struct location){arena_copy_text(arena, name, (size_t)(colon - name)), colon + 1};
}

const char *location_name(struct arena *arena, struct location location)
{
    if (location.revision == NULL)
        return location.path;
    return arena_format(arena, "%s:%s", location.revision, location.path);
}

/* git reads a path from the top of the repository unless it starts with a dot step. */
static bool starts_here(const char *path)
{
    return path_below(".", path) != NULL || path_below("..", path) != NULL;
}

struct location location_within(struct arena *arena, struct location folder, const char *path)
{
    if (path[0] == '/')
        return (struct location){NULL, path};
    const char *joined = path_join(arena, folder.path, path);
    if (folder.revision == NULL)
        return (struct location){NULL, joined};

    const char *tidy = path_tidy(arena, joined);
    if (starts_here(folder.path))
        return (struct location){folder.revision, arena_format(arena, "./%s", tidy)};
    if (starts_here(tidy))
        return (struct location){NULL, path_join(arena, git_top(arena), tidy)};
    return (struct location){folder.revision, tidy};
}

struct location location_beside(struct arena *arena, struct location file, const char *path)
{
    file.path = path_folder(arena, file.path);
    return location_within(arena, file, path);
}

static bool list_on_disk(struct arena *arena, const char *path, string_vector *names)
{
    DIR *folder = opendir(path);
    if (folder == NULL)
        return false;
    for (struct dirent *entry = readdir(folder); entry != NULL; entry = readdir(folder))
        vector_push_in(arena, names, arena_copy_string(arena, entry->d_name));
    closedir(folder);
    return true;
}

const char *location_absolute(struct arena *arena, struct location location)
{
    if (location.revision == NULL || starts_here(location.path))
        return disk_absolute_path(arena, location.path);
    return path_tidy(arena, path_join(arena, git_top(arena), location.path));
}

struct git_entry location_find_in_git(struct arena *arena, struct location location,
                                      struct error *why)
{
    return git_find(arena, location.revision, location_absolute(arena, location), why);
}

/* A location on the disk has an entry too, so that the callers need only one case for it. */
static struct git_entry location_entry(struct arena *arena, struct location location)
{
    struct error ignored;
    if (location.revision == NULL)
        return (struct git_entry){GIT_ON_DISK, NULL, location.path};
    return location_find_in_git(arena, location, &ignored);
}

bool location_exists(struct location location)
{
    struct arena arena = {0};
    struct git_entry entry = location_entry(&arena, location);
    struct stat status;
    bool exists = entry.kind != GIT_MISSING;
    if (entry.kind == GIT_ON_DISK)
        exists = lstat(entry.name, &status) == 0 || errno == EACCES;
    arena_free(&arena);
    return exists;
}

bool location_list(struct arena *arena, struct location folder, string_vector *names)
{
    struct git_entry entry = location_entry(arena, folder);
    return entry.kind == GIT_ON_DISK ? list_on_disk(arena, entry.name, names)
                                     : entry.kind == GIT_FOLDER && git_list(arena, entry, names);
}

struct location location_folder(struct arena *arena, struct location location)
{
    struct git_entry entry = location_entry(arena, location);
    struct stat status;
    if (entry.kind == GIT_FOLDER ||
        (entry.kind == GIT_ON_DISK && stat(entry.name, &status) == 0 && S_ISDIR(status.st_mode)))
        return location;
    return (struct location){location.revision, path_folder(arena, location.path)};
}

struct location location_of_source(struct arena *arena, const struct source *source)
{
    if (source->revision_length == 0)
        return (struct location){NULL, source->name};
    return (struct location){arena_copy_text(arena, source->name, source->revision_length - 1),
                             source->name + source->revision_length};
}
