#include "parsers/ipf/listing.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"

enum {
    LONGEST_LINE_READ = 127,
    ROUND_STEP = 10,
};

/* People number their collections 1, 2, 3 or 10, 20, 30. */
static bool looks_counted(unsigned long long number, unsigned line_count)
{
    return number == 0 || (number % ROUND_STEP != 0 && number > line_count);
}

/*
 * A listing has a number on every rule, single spaces and no comments, and it spells out `all`
 * after a protocol.
 */
bool listing_has_hit_counts(const struct source *source)
{
    bool has_count = false;
    for (unsigned number = 1; number <= source->line_count; number++) {
        struct line_text line = source_line(source, number);
        char text[LONGEST_LINE_READ + 1] = "";
        memcpy(text, line.text, LESSER(line.length, LONGEST_LINE_READ));
        if (line.length == 0 || strstr(text, "empty list for ") != NULL)
            continue;
        if (text[0] < '0' || text[0] > '9' || strstr(text, "  ") != NULL ||
            (strstr(text, " proto ") != NULL && strstr(text, " from ") == NULL))
            return false;
        has_count |= looks_counted(strtoull(text, NULL, 10), source->line_count);
    }
    return has_count;
}
