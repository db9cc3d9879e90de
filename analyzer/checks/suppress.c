#include "analyzer/checks/suppress.h"

#include <string.h>

#include "base/hashmap.h"
#include "base/text.h"
#include "ir/directive.h"

#define BLANKS " \t"

struct suppressions {
    struct arena *arena;
    suppression_vector all;
    struct hashmap by_line;
    struct findings *findings; /* these two are NULL where the comments are only listed */
    const bool *run;           /* for each check */
};

struct line_key {
    uint32_t source;
    uint32_t line;
    uint32_t check;
};

static struct line_key line_key(struct span span, unsigned line, enum check_id check)
{
    return (struct line_key){span.source->order, line, check};
}

static void report_unknown_id(struct findings *findings, const char *name, struct span span)
{
    if (name[0] == '\0') {
        findings_add(findings, CHECK_UNUSED_SUPPRESSION, span,
                     "this comment silences nothing: it names no check");
        return;
    }
    struct finding *finding = findings_add(findings, CHECK_UNUSED_SUPPRESSION, span,
                                           "this silences nothing: no check is named '%s'", name);
    const char *meant = check_suggest(name);
    if (meant != NULL)
        finding_offer(finding, edit_replace(span, meant));
}

static void suppression_add(struct suppressions *table, const struct comment *comment,
                            struct span id_span)
{
    const char *name =
        arena_copy_text(table->arena, id_span.source->text + id_span.offset, id_span.length);
    enum check_id check;
    if (!check_find(name, &check)) {
        if (table->run != NULL && table->run[CHECK_UNUSED_SUPPRESSION])
            report_unknown_id(table->findings, name, name[0] == '\0' ? comment->span : id_span);
        return;
    }

    struct suppression *suppression = arena_new(table->arena, struct suppression);
    *suppression = (struct suppression){check, id_span, comment->span,
                                        .target = comment->stands_alone ? comment->next_statement
                                                                        : comment->span};
    vector_push_in(table->arena, &table->all, suppression);
}

/* The ids are joined by commas. Any words after them are the writer's reason. */
static void comment_read(struct suppressions *table, const struct comment *comment)
{
    const struct source *source = comment->span.source;
    const char *at = directive_rest(source->text + comment->span.offset, "ignore");
    while (at != NULL) {
        size_t length = strcspn(at, BLANKS ",:;#\r\n");
        struct span id_span = {source, (uint32_t)(at - source->text), (uint32_t)length};
        suppression_add(table, comment, id_span);
        at += length + strspn(at + length, BLANKS);
        at = *at == ',' ? at + 1 + strspn(at + 1, BLANKS) : NULL;
    }
}

static void comments_read(struct suppressions *table, const struct ruleset *ruleset)
{
    for (size_t i = 0; i < ruleset->comments.count; i++)
        comment_read(table, &ruleset->comments.items[i]);
}

suppression_vector suppressions_find(struct arena *arena, const struct ruleset *ruleset)
{
    struct suppressions table = {.arena = arena};
    comments_read(&table, ruleset);
    return table.all;
}

static void suppressions_index(struct suppressions *table, const span_vector *unheeded)
{
    for (size_t i = 0; i < table->all.count; i++) {
        struct suppression *suppression = table->all.items[i];
        struct span target = suppression->target;
        /* One that is unheeded has been reported as that, and is not unused as well. */
        suppression->used = spans_have_place(unheeded, suppression->span);
        if (suppression->used || target.source == NULL)
            continue;
        for (unsigned line = span_line(target); line <= span_last_line(target); line++) {
            struct line_key key = line_key(target, line, suppression->check);
            hashmap_put(&table->by_line, &key, sizeof(key), suppression);
        }
    }
}

static bool finding_is_silenced_as(struct suppressions *table, const struct finding *finding,
                                   enum check_id check)
{
    unsigned last = span_last_line(finding->span);
    for (unsigned line = span_line(finding->span); line <= last; line++) {
        struct line_key key = line_key(finding->span, line, check);
        struct suppression *suppression = hashmap_get(&table->by_line, &key, sizeof(key));
        if (suppression != NULL) {
            suppression->used = true;
            return true;
        }
    }
    return false;
}

static bool finding_is_silenced(struct suppressions *table, const struct finding *finding)
{
    return finding_is_silenced_as(table, finding, finding->check) ||
           finding_is_silenced_as(table, finding, check_packet_form(finding->check)) ||
           finding_is_silenced_as(table, finding, finding->accepted_as);
}

/* The other side of a diff has sources with the same places in their own ruleset. */
static bool ruleset_holds(const struct ruleset *ruleset, const struct source *source)
{
    return source != NULL && source->order < ruleset->sources.count &&
           ruleset->sources.items[source->order] == source;
}

static size_t drop_silenced(struct suppressions *table, const struct ruleset *ruleset)
{
    struct findings *findings = table->findings;
    size_t kept = 0;
    for (size_t i = 0; i < findings->list.count; i++) {
        struct finding *finding = findings->list.items[i];
        if (!ruleset_holds(ruleset, finding->span.source) || !finding_is_silenced(table, finding))
            findings->list.items[kept++] = finding;
    }
    size_t dropped = findings->list.count - kept;
    findings->list.count = kept;
    return dropped;
}

/* The id with a comma beside it, or the whole comment where it has no other. */
static struct edit suppression_removal(const struct suppression *suppression)
{
    const struct source *source = suppression->span.source;
    const char *start = source->text + suppression->span.offset;
    const char *end = start + suppression->span.length;
    const char *next = end + strspn(end, BLANKS);
    if (*next == ',') {
        end = next + 1 + strspn(next + 1, BLANKS);
    } else if (start == directive_rest(source->text + suppression->comment.offset, "ignore")) {
        return edit_called(edit_remove(suppression->comment, NULL), "the comment");
    } else {
        while (strchr(BLANKS ",", start[-1]) != NULL)
            start--;
    }
    return edit_remove(
        (struct span){source, (uint32_t)(start - source->text), (uint32_t)(end - start)}, NULL);
}

static void report_unused(const struct suppressions *table)
{
    for (size_t i = 0; i < table->all.count; i++) {
        const struct suppression *suppression = table->all.items[i];
        if (suppression->used || !table->run[suppression->check])
            continue;
        struct finding *finding =
            findings_add(table->findings, CHECK_UNUSED_SUPPRESSION, suppression->span,
                         "this silences nothing: there is no '%s' finding here",
                         check_table[suppression->check].name);
        finding_offer(finding, edit_remarked(suppression_removal(suppression),
                                             ", so that it cannot hide a later mistake"));
    }
}

size_t suppress_by_comments(const struct ruleset *ruleset, const bool run[CHECK_COUNT],
                            const span_vector *unheeded, struct findings *findings)
{
    struct arena arena = {0};
    struct suppressions table = {&arena, .findings = findings, .run = run};
    comments_read(&table, ruleset);
    suppressions_index(&table, unheeded);

    size_t dropped = table.all.count == 0 ? 0 : drop_silenced(&table, ruleset);
    if (run[CHECK_UNUSED_SUPPRESSION])
        report_unused(&table);
    hashmap_free(&table.by_line);
    arena_free(&arena);
    return dropped;
}

/* Where the packets of its own kind are turned off and it is not, it was asked for by name. */
static bool finding_is_enabled(const bool enabled[CHECK_COUNT], const struct finding *finding)
{
    return enabled[finding->check] &&
           (enabled[finding->accepted_as] || !enabled[check_packet_form(finding->check)]);
}

void suppress_disabled(const bool enabled[CHECK_COUNT], struct findings *findings)
{
    size_t kept = 0;
    for (size_t i = 0; i < findings->list.count; i++) {
        if (finding_is_enabled(enabled, findings->list.items[i]))
            findings->list.items[kept++] = findings->list.items[i];
    }
    findings->list.count = kept;
}
