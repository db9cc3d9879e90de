/* The rules that nearly passed or translated a packet, in words. */
#ifndef REPORTS_TRACE_WHY_NOT_H
#define REPORTS_TRACE_WHY_NOT_H

#include "engine/near_miss.h"

/* What the engine has told of one leg. Starts as {0}. */
struct why_not {
    struct near_misses filter;
    struct near_misses nat;
};

void why_not_hear(struct why_not *why_not, const struct near_misses *misses);
/* Adds lines that are safe for a terminal, with `separator` between them. `out` starts empty. */
void why_not_add(struct strbuf *out, const struct why_not *why_not, const struct symbols *symbols,
                 const char *separator);

#endif
