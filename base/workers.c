#include "base/workers.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/thread.h"

enum {
    READ_SIZE = 64 * 1024,
};

struct task {
    pid_t process;
    struct strbuf answer;
    bool has_ended;
    bool is_whole;
};

struct crew {
    const struct tasks *tasks;
    struct task *all;
    /* The first `running` of both. */
    struct pollfd *pipes;
    struct task **of_pipe;
    size_t running;
};

/* The length comes last. It tells a whole answer even where the caller ignores SIGCHLD. */
static _Noreturn void task_answer(const struct tasks *tasks, size_t index, int descriptor)
{
    struct strbuf answer = {0};
    tasks->work(tasks->context, index, &answer);
    size_t length = answer.length;
    strbuf_add_bytes(&answer, &length, sizeof(length));
    for (size_t sent = 0; sent < answer.length;) {
        ssize_t written = write(descriptor, answer.data + sent, answer.length - sent);
        if (written < 0 && errno != EINTR)
            _exit(EXIT_FAILURE);
        sent += written < 0 ? 0 : (size_t)written;
    }
    _exit(EXIT_SUCCESS);
}

static bool task_start(struct crew *crew, size_t index)
{
    int ends[2];
    if (pipe(ends) != 0)
        return false;
    fcntl(ends[0], F_SETFD, FD_CLOEXEC);
    fcntl(ends[1], F_SETFD, FD_CLOEXEC);
    pid_t process = fork();
    if (process == 0) {
        /* With no reader left but the caller, a task cannot outlive it for long. */
        close(ends[0]);
        for (size_t i = 0; i < crew->running; i++)
            close(crew->pipes[i].fd);
        task_answer(crew->tasks, index, ends[1]);
    }
    close(ends[1]);
    if (process < 0) {
        close(ends[0]);
        return false;
    }
    crew->all[index].process = process;
    crew->of_pipe[crew->running] = &crew->all[index];
    crew->pipes[crew->running++] = (struct pollfd){.fd = ends[0], .events = POLLIN};
    return true;
}

static void task_end(struct task *task)
{
    while (waitpid(task->process, NULL, 0) < 0 && errno == EINTR)
        continue;
    task->has_ended = true;
    size_t length = 0;
    if (task->answer.length < sizeof(length))
        return;
    size_t received = task->answer.length - sizeof(length);
    memcpy(&length, task->answer.data + received, sizeof(length));
    strbuf_truncate(&task->answer, received);
    task->is_whole = length == received;
}

static void crew_listen(struct crew *crew)
{
    if (poll(crew->pipes, (nfds_t)crew->running, -1) < 0)
        return;
    for (size_t i = crew->running; i-- > 0;) {
        if (crew->pipes[i].revents == 0)
            continue;
        char bytes[READ_SIZE];
        ssize_t count = read(crew->pipes[i].fd, bytes, sizeof(bytes));
        if (count > 0)
            strbuf_add_bytes(&crew->of_pipe[i]->answer, bytes, (size_t)count);
        if (count > 0 || (count < 0 && errno == EINTR))
            continue;
        close(crew->pipes[i].fd);
        task_end(crew->of_pipe[i]);
        crew->running--;
        crew->pipes[i] = crew->pipes[crew->running];
        crew->of_pipe[i] = crew->of_pipe[crew->running];
    }
}

void workers_run(const struct tasks *tasks, unsigned jobs)
{
    size_t most = LESSER(jobs == 0 ? thread_capacity() : jobs, tasks->count);
    struct crew crew = {tasks, memory_alloc(tasks->count, sizeof(*crew.all)),
                        memory_alloc(most, sizeof(*crew.pipes)),
                        memory_alloc(most, sizeof(*crew.of_pipe)), 0};
    for (size_t started = 0, taken = 0; taken < tasks->count;) {
        struct task *next = &crew.all[taken];
        if (next->has_ended) {
            tasks->take(tasks->context, taken++, next->is_whole ? &next->answer : NULL);
            strbuf_free(&next->answer);
        } else if (most > 1 && started < tasks->count && crew.running < most &&
                   task_start(&crew, started)) {
            started++;
        } else if (crew.running > 0) {
            crew_listen(&crew);
        } else {
            if (!tasks->needs_process)
                tasks->work(tasks->context, started, &next->answer);
            started++;
            next->has_ended = true;
            next->is_whole = !tasks->needs_process;
        }
    }
    free(crew.all);
    free(crew.pipes);
    free(crew.of_pipe);
}
