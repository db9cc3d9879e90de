/* A fix that adds a line to a file. */
#ifndef ANALYZER_CHECKS_NEW_LINES_H
#define ANALYZER_CHECKS_NEW_LINES_H

#include "analyzer/query/phrase.h"
#include "ir/finding.h"

/* "write `line` above line 4", as seen from the finding. */
static inline struct edit edit_line_above(const struct finding *finding, const char *line,
                                          struct span anchor)
{
    struct arena *arena = finding->arena;
    struct edit edit = edit_replace((struct span){anchor.source, anchor.offset, 0},
                                    arena_format(arena, "%s\n", line));
    return edit_remarked(
        edit_called(edit, arena_format(arena, "`%s`", line)),
        arena_format(arena, " above %s", phrase_line(arena, anchor, finding->span)));
}

/* "write `line` below it". Any comment beside the statement stays there. */
static inline struct edit edit_line_below(struct arena *arena, struct span statement,
                                          const char *line)
{
    const struct source *source = statement.source;
    unsigned number = span_last_line(statement);
    struct line_text last = source_line(source, number);
    struct span end = {source, source->line_starts[number - 1] + (uint32_t)last.length, 0};
    struct edit edit = edit_replace(end, arena_format(arena, "\n%s", line));
    return edit_remarked(edit_called(edit, arena_format(arena, "`%s`", line)), " below it");
}

static inline struct edit edit_line_at_end(struct arena *arena, const struct source *source,
                                           const char *line)
{
    const char *before = source->text[source->length - 1] == '\n' ? "" : "\n";
    struct edit edit = edit_replace((struct span){source, (uint32_t)source->length, 0},
                                    arena_format(arena, "%s%s\n", before, line));
    return edit_remarked(edit_called(edit, arena_format(arena, "`%s`", line)), " at the end");
}

#endif
