/* The layout of ipf.conf, ipnat.conf and ippool.conf. */
#ifndef LIB_LAYOUT_RULES_H
#define LIB_LAYOUT_RULES_H

#include "ir/ruleset.h"
#include "lib/layout/page.h"

/*
 * The source is one of the ruleset's. Returns the last word of the file, if no newline follows it:
 * the real lexer drops that word, so one is not added. Otherwise the span has no source.
 */
struct span rules_lay_out(struct page *page, const struct source *source,
                          const struct ruleset *ruleset);

#endif
