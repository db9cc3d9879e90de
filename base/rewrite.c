#include "base/rewrite.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/disk.h"
#include "base/macros.h"
#include "base/path.h"

struct rewriting {
    const char *path;
    const char *copy;
    const char *folder; /* of the copy */
    const char *text;
    size_t length;
    struct error *error;
};

static const char *copy_name(struct arena *arena, const char *path)
{
    return arena_format(arena, "%s.ipflint-new",
                        disk_is_link(path) ? disk_real_path(arena, path) : path);
}

bool rewrite_is_possible(const char *path, struct error *error)
{
    struct stat status;
    if (stat(path, &status) != 0 || access(path, W_OK) != 0)
        return error_set(error, "cannot write %s: %s", path, strerror(errno));
    if (!S_ISREG(status.st_mode))
        return error_set(error, "cannot write %s: it is not a plain file", path);
    struct arena arena = {0};
    const char *copy = copy_name(&arena, path);
    bool is_possible = lstat(copy, &status) != 0 ||
                       error_set(error,
                                 "cannot write %s: a run that did not finish has left %s; keep "
                                 "whichever text is whole, and remove that copy",
                                 path, copy);
    arena_free(&arena);
    return is_possible;
}

/* Writes that stretch of the text to the same place in the file. */
static bool stretch_write(int descriptor, const char *text, size_t start, size_t end)
{
    while (start < end) {
        ssize_t written = pwrite(descriptor, text + start, end - start, (off_t)start);
        if (written <= 0)
            return false;
        start += (size_t)written;
    }
    return true;
}

/* A new name outlasts a crash only once its folder is on the disk. Not every system can be asked.
 */
static void folder_sync(const char *folder)
{
    int descriptor = open(folder, O_RDONLY);
    if (descriptor >= 0) {
        fsync(descriptor);
        close(descriptor);
    }
}

/* Only its owner may read it: the file's own mode could give more away without the file's ACL. */
static bool copy_write(const struct rewriting *job)
{
    int descriptor = open(job->copy, O_WRONLY | O_CREAT | O_EXCL, S_IRUSR | S_IWUSR);
    bool is_whole = descriptor >= 0 && stretch_write(descriptor, job->text, 0, job->length) &&
                    fsync(descriptor) == 0;
    if (is_whole)
        folder_sync(job->folder);
    else
        error_set(job->error, "%s is left as it is: cannot write the copy %s: %s", job->path,
                  job->copy, strerror(errno));
    if (descriptor >= 0)
        close(descriptor);
    if (descriptor >= 0 && !is_whole)
        unlink(job->copy);
    return is_whole;
}

/* The file grows first, so that a full disk most likely shows while the old text is still whole. */
static bool original_write(const struct rewriting *job, int descriptor, off_t old_length)
{
    size_t overlap = LESSER((size_t)old_length, job->length);
    bool has_room =
        stretch_write(descriptor, job->text, overlap, job->length) && fsync(descriptor) == 0;
    bool is_written = has_room && stretch_write(descriptor, job->text, 0, overlap) &&
                      ftruncate(descriptor, (off_t)job->length) == 0 && fsync(descriptor) == 0;
    const char *reason = strerror(errno);
    if (!is_written && (has_room || ftruncate(descriptor, old_length) != 0))
        return error_set(job->error,
                         "cannot write %s: %s; do not load it until you have copied %s over it",
                         job->path, reason, job->copy);
    unlink(job->copy);
    return is_written || error_set(job->error, "%s is left as it is: %s", job->path, reason);
}

static bool both_write(const struct rewriting *job)
{
    struct stat status;
    int descriptor = open(job->path, O_WRONLY);
    bool is_written =
        descriptor >= 0 && fstat(descriptor, &status) == 0
            ? copy_write(job) && original_write(job, descriptor, status.st_size)
            : error_set(job->error, "cannot write %s: %s", job->path, strerror(errno));
    if (descriptor >= 0)
        close(descriptor);
    return is_written;
}

bool rewrite_file(const char *path, const char *text, size_t length, struct error *error)
{
    /* Ctrl-C, or a login that drops, must wait until the file is whole. */
    static const int endings[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    sigset_t held;
    sigset_t usual;
    sigemptyset(&held);
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        sigaddset(&held, endings[i]);

    struct arena arena = {0};
    const char *folder = path_parent(&arena, disk_real_path(&arena, path));
    struct rewriting job = {path, copy_name(&arena, path), folder, text, length, error};
    pthread_sigmask(SIG_BLOCK, &held, &usual);
    bool is_written = both_write(&job);
    pthread_sigmask(SIG_SETMASK, &usual, NULL);
    arena_free(&arena);
    return is_written;
}
