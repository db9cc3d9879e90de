#include "ir/check.h"

#include <string.h>

bool check_find(const char *name, enum check_id *id)
{
    for (enum check_id candidate = 0; candidate < CHECK_COUNT; candidate++) {
        if (strcmp(check_table[candidate].name, name) == 0) {
            *id = candidate;
            return true;
        }
    }
    return false;
}

const char *severity_name(enum severity severity)
{
    static const char *const names[] = {"note", "warning", "error"};
    return names[severity];
}
