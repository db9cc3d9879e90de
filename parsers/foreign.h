/* Files that are not rule files at all, so that one finding can say what they are. */
#ifndef PARSERS_FOREIGN_H
#define PARSERS_FOREIGN_H

#include "ir/finding.h"

struct foreign_sign {
    const struct foreign_format *format;
    struct span span;
};

/* Reports, and is true for, a file whose bytes cannot be read as lines of text. */
bool foreign_encoding_report(const struct source *source, struct findings *findings);

/* Looks for a line that gives away another format. Ask only of a file that failed to parse. */
bool foreign_sign_find(const struct source *source, struct foreign_sign *sign);
void foreign_sign_report(const struct foreign_sign *sign, struct findings *findings);

#endif
