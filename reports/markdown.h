/* What the Markdown reports share. */
#ifndef REPORTS_MARKDOWN_H
#define REPORTS_MARKDOWN_H

#include "base/strbuf.h"

/* Appends text that a forge shows as it is: no markup, mention, reference or link. */
void markdown_add_text(struct strbuf *out, const char *text);

#endif
