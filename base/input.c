#include "base/input.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdbool.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ; /* NOLINT(readability-redundant-declaration): few headers declare it */

enum input_result input_from_descriptor(int descriptor, uint64_t largest, struct strbuf *out)
{
    struct stat status;
    if (fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode) &&
        (uint64_t)status.st_size > largest)
        return INPUT_TOO_LARGE;

    char chunk[65536];
    for (;;) {
        ssize_t size = read(descriptor, chunk, sizeof(chunk));
        if (size == 0)
            return INPUT_READ;
        if (size < 0 && errno == EINTR)
            continue;
        if (size < 0)
            return INPUT_FAILED;
        if (out->length + (size_t)size > largest)
            return INPUT_TOO_LARGE;
        strbuf_add_bytes(out, chunk, (size_t)size);
    }
}

static enum input_result read_and_close(int descriptor, uint64_t largest, struct strbuf *out)
{
    enum input_result result = input_from_descriptor(descriptor, largest, out);
    int reason = errno;
    close(descriptor);
    errno = reason;
    return result;
}

enum input_result input_from_file(const char *path, uint64_t largest, struct strbuf *out)
{
    int descriptor = open(path, O_RDONLY);
    return descriptor < 0 ? INPUT_FAILED : read_and_close(descriptor, largest, out);
}

/* Returns 0, or the error number. */
static int program_start(const char *const *arguments, struct program_streams streams,
                         const int pipe_ends[2], pid_t *child)
{
    posix_spawn_file_actions_t actions;
    int reason = posix_spawn_file_actions_init(&actions);
    if (reason != 0)
        return reason;
    posix_spawn_file_actions_addclose(&actions, pipe_ends[0]);
    posix_spawn_file_actions_adddup2(&actions, pipe_ends[1], streams.output);
    if (streams.input != NULL)
        posix_spawn_file_actions_adddup2(&actions, fileno(streams.input), STDIN_FILENO);
    else
        posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_addopen(
        &actions, streams.output == STDOUT_FILENO ? STDERR_FILENO : STDOUT_FILENO, "/dev/null",
        O_WRONLY, 0);
    reason = posix_spawnp(child, arguments[0], &actions, NULL, (char *const *)arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    return reason;
}

static bool program_succeeds(pid_t child)
{
    int status = 0;
    while (waitpid(child, &status, 0) < 0) {
        if (errno != EINTR)
            return false;
    }
    return WIFEXITED(status) && WEXITSTATUS(status) == 0;
}

enum input_result input_from_program(const char *const *arguments, struct program_streams streams,
                                     uint64_t largest, struct strbuf *out)
{
    int pipe_ends[2];
    if (pipe(pipe_ends) != 0)
        return INPUT_FAILED;

    pid_t child = 0;
    int reason = program_start(arguments, streams, pipe_ends, &child);
    close(pipe_ends[1]);
    if (reason != 0) {
        close(pipe_ends[0]);
        errno = reason;
        return INPUT_FAILED;
    }

    enum input_result result = read_and_close(pipe_ends[0], largest, out);
    bool succeeded = program_succeeds(child);
    return result == INPUT_READ && !succeeded ? INPUT_PROGRAM_FAILED : result;
}
