/* Source lines as a finding shows them: numbered, safe for a terminal, and clipped if long. */
#ifndef REPORTS_FINDINGS_EXCERPT_H
#define REPORTS_FINDINGS_EXCERPT_H

#include "base/strbuf.h"
#include "ir/source.h"

/* The first few lines of the span, each after its number in a margin `margin` wide. */
void excerpt_add_lines(struct strbuf *out, struct span span, int margin);
/* The span's first line, and under it a caret line, which `paint` and `unpaint` enclose. */
void excerpt_add_marked(struct strbuf *out, struct span span, int margin, const char *paint,
                        const char *unpaint);
/* Whether the span is all that its lines say, so that a caret would add nothing. */
bool span_fills_its_lines(struct span span);

#endif
