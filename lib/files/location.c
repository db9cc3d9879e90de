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
    if (text_equal(location.revision, git_staged))
        return path_relative(arena, disk_real_path(arena, "."), location_absolute(arena, location));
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

struct git_entry location_find_in_git(struct git *git, struct location location, struct error *why)
{
    return git_find(git, location.revision, location_absolute(&git->arena, location), why);
}

/* A location on the disk has an entry too, so that the callers need only one case for it. */
static struct git_entry location_entry(struct git *git, struct location location)
{
    struct error ignored;
    if (location.revision == NULL)
        return (struct git_entry){GIT_ON_DISK, location.path, NULL};
    return location_find_in_git(git, location, &ignored);
}

const char *location_real(struct git *git, struct arena *arena, struct location location)
{
    struct git_entry entry = location_entry(git, location);
    return entry.kind == GIT_ON_DISK ? disk_real_path(arena, entry.path) : entry.path;
}

bool location_exists(struct git *git, struct location location)
{
    struct git_entry entry = location_entry(git, location);
    struct stat status;
    if (entry.kind == GIT_ON_DISK)
        return lstat(entry.path, &status) == 0 || errno == EACCES;
    return entry.kind != GIT_MISSING;
}

bool location_is_folder(struct git *git, struct location location)
{
    struct git_entry entry = location_entry(git, location);
    struct stat status;
    if (entry.kind == GIT_ON_DISK)
        return stat(entry.path, &status) == 0 && S_ISDIR(status.st_mode);
    return entry.kind == GIT_FOLDER;
}

bool location_list(struct git *git, struct arena *arena, struct location folder,
                   string_vector *names)
{
    struct git_entry entry = location_entry(git, folder);
    if (entry.kind == GIT_ON_DISK)
        return list_on_disk(arena, entry.path, names);
    return entry.kind == GIT_FOLDER && git_list(git, entry, arena, names);
}

struct location location_folder(struct git *git, struct arena *arena, struct location location)
{
    if (location_is_folder(git, location))
        return location;
    return (struct location){location.revision, path_folder(arena, location.path)};
}

const char *path_in_work_tree(struct arena *arena, const char *path)
{
    const char *top = git_top(arena);
    const char *absolute = disk_absolute_path(arena, path);
    if (path_below(top, absolute) != NULL)
        return path_below(top, absolute);
    for (const char *start = absolute; !text_equal(start, "/"); start = path_parent(arena, start)) {
        const char *below = path_below(top, disk_real_path(arena, start));
        if (below != NULL && below[0] == '\0')
            return path_below(start, absolute);
    }
    return path_below(top, disk_real_path(arena, path));
}

struct location location_of_source(struct arena *arena, const struct source *source)
{
    if (source->is_staged)
        return (struct location){git_staged, path_in_work_tree(arena, source->name)};
    if (source->revision_length == 0)
        return (struct location){NULL, source->name};
    return (struct location){arena_copy_text(arena, source->name, source->revision_length - 1),
                             source->name + source->revision_length};
}
