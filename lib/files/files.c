#include "lib/files/files.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/disk.h"
#include "base/path.h"
#include "base/text.h"

void files_free(struct files *files)
{
    arena_free(&files->arena);
}

void file_cache_free(struct file_cache *cache)
{
    git_free(&cache->git);
    arena_free(&cache->arena);
    *cache = (struct file_cache){0};
}

static struct location locate(const struct files *files, struct arena *arena, const char *revision,
                              const char *path, bool is_strict)
{
    struct location on_disk = {NULL, path};
    bool may_be_in_git = revision != NULL && !text_equal(path, "-");
    const char *below = may_be_in_git ? path_in_work_tree(arena, path) : NULL;
    if (below == NULL)
        return on_disk;
    struct location committed = {revision, below};
    struct location in_base = {files->view.base, below};
    if (files_exist(files, committed) || (in_base.revision != NULL && files_exist(files, in_base)))
        return committed;
    bool is_apart =
        files_exist(files, on_disk) && (is_strict ? git_ignores(path) : !git_tracks(path));
    return is_apart ? on_disk : committed;
}

struct location files_locate(const struct files *files, struct arena *arena, const char *name,
                             enum naming naming)
{
    struct location location = location_parse(arena, name);
    /* A commit must not name a file that it leaves behind, nor a gate take a new file for old. */
    bool is_strict = (naming == NAMED_BY_SITE && text_equal(files->view.revision, git_staged)) ||
                     (files->is_one_of_many && files->view.is_old);
    return location.revision != NULL ? location
                                     : locate(files, arena, files->view.revision, name, is_strict);
}

struct location files_locate_strictly(const struct files *files, struct arena *arena,
                                      const char *revision, const char *path)
{
    return locate(files, arena, revision, path, true);
}

bool files_lack(const struct files *files, struct location location)
{
    /* A REV:PATH that was written out has a revision string of its own, and must be there. */
    bool is_by_view = location.revision != NULL && location.revision == files->view.revision;
    return files->view.is_old && is_by_view && !files_exist(files, location);
}

const char *files_real_name(const struct files *files, struct arena *arena,
                            const struct source *source)
{
    struct location location = location_of_source(arena, source);
    const char *real = location_real(&files->cache->git, arena, location);
    if (text_equal(real, location_absolute(arena, location)))
        return strstr(source->name, "/../") != NULL && source->revision_length == 0
                   ? path_tidy(arena, source->name)
                   : source->name;
    if (source->revision_length == 0)
        return path_relative(arena, disk_real_path(arena, "."), real);
    location.path = path_below(git_top(arena), real);
    return location.path == NULL ? source->name : location_name(arena, location);
}

/* Whether a link in some work tree takes the path out of that tree. */
static bool leaves_its_work_tree(struct arena *arena, const char *path)
{
    const char *real = disk_real_path(arena, path);
    const char *top = disk_absolute_path(arena, path);
    while (!text_equal(top, "/") &&
           (top = disk_work_tree(arena, path_parent(arena, top))) != NULL) {
        const char *below = path_below(disk_real_path(arena, top), real);
        if (below == NULL || path_below(".git", below) != NULL)
            return true;
    }
    return false;
}

static void bounds_add(struct files *files, const char *folder)
{
    if (folder != NULL)
        vector_push_in(&files->arena, &files->bounds, folder);
}

void files_admit(struct files *files, struct location named)
{
    struct arena *arena = &files->arena;
    bounds_add(files, disk_work_tree(arena, disk_real_path(arena, ".")));
    if (named.revision != NULL || text_equal(named.path, "-"))
        return;
    const char *folder = location_folder(&files->cache->git, arena, named).path;
    if (leaves_its_work_tree(arena, folder))
        return;
    const char *real = disk_real_path(arena, folder);
    bounds_add(files, real);
    bounds_add(files, disk_work_tree(arena, real));
}

void files_admit_setting(struct files *files, const char *settings_path, const char *path)
{
    struct arena *arena = &files->arena;
    const char *folder = path_parent(arena, disk_absolute_path(arena, settings_path));
    const char *below = path_below(folder, disk_absolute_path(arena, path));
    if (below == NULL || strstr(arena_format(arena, "/%s/", below), "/.git/") != NULL ||
        leaves_its_work_tree(arena, folder))
        return;
    const char *real = disk_real_path(arena, path);
    struct stat status;
    if (text_equal(real, path_join(arena, disk_real_path(arena, folder), below)) &&
        stat(real, &status) == 0 && S_ISREG(status.st_mode))
        bounds_add(files, real);
}

/* A .git folder is no part of a work tree, and in CI it holds the job's token. */
static bool real_path_is_within_bounds(struct files *files, const char *real)
{
    for (size_t i = 0; i < files->bounds.count; i++) {
        const char *below = path_below(files->bounds.items[i], real);
        if (below != NULL && strstr(arena_format(&files->arena, "/%s/", below), "/.git/") == NULL)
            return true;
    }
    return false;
}

/* The user names a link, and the checkout says where it leads. /dev/fd/N is the shell's link. */
static bool may_be_quoted(struct files *files, const char *path, enum naming naming)
{
    struct arena *arena = &files->arena;
    if (real_path_is_within_bounds(files, disk_real_path(arena, path)))
        return true;
    if (naming != NAMED_BY_USER)
        return false;
    bool is_descriptor =
        text_starts_with(path, "/dev/") || text_starts_with(path, "/proc/self/fd/");
    return is_descriptor || !(disk_is_link(path) || leaves_its_work_tree(arena, path));
}

/* False for a device or a pipe, which loses nothing by being both read and written. */
static bool identity_find(struct arena *arena, const char *path, int standard_stream,
                          struct file_identity *identity)
{
    struct stat status;
    bool is_stream = text_equal(path, "-");
    if ((is_stream ? fstat(standard_stream, &status) : stat(path, &status)) != 0) {
        *identity = (struct file_identity){.absent_path = disk_real_path(arena, path)};
        return !is_stream;
    }
    *identity = (struct file_identity){status.st_dev, status.st_ino, NULL};
    return S_ISREG(status.st_mode);
}

static int out_descriptor(const struct files *files)
{
    return files->out == NULL ? -1 : fileno(files->out);
}

static void files_note(struct files *files, const char *path, bool is_written)
{
    struct file_use use = {.name = arena_copy_string(&files->arena, path),
                           .is_written = is_written};
    if (text_equal(path, "-"))
        use.name = is_written ? "standard output" : "standard input";
    if (identity_find(&files->arena, path, is_written ? out_descriptor(files) : STDIN_FILENO,
                      &use.identity))
        vector_push_in(&files->arena, &files->in_use, use);
}

void files_note_read(struct files *files, const char *path)
{
    files_note(files, path, false);
}

void files_note_written(struct files *files, const char *path)
{
    files_note(files, path, true);
}

const struct file_use *files_find_use(struct files *files, const char *path)
{
    struct file_identity sought;
    if (!identity_find(&files->arena, path, out_descriptor(files), &sought))
        return NULL;
    for (size_t i = 0; i < files->in_use.count; i++) {
        const struct file_identity *known = &files->in_use.items[i].identity;
        if (known->device == sought.device && known->inode == sought.inode &&
            text_equal(known->absent_path, sought.absent_path))
            return &files->in_use.items[i];
    }
    return NULL;
}

bool files_exist(const struct files *files, struct location location)
{
    return (location.revision == NULL && buffers_find(files->buffers, location.path) != NULL) ||
           location_exists(&files->cache->git, location);
}

static int name_compare(const void *left, const void *right)
{
    return strcmp(*(const char *const *)left, *(const char *const *)right);
}

bool files_list(const struct files *files, struct arena *arena, struct location folder,
                string_vector *names)
{
    bool is_folder = location_list(&files->cache->git, arena, folder, names);
    is_folder |= folder.revision == NULL && buffers_list(files->buffers, arena, folder.path, names);
    vector_sort(names, name_compare);

    /* A buffer may stand in for a file that is there. */
    size_t kept = 0;
    for (size_t i = 0; i < names->count; i++) {
        if (kept == 0 || !text_equal(names->items[kept - 1], names->items[i]))
            names->items[kept++] = names->items[i];
    }
    names->count = kept;
    return is_folder;
}

/* One file on its way to being a source. */
struct reading {
    struct files *files;
    const char *name;
    struct strbuf text;
    bool is_withheld;
    struct error *error;
};

static bool reading_refuse(const struct reading *reading, const char *why)
{
    return error_set(reading->error, "cannot read %s: %s", reading->name, why);
}

static bool reading_check(const struct reading *reading, enum input_result result)
{
    if (result == INPUT_TOO_LARGE)
        return limit_passed(reading->files->limits, LIMIT_FILE_SIZE, reading->name, reading->error);
    if (result == INPUT_PROGRAM_FAILED)
        return reading_refuse(reading, "git has its name, but not its text");
    return result == INPUT_READ || reading_refuse(reading, strerror(errno));
}

static bool read_from_buffer(struct reading *reading, const struct buffer *buffer)
{
    files_note_read(reading->files, buffer->path);
    if (buffer->text.length > reading->files->limits->value[LIMIT_FILE_SIZE])
        return reading_check(reading, INPUT_TOO_LARGE);
    strbuf_add_bytes(&reading->text, strbuf_text(&buffer->text), buffer->text.length);
    return true;
}

static bool read_from_stream(struct reading *reading, const char *path)
{
    struct file_cache *cache = reading->files->cache;
    for (size_t i = 0; i < cache->streams.count; i++) {
        const struct source *kept = cache->streams.items[i];
        if (text_equal(kept->name, path)) {
            strbuf_add(&reading->text, kept->had_byte_order_mark ? byte_order_mark : "");
            strbuf_add_bytes(&reading->text, kept->text, kept->length);
            return true;
        }
    }
    struct strbuf *text = &reading->text;
    uint64_t largest = reading->files->limits->value[LIMIT_FILE_SIZE];
    if (!reading_check(reading, text_equal(path, "-")
                                    ? input_from_descriptor(STDIN_FILENO, largest, text)
                                    : input_from_file(path, largest, text)))
        return false;
    vector_push_in(
        &cache->arena, &cache->streams,
        source_new(&cache->arena, path, SOURCE_UNKNOWN, strbuf_text(text), text->length));
    return true;
}

static bool read_from_disk(struct reading *reading, const char *path, enum naming naming)
{
    struct files *files = reading->files;
    const struct buffer *buffer = buffers_find(files->buffers, path);
    if (buffer != NULL)
        return read_from_buffer(reading, buffer);
    bool is_stream = text_equal(path, "-");
    reading->is_withheld = !is_stream && !may_be_quoted(files, path, naming);
    if (reading->is_withheld && files->is_confined)
        return reading_refuse(reading,
                              files->is_one_of_many
                                  ? "it lies outside the work tree, the paths named and --root"
                                  : "it lies outside the work tree, the site and --root, and "
                                    "--confine is given");

    /* Opening a pipe or a device may wait for ever, so only the user may ask for that. */
    struct stat status;
    bool is_special = is_stream || (stat(path, &status) == 0 && !S_ISREG(status.st_mode));
    if (is_special && (naming != NAMED_BY_USER || reading->is_withheld || files->is_one_of_many))
        return reading_refuse(reading, "it is not a plain file");

    files_note_read(files, path);
    uint64_t largest = files->limits->value[LIMIT_FILE_SIZE];
    return is_special ? read_from_stream(reading, path)
                      : reading_check(reading, input_from_file(path, largest, &reading->text));
}

static bool read_from_git(struct reading *reading, struct location location)
{
    struct error why;
    struct git *git = &reading->files->cache->git;
    struct git_entry entry = location_find_in_git(git, location, &why);
    if (entry.kind == GIT_ON_DISK)
        return read_from_disk(reading, entry.path, NAMED_BY_SITE);
    if (entry.kind != GIT_FILE)
        return reading_refuse(reading, entry.kind == GIT_FOLDER ? strerror(EISDIR) : why.message);
    uint64_t largest = reading->files->limits->value[LIMIT_FILE_SIZE];
    return reading_check(reading, git_read(git, entry, largest, &reading->text));
}

struct source *files_read(struct files *files, struct location location, enum naming naming,
                          struct arena *arena, struct error *error)
{
    struct reading reading = {files, location_name(&files->arena, location), .error = error};
    struct source *source = NULL;
    if (location.revision != NULL ? read_from_git(&reading, location)
                                  : read_from_disk(&reading, location.path, naming)) {
        source = source_new(arena, reading.name, SOURCE_UNKNOWN, strbuf_text(&reading.text),
                            reading.text.length);
        source->is_withheld = reading.is_withheld;
        source->is_staged = text_equal(location.revision, git_staged);
        if (location.revision != NULL && !source->is_staged)
            source->revision_length = strlen(location.revision) + 1;
    }
    strbuf_free(&reading.text);
    return source;
}
