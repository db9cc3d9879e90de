/* Tables of examples for the parsers. */
#ifndef TESTS_SUPPORT_PARSING_H
#define TESTS_SUPPORT_PARSING_H

#include "tests/support/fixture.h"

/* Text that gives no finding, and how it prints. NULL stands for the text itself. */
struct reading {
    const char *text;
    const char *printed;
};

/* Text that gives exactly one finding. */
struct complaint {
    const char *text;
    const char *underlined;
    const char *words;   /* in the message or the fix */
    const char *printed; /* what it is analysed as; NULL where that is not compared */
};

/* Adds the final newline. */
struct fixture *parsed(enum dialect_id dialect, enum source_kind kind, const char *text);
void assert_span_covers(struct span span, const char *text);

void readings_check(enum dialect_id dialect, enum source_kind kind, const struct reading *rows,
                    size_t count);
void complaints_check(enum dialect_id dialect, enum source_kind kind, enum check_id check,
                      const struct complaint *rows, size_t count);

#endif
