/* What the system makes of the files, where that is not what an explanation is worked out on. */
#include <string.h>

#include "analyzer/query/phrase.h"
#include "lib/editor/hover.h"

static bool is_syntax_error(const struct finding *finding)
{
    return finding->check == CHECK_SYNTAX && finding->severity == SEVERITY_ERROR &&
           source_holds_rules(finding->span.source);
}

static bool spoils_proofs(const struct finding *finding)
{
    return finding->spoils_proofs && finding->span.source != NULL &&
           !finding_is_taken_as_meant(finding);
}

/*
 * A file that is cut short is graver than a refused rule. Then the reader's own file comes first,
 * and next the filter's. Zero where the finding tells of neither.
 */
static unsigned gravity(const struct finding *finding, struct span subject)
{
    if (finding->after_reload == NULL ||
        !(finding_stops_parser(finding) || finding_is_taken_as_meant(finding)))
        return 0;
    const struct source *source = finding->span.source;
    bool is_filter = source->kind == SOURCE_IPF || source->kind == SOURCE_IPF6;
    unsigned of_file = source == subject.source ? 3 : is_filter ? 2 : 1;
    return finding_stops_parser(finding) ? 3 + of_file : of_file;
}

static const char *reworded(struct arena *arena, const char *text, const char *old, const char *new)
{
    const char *at = strstr(text, old);
    return at == NULL
               ? text
               : arena_format(arena, "%.*s%s%s", (int)(at - text), text, new, at + strlen(old));
}

/* The finding's words are for a reader who stands at its line. */
static void consequence_tell(struct hover *hover, const struct finding *finding)
{
    struct arena *arena = hover->arena;
    const char *text = finding->after_boot != NULL ? finding->after_boot : finding->after_reload;
    text = reworded(arena, text, "above this", "above that line");
    text = reworded(arena, text, "after this one", "after that one");
    if (finding->span.source != hover->subject.source)
        text = reworded(arena, text, "this file", "that file");
    hover_say(hover, "Because of %s, %s%s.", phrase_line(arena, finding->span, hover->subject),
              finding->after_boot != NULL ? "at boot " : "", text);
}

static const struct {
    bool (*applies)(const struct finding *finding);
    const char *fault[2]; /* of one line, and of several */
    const char *treatment[2];
} faults[] = {
    {is_syntax_error, {"does not parse", "do not parse"}, {"leaves it out", "leaves them out"}},
    {finding_is_taken_as_meant,
     {"does not load", "do not load"},
     {"holds once it is mended", "holds once they are mended"}},
    {spoils_proofs,
     {"may not load as it is written", "may not load as they are written"},
     {"may not hold", "may not hold"}},
};

void hover_explain_loading(struct hover *hover)
{
    const struct findings *findings = &hover->focus.reading->job.rules.findings;
    const struct finding *gravest = NULL;
    for (size_t i = 0; i < findings->list.count; i++) {
        if (gravity(findings->list.items[i], hover->subject) >
            (gravest == NULL ? 0 : gravity(gravest, hover->subject)))
            gravest = findings->list.items[i];
    }
    if (gravest != NULL)
        consequence_tell(hover, gravest);

    for (size_t kind = 0; kind < COUNT_OF(faults); kind++) {
        span_vector lines = {0};
        for (size_t i = 0; i < findings->list.count; i++) {
            if (faults[kind].applies(findings->list.items[i]))
                vector_push_in(hover->arena, &lines, findings->list.items[i]->span);
        }
        size_t count = phrase_line_count(lines.items, lines.count);
        if (count > 0)
            hover_say(hover, "%zu line%s of the site %s: %s. What follows %s.", count,
                      text_plural(count), faults[kind].fault[count > 1],
                      phrase_lines(hover->arena, lines.items, lines.count, hover->subject),
                      faults[kind].treatment[count > 1]);
    }
}
