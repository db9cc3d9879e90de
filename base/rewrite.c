#include "base/rewrite.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/output_file.h"

enum {
    MODE_BITS = 07777,
};

bool rewrite_is_possible(const char *path, struct error *error)
{
    struct stat status;
    if (stat(path, &status) != 0 || access(path, W_OK) != 0)
        return error_set(error, "cannot write %s: %s", path, strerror(errno));
    return S_ISREG(status.st_mode) ||
           error_set(error, "cannot write %s: it is not a plain file", path);
}

static bool write_in_place(const char *path, const char *text, size_t length)
{
    int descriptor = open(path, O_WRONLY);
    if (descriptor < 0)
        return false;
    size_t done = 0;
    ssize_t written = 0;
    while (done < length && (written = write(descriptor, text + done, length - done)) > 0)
        done += (size_t)written;
    bool is_written =
        done == length && ftruncate(descriptor, (off_t)length) == 0 && fsync(descriptor) == 0;
    return close(descriptor) == 0 && is_written;
}

bool rewrite_file(const char *path, const char *text, size_t length, struct error *error)
{
    struct stat status;
    struct output_file file;
    if (stat(path, &status) != 0)
        return error_set(error, "cannot write %s: %s", path, strerror(errno));
    if (!output_file_open(&file, path, NULL, error))
        return false;
    int copy = fileno(file.stream);
    bool is_whole = fwrite(text, 1, length, file.stream) == length && fflush(file.stream) == 0;
    /* A change of owner clears the set-id bits, so the mode comes second. */
    bool can_replace = status.st_nlink == 1 && fchown(copy, status.st_uid, status.st_gid) == 0 &&
                       fchmod(copy, status.st_mode & MODE_BITS) == 0;
    if (can_replace || !is_whole)
        return output_file_commit(&file, error);

    bool is_written = fsync(copy) == 0 && write_in_place(path, text, length);
    if (!is_written) {
        error_set(error, "cannot write %s: %s; its new text is in %s", path, strerror(errno),
                  file.temporary_path);
        output_file_leave(&file);
    }
    output_file_abandon(&file);
    return is_written;
}
