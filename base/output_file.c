#include "base/output_file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/disk.h"
#include "base/memory.h"
#include "base/strbuf.h"

static mode_t usual_file_mode(void)
{
    mode_t mask = umask(0);
    umask(mask);
    return 0666 & ~mask;
}

static FILE *temporary_open(struct output_file *file, mode_t mode)
{
    struct strbuf name = {0};
    strbuf_format(&name, "%s.XXXXXX", file->path);
    int descriptor = mkstemp(name.data);
    if (descriptor < 0) {
        strbuf_free(&name);
        return NULL;
    }
    file->temporary_path = name.data;
    FILE *stream = fchmod(descriptor, mode) == 0 ? fdopen(descriptor, "wb") : NULL;
    if (stream == NULL)
        close(descriptor);
    return stream;
}

static FILE *stream_open(struct output_file *file)
{

    struct stat existing;
    bool exists = stat(file->path, &existing) == 0;
    if (exists && !S_ISREG(existing.st_mode))
        return fopen(file->path, "wb");

    /* Replace the file that a link points to, and keep the link. */
    if (disk_is_link(file->path)) {
        struct arena arena = {0};
        char *target = memory_copy_string(disk_real_path(&arena, file->path));
        arena_free(&arena);
        free(file->path);
        file->path = target;
    }
    return temporary_open(file, exists ? existing.st_mode & 0777 : usual_file_mode());
}

static bool output_file_fail(struct output_file *file, struct error *error)
{
    const char *name = file->is_borrowed ? "standard output" : file->path;
    error_set(error, "cannot write %s: %s", name, strerror(errno != 0 ? errno : EIO));
    output_file_abandon(file);
    return false;
}

bool output_file_open(struct output_file *file, const char *path, FILE *usual, struct error *error)
{
    *file = (struct output_file){.path = memory_copy_string(path),
                                 .is_borrowed = strcmp(path, "-") == 0};
    errno = EBADF;
    file->stream = file->is_borrowed ? usual : stream_open(file);
    return file->stream != NULL || output_file_fail(file, error);
}

static bool stream_close(struct output_file *file)
{
    FILE *stream = file->stream;
    file->stream = NULL;
    return stream == NULL || file->is_borrowed || fclose(stream) == 0;
}

bool output_file_commit(struct output_file *file, struct error *error)
{
    if (fflush(file->stream) != 0 || ferror(file->stream))
        return output_file_fail(file, error);
    bool is_temporary = file->temporary_path != NULL;
    if (is_temporary && fsync(fileno(file->stream)) != 0)
        return output_file_fail(file, error);
    if (!stream_close(file) || (is_temporary && rename(file->temporary_path, file->path) != 0))
        return output_file_fail(file, error);

    free(file->temporary_path);
    free(file->path);
    *file = (struct output_file){0};
    return true;
}

void output_file_abandon(struct output_file *file)
{
    stream_close(file);
    if (file->temporary_path != NULL)
        unlink(file->temporary_path);
    free(file->temporary_path);
    free(file->path);
    *file = (struct output_file){0};
}
