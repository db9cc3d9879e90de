/* Tasks in processes of their own: the order of their answers, long ones, and one that dies. */
#include <signal.h>
#include <time.h>

#include "base/workers.h"
#include "tests/support/unit.h"

enum {
    TASK_COUNT = 6,
    LONGER_THAN_A_PIPE = 300000,
};

struct tally {
    size_t doomed; /* TASK_COUNT for none */
    size_t taken;
};

/* The first ends last, and gives no bytes at all. */
static void work(void *context, size_t index, struct strbuf *answer)
{
    const struct tally *tally = context;
    if (index == tally->doomed)
        raise(SIGKILL);
    if (index == 0)
        nanosleep(&(struct timespec){.tv_nsec = 50000000}, NULL);
    for (size_t i = 0; i < index * LONGER_THAN_A_PIPE; i++)
        strbuf_add_char(answer, (char)(index + i % 2));
}

static void take(void *context, size_t index, const struct strbuf *answer)
{
    struct tally *tally = context;
    assert_int_equal(index, tally->taken++);
    assert_int_equal(answer == NULL, index == tally->doomed);
    if (answer == NULL)
        return;
    assert_int_equal(answer->length, index * LONGER_THAN_A_PIPE);
    for (size_t i = 0; i < answer->length; i += 997)
        assert_int_equal(answer->data[i], index + i % 2);
}

static void run(size_t doomed, unsigned jobs)
{
    struct tally tally = {.doomed = doomed};
    workers_run(&(struct tasks){TASK_COUNT, work, take, .context = &tally}, jobs);
    assert_int_equal(tally.taken, TASK_COUNT);
}

static void answers_come_whole_and_in_order(void **state)
{
    (void)state;
    for (unsigned jobs = 0; jobs <= TASK_COUNT + 1; jobs++)
        run(TASK_COUNT, jobs);
}

static void a_task_that_dies_has_no_answer_and_the_rest_go_on(void **state)
{
    (void)state;
    run(0, 2);
    run(3, 2);
}

static void a_caller_may_ignore_its_children(void **state)
{
    (void)state;
    signal(SIGCHLD, SIG_IGN);
    run(3, 2);
    signal(SIGCHLD, SIG_DFL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(answers_come_whole_and_in_order),
        cmocka_unit_test(a_task_that_dies_has_no_answer_and_the_rest_go_on),
        cmocka_unit_test(a_caller_may_ignore_its_children),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
