#include "cli/location.h"

#include <dirent.h>
#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/input.h"
#include "base/path.h"
#include "base/text.h"

enum {
    LARGEST_LISTING = 16 * 1024 * 1024,
};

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

struct location location_within(struct arena *arena, struct location folder, const char *path)
{
    if (path[0] == '/')
        return (struct location){NULL, path};
    const char *joined = path_join(arena, folder.path, path);
    if (folder.revision == NULL)
        return (struct location){NULL, joined};

    /* git reads a path from the top of the repository unless it starts with a dot step. */
    const char *tidy = path_tidy(arena, joined);
    bool from_here = text_equal(folder.path, ".") || text_starts_with(folder.path, "./");
    return (struct location){folder.revision, from_here ? arena_format(arena, "./%s", tidy) : tidy};
}

struct location location_beside(struct arena *arena, struct location file, const char *path)
{
    file.path = path_folder(arena, file.path);
    return location_within(arena, file, path);
}

/* Runs `git COMMAND OPTION REV:PATH`. */
static enum input_result git_read(const char *command, const char *option, struct location location,
                                  uint64_t largest, struct strbuf *out)
{
    struct arena arena = {0};
    const char *arguments[] = {"git", command, option, location_name(&arena, location), NULL};
    enum input_result result = input_from_program(arguments, largest, out);
    arena_free(&arena);
    return result;
}

bool location_exists(struct location location)
{
    if (location.revision == NULL)
        return access(location.path, F_OK) == 0;
    struct strbuf nothing = {0};
    bool exists = git_read("cat-file", "-e", location, 0, &nothing) == INPUT_READ;
    strbuf_free(&nothing);
    return exists;
}

bool location_is_bounded(struct location location)
{
    struct stat status;
    if (location.revision != NULL)
        return true;
    if (strcmp(location.path, "-") == 0)
        return false;
    return stat(location.path, &status) != 0 || S_ISREG(status.st_mode);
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

static bool list_in_git(struct arena *arena, struct location folder, string_vector *names)
{
    const char *arguments[] = {
        "git", "ls-tree", "--full-tree", "--name-only", "-z", location_name(arena, folder), NULL,
    };
    struct strbuf listing = {0};
    bool is_folder = input_from_program(arguments, LARGEST_LISTING, &listing) == INPUT_READ;
    for (size_t at = 0; is_folder && at < listing.length; at += strlen(listing.data + at) + 1)
        vector_push_in(arena, names, arena_copy_string(arena, listing.data + at));
    strbuf_free(&listing);
    return is_folder;
}

static int name_compare(const void *left, const void *right)
{
    return strcmp(*(const char *const *)left, *(const char *const *)right);
}

bool location_list(struct arena *arena, struct location folder, string_vector *names)
{
    bool is_folder = folder.revision == NULL ? list_on_disk(arena, folder.path, names)
                                             : list_in_git(arena, folder, names);
    vector_sort(names, name_compare);
    return is_folder;
}

static void explain_failure(struct location location, enum input_result result,
                            const struct limits *limits, struct error *error)
{
    const char *reason = strerror(errno);
    struct arena arena = {0};
    const char *name = location_name(&arena, location);
    if (result == INPUT_TOO_LARGE) {
        limit_passed(limits, LIMIT_FILE_SIZE, name, error);
    } else if (location.revision == NULL) {
        error_set(error, "cannot read %s: %s", name, reason);
    } else if (result == INPUT_FAILED) {
        error_set(error, "cannot read %s: no such file, and git does not run: %s", name, reason);
    } else {
        error_set(error, "cannot read %s: no such file, and git finds no '%s' in revision '%s'",
                  name, location.path, location.revision);
    }
    arena_free(&arena);
}

bool location_read(struct location location, const struct limits *limits, struct strbuf *text,
                   struct error *error)
{
    uint64_t largest = limits->value[LIMIT_FILE_SIZE];
    enum input_result result;
    if (location.revision != NULL)
        result = git_read("cat-file", "blob", location, largest, text);
    else if (strcmp(location.path, "-") == 0)
        result = input_from_descriptor(STDIN_FILENO, largest, text);
    else
        result = input_from_file(location.path, largest, text);

    if (result != INPUT_READ)
        explain_failure(location, result, limits, error);
    return result == INPUT_READ;
}
