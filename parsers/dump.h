/*
 * Reads the output of ipfstat and ipnat. A rule's line is
 *
 *     [hits] [bytes] [@number] [collection] rule
 *
 * with hits from -h, bytes from -a, and the number from -n. `ipnat -lh` gives hits in the same way,
 * and `ipnat -ld` on a line below. `ipnat -lv` has no counter of any rule.
 *
 * All but the rules is blanked out, and the usual parsers read what is left.
 */
#ifndef PARSERS_DUMP_H
#define PARSERS_DUMP_H

#include "ir/dump.h"
#include "parsers/parse.h"

/*
 * The job needs a ruleset and findings that serve only dumps; the result lives in that ruleset.
 * False, with job->error set, at the first line that cannot be read: it may be any rule at all.
 */
bool parse_dump(struct parse_job *job, const struct source *source, struct dump *dump);

#endif
