#include "lib/options/counts.h"

#include "base/text.h"
#include "base/thread.h"

enum {
    MOST_JOBS = 256,
};

bool count_parse(const char *value, unsigned most, unsigned *count, struct error *error)
{
    uint64_t number = 0;
    if (!text_to_number(value, most, &number) || number == 0)
        return error_set(error, "give a number from 1 to %u", most);
    *count = (unsigned)number;
    return true;
}

bool jobs_parse(const char *value, unsigned *jobs, struct error *error)
{
    if (!text_equal(value, "auto"))
        return count_parse(value, MOST_JOBS, jobs, error);
    unsigned cpus = thread_capacity();
    *jobs = LESSER(cpus, MOST_JOBS);
    return true;
}
