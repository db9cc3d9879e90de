/* Pieces of messages that name places and fates. */
#include "analyzer/query/phrase.h"

#include <string.h>

#include "base/strbuf.h"
#include "base/text.h"

enum {
    MOST_LINES_NAMED = 5,
};

static const struct verb {
    const char *one;
    const char *many;
    const char *participle;
} verbs[] = {
    [VERDICT_PASS] = {"passes", "pass", "passed"},
    [VERDICT_BLOCK] = {"blocks", "block", "blocked"},
    [VERDICT_AUTH] = {"holds for authentication", "hold for authentication",
                      "held for authentication"},
};

/* One span for each line, in file order. The caller frees it. */
static span_vector distinct_lines(const struct span *spans, size_t count)
{
    span_vector lines = {0};
    for (size_t i = 0; i < count; i++)
        vector_push(&lines, spans[i]);
    spans_sort(&lines);
    lines.count = 0;
    for (size_t i = 0; i < count; i++) {
        struct span span = lines.items[i];
        if (i == 0 || span.source != vector_last(&lines)->source ||
            span_line(span) != span_line(*vector_last(&lines)))
            lines.items[lines.count++] = span;
    }
    return lines;
}

size_t phrase_line_count(const struct span *spans, size_t count)
{
    span_vector lines = distinct_lines(spans, count);
    size_t distinct = lines.count;
    vector_free(&lines);
    return distinct;
}

const char *phrase_lines(struct arena *arena, const struct span *spans, size_t count,
                         struct span from)
{
    span_vector lines = distinct_lines(spans, count);
    size_t named = lines.count <= MOST_LINES_NAMED ? lines.count : MOST_LINES_NAMED - 1;
    bool is_cut = named < lines.count;
    struct strbuf text = {0};
    for (size_t first = 0, end = 0; first < named; first = end) {
        while (end < named && lines.items[end].source == lines.items[first].source)
            end++;
        if (first > 0)
            strbuf_add(&text, end == named && !is_cut ? " and " : ", ");
        span_print_lines(&text, &lines.items[first], end - first, is_cut, from);
    }
    if (is_cut)
        strbuf_format(&text, " and %zu others", lines.count - named);
    vector_free(&lines);
    return strbuf_finish(&text, arena);
}

const char *phrase_line(struct arena *arena, struct span span, struct span from)
{
    struct strbuf text = {0};
    span_print_lines(&text, &span, 1, false, from);
    return strbuf_finish(&text, arena);
}

const char *phrase_verb(enum verdict verdict, size_t subjects)
{
    return subjects == 1 ? verbs[verdict].one : verbs[verdict].many;
}

const char *phrase_participle(enum verdict verdict)
{
    return verbs[verdict].participle;
}

const char *phrase_fate(struct arena *arena, const struct scan_result *result, struct span from)
{
    const char *done = phrase_participle(result->verdict);
    if (result->is_overlooked)
        return arena_format(arena, "%s because loopback is not filtered", done);
    if (result->rule == NULL)
        return arena_format(arena, "%s by default", done);
    const char *line = phrase_line(arena, result->rule->ir->span, from);
    if (result->state_failed)
        return arena_format(arena, "%s because %s cannot keep state for it", done, line);
    return arena_format(arena, "%s by %s", done, line);
}

void finding_show_witness(struct finding *finding, const struct witness *witness)
{
    struct arena *arena = finding->arena;
    const char *fate = phrase_fate(arena, &witness->result, finding->span);
    const char *assumptions = example_assumptions(&witness->example, arena);
    finding->witness = example_text(&witness->example, arena);
    finding->witness_fate =
        assumptions == NULL ? fate : arena_format(arena, "%s, %s", fate, assumptions);
}
