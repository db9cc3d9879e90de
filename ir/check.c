#include "ir/check.h"

#include <string.h>

#include "base/text.h"

const struct check check_table[CHECK_COUNT] = {
#define CHECK(id, checker, ...) [id] = {__VA_ARGS__},
#include "ir/checks.def"
#undef CHECK
};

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

const char *check_suggest(const char *name)
{
    struct suggestion suggestion = {.word = name};
    for (size_t i = 0; i < CHECK_COUNT; i++)
        suggestion_consider(&suggestion, check_table[i].name);
    return suggestion.best;
}

const char *severity_name(enum severity severity)
{
    static const char *const names[] = {"note", "warning", "error"};
    return names[severity];
}

bool severity_find(const char *name, enum severity *severity)
{
    for (enum severity candidate = SEVERITY_NOTE; candidate <= SEVERITY_ERROR; candidate++) {
        if (strcmp(severity_name(candidate), name) == 0) {
            *severity = candidate;
            return true;
        }
    }
    return false;
}

enum check_id check_packet_form(enum check_id id)
{
    if (check_table[id].packet_form != NULL)
        check_find(check_table[id].packet_form, &id);
    return id;
}
