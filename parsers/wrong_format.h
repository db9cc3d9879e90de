/* Files that are not rule files at all, so that one finding can say what they are. */
#ifndef PARSERS_WRONG_FORMAT_H
#define PARSERS_WRONG_FORMAT_H

#include "ir/finding.h"

struct wrong_format_sign {
    const struct wrong_format *format;
    struct span span;
};

/* Reports, and is true for, a file whose bytes cannot be read as lines of text. */
bool wrong_encoding_report(const struct source *source, struct findings *findings);

/* Looks for a line that gives away another format. Ask only of a file that failed to parse. */
bool wrong_format_sign_find(const struct source *source, struct wrong_format_sign *sign);
void wrong_format_sign_report(const struct wrong_format_sign *sign, struct findings *findings);

#endif
