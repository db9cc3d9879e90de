#include "lib/editor/diagnostics.h"

#include <string.h>

#include "base/disk.h"
#include "lib/editor/sites.h"

enum {
    /* In one file, beside its errors. More would slow the editor, and nobody reads them. */
    MOST_SHOWN = 1000,
    MOST_RELATED = 50,
};

struct gathering {
    struct ipflint_editor *editor;
    VECTOR(struct ipflint_diagnostic) all;
    struct hashmap of_shared_files; /* by place and message: an index in `all` */
};

bool finding_tells_of_dead_text(const struct finding *finding)
{
    switch (finding->check) {
    case CHECK_SHADOWED:
    case CHECK_REDUNDANT:
    case CHECK_NEVER_MATCHES:
    case CHECK_UNREACHABLE_GROUP:
    case CHECK_DUPLICATE_RULE:
    case CHECK_NAT_SHADOWED:
    case CHECK_UNUSED_POOL:
    case CHECK_REDUNDANT_POOL_ENTRY:
        return !finding->fix.rests_on_guess;
    default:
        return false;
    }
}

/* The lines of --keep have a source, but no file. */
static bool span_is_in_file(struct span span)
{
    return span.source != NULL && !text_starts_with(span.source->name, "--");
}

static bool way_is_in_words(struct fix_way way)
{
    for (const struct edit *edit = way.edits; edit < way.edits + way.count; edit++) {
        const struct source *source = edit->span.source;
        if (edit->kind == EDIT_BY_HAND || source == NULL ||
            (!source_holds_rules(source) && source->kind != SOURCE_CIDR))
            return true;
    }
    return false;
}

/* A way that is made of edits is not shown before it has been tried. */
static const char *message_of(struct reading *reading, const struct finding *finding)
{
    struct strbuf text = {0};
    strbuf_add(&text, finding->message);
    if (finding->witness != NULL)
        strbuf_format(&text, "\nexample: %s", finding->witness);
    if (finding->witness != NULL && finding->witness_fate != NULL)
        strbuf_format(&text, " (%s)", finding->witness_fate);
    if (finding->after_boot != NULL)
        strbuf_format(&text, "\nat boot: %s", finding->after_boot);
    if (finding->after_reload != NULL)
        strbuf_format(&text, "\non reload: %s", finding->after_reload);
    for (size_t i = 0; i < fix_way_count(&finding->fix); i++) {
        if (!way_is_in_words(fix_way_at(&finding->fix, i)))
            continue;
        strbuf_add(&text, "\nby hand: ");
        fix_print_way(&text, &finding->fix, i, finding->span);
    }
    return reading_shorten(reading, strbuf_finish(&text, &reading->editor->answer));
}

/* One about the whole site is put on a line, since an empty place is easy to miss. */
static struct span shown_span(const struct reading *reading, struct span span)
{
    if (!span_is_in_file(span))
        span = ruleset_start(&reading->job.rules.ruleset);
    if (span.offset == 0 && span.length == 0)
        span.length = (uint32_t)source_line(span.source, 1).length;
    return span;
}

struct ipflint_diagnostic diagnostic_of(struct reading *reading, const struct finding *finding)
{
    VECTOR(struct ipflint_related) related = {0};
    for (size_t i = 0; i < LESSER(finding->related.count, MOST_RELATED); i++) {
        const struct related *line = &finding->related.items[i];
        if (span_is_in_file(line->span))
            vector_push_in(&reading->editor->answer, &related,
                           (struct ipflint_related){reading_place(reading, line->span),
                                                    reading_shorten(reading, line->message)});
    }
    return (struct ipflint_diagnostic){
        .place = reading_place(reading, shown_span(reading, finding->span)),
        .check = check_table[finding->check].name,
        .severity = severity_name(finding->severity),
        .message = message_of(reading, finding),
        .is_dead = finding_tells_of_dead_text(finding),
        .related = related.items,
        .related_count = related.count,
    };
}

/* What holds of a shared file may hold for only some of its sites, so they are named. */
static void shared_finding_add(struct gathering *gathering, const struct reading *reading,
                               struct ipflint_diagnostic diagnostic)
{
    struct arena *arena = &gathering->editor->answer;
    const char *key = arena_format(arena, "%s:%zu:%s", diagnostic.place.path,
                                   diagnostic.place.start, diagnostic.message);
    const size_t *index = hashmap_get_string(&gathering->of_shared_files, key);
    if (index == NULL) {
        index = arena_copy(arena, &gathering->all.count, sizeof(*index));
        hashmap_put_string(&gathering->of_shared_files, key, (void *)index);
    }
    if (*index >= gathering->all.count)
        vector_push_in(arena, &gathering->all, diagnostic);
    const char **message = &gathering->all.items[*index].message;
    *message = arena_format(arena, "%s\nsite: %s", *message,
                            reading->path != NULL ? reading->path : "that of the command line");
}

/* Those from `first` up to `end` are of one file. */
static void file_findings_add(struct gathering *gathering, struct reading *reading, size_t first,
                              size_t end)
{
    struct arena *arena = &gathering->editor->answer;
    struct finding *const *findings = reading->job.rules.findings.list.items;
    bool is_shared = sites_share(reading, shown_span(reading, findings[first]->span).source);
    const struct finding *first_left_out = NULL;
    size_t left_out = 0;
    for (size_t i = first; i < end; i++) {
        if (i - first >= MOST_SHOWN && findings[i]->severity < SEVERITY_ERROR)
            first_left_out = left_out++ == 0 ? findings[i] : first_left_out;
        else if (is_shared)
            shared_finding_add(gathering, reading, diagnostic_of(reading, findings[i]));
        else
            vector_push_in(arena, &gathering->all, diagnostic_of(reading, findings[i]));
    }
    if (first_left_out == NULL)
        return;
    struct ipflint_diagnostic rest = {
        .place = reading_place(reading, shown_span(reading, first_left_out->span)),
        .severity = severity_name(SEVERITY_WARNING),
        .message = arena_format(arena,
                                "from here on only errors are shown; run ipflint for the other %zu "
                                "finding%s",
                                left_out, text_plural(left_out)),
    };
    vector_push_in(arena, &gathering->all, rest);
}

static void findings_add_all(struct gathering *gathering, struct reading *reading)
{
    const struct findings *findings = &reading->job.rules.findings;
    for (size_t first = 0, end = 0; first < findings->list.count; first = end) {
        while (end < findings->list.count &&
               findings->list.items[end]->span.source == findings->list.items[first]->span.source)
            end++;
        file_findings_add(gathering, reading, first, end);
    }
}

/* The line of a message that starts "FILE:LINE: ", if that is this file; else 0. */
static unsigned long line_named(struct arena *arena, const char *message,
                                const struct document *document)
{
    for (const char *colon = message; (colon = strchr(colon, ':')) != NULL; colon++) {
        char *end = NULL;
        unsigned long line = strtoul(colon + 1, &end, 10);
        const char *name = arena_copy_text(arena, message, (size_t)(colon - message));
        if (line > 0 && *end == ':' && text_equal(disk_real_path(arena, name), document->real))
            return line;
    }
    return 0;
}

static struct ipflint_place line_place(const struct document *document, unsigned long line)
{
    const char *text = strbuf_text(&document->text);
    size_t start = document_mark_length(document);
    for (const char *end; line > 1 && (end = strchr(text + start, '\n')) != NULL; line--)
        start = (size_t)(end + 1 - text);
    return (struct ipflint_place){document->path, text, document->text.length, start,
                                  start + strcspn(text + start, "\r\n")};
}

/* No findings must not look like a clean site, so each of its open files tells why. */
static void failure_add(struct gathering *gathering, const struct document *document)
{
    struct ipflint_editor *editor = gathering->editor;
    for (size_t i = 0; i < editor->sites.count; i++) {
        const struct reading *reading = editor->sites.items[i]->reading;
        const char *message = reading->error.message;
        unsigned long line =
            reading->has_failed ? line_named(&editor->answer, message, document) : 0;
        if (!reading->has_failed || (line == 0 && document->site != editor->sites.items[i]))
            continue;
        struct ipflint_diagnostic failure = {
            .place = line_place(document, line),
            .severity = severity_name(SEVERITY_ERROR),
            .message = arena_format(&editor->answer, "the rules are not checked: %s", message),
        };
        vector_push_in(&editor->answer, &gathering->all, failure);
        return;
    }
}

struct ipflint_diagnostics ipflint_editor_check(struct ipflint_editor *editor)
{
    sites_read(editor, DEPTH_LINTED);
    if (editor->was_stopped)
        return (struct ipflint_diagnostics){0};
    struct gathering gathering = {.editor = editor};
    for (size_t i = 0; i < editor->sites.count; i++) {
        if (!editor->sites.items[i]->reading->has_failed)
            findings_add_all(&gathering, editor->sites.items[i]->reading);
    }
    for (size_t i = 0; i < editor->documents.count; i++)
        failure_add(&gathering, editor->documents.items[i]);
    hashmap_free(&gathering.of_shared_files);
    return (struct ipflint_diagnostics){gathering.all.items, gathering.all.count};
}
