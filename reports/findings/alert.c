#include "reports/findings/alert.h"

#include <string.h>

#include "base/text.h"
#include "reports/findings/place.h"
#include "reports/findings/remarks.h"

/* A line that causes findings of one check elsewhere. */
struct alert_cause {
    struct span span;
    const struct finding *first; /* of the gravest ones */
    size_t count;
};

struct causes {
    VECTOR(struct alert_cause *) list;
    struct hashmap by_line;
};

static void add_printable(struct strbuf *out, const char *label, const char *text)
{
    strbuf_add(out, label);
    text_add_printable(out, text, strlen(text));
}

static void add_finding_text(struct strbuf *out, const struct finding *finding)
{
    add_printable(out, "", finding->message);
    struct arena arena = {0};
    remark_vector remarks = finding_remarks(&arena, finding, FIX_AS_ONE);
    for (size_t i = 0; i < remarks.count; i++) {
        strbuf_format(out, "\n%s", remarks.items[i].label);
        add_printable(out, ": ", remarks.items[i].text);
    }
    arena_free(&arena);
}

/* Whether `other` is in the revision that is under review, as the alert's own line is. */
static bool alert_can_link(const struct alert *alert, struct span other)
{
    const struct source *own = alert->span.source;
    if (own == NULL || other.source == NULL)
        return false;
    size_t length = other.source->revision_length;
    return length == 0 ||
           (length == own->revision_length && memcmp(own->name, other.source->name, length) == 0);
}

/* A line of an older revision is named in words, since its number means nothing in this one. */
static void add_related_in_words(struct strbuf *out, const struct related *related)
{
    strbuf_add(out, "\nnote: ");
    if (related->span.source != NULL) {
        add_printable(out, "", related->span.source->name);
        strbuf_format(out, ":%u: ", span_line(related->span));
    }
    add_printable(out, "", related->message);
}

static void alerts_add_finding(struct alerts *alerts, const struct finding *finding)
{
    struct strbuf message = {0};
    add_finding_text(&message, finding);
    struct alert alert = {.check = finding->check,
                          .severity = finding->severity,
                          .span = finding->span,
                          .finding = finding};
    for (size_t i = 0; i < finding->related.count; i++) {
        const struct related *related = &finding->related.items[i];
        if (alert_can_link(&alert, related->span))
            vector_push_in(&alerts->arena, &alert.related, *related);
        else
            add_related_in_words(&message, related);
    }
    alert.message = strbuf_finish(&message, &alerts->arena);
    vector_push_in(&alerts->arena, &alerts->list, alert);
}

static void causes_note(struct causes *causes, struct arena *arena, const struct finding *finding,
                        struct span span)
{
    uintptr_t key[] = {(uintptr_t)span.source, span_line(span), finding->check};
    struct alert_cause *cause = hashmap_get(&causes->by_line, key, sizeof(key));
    if (cause == NULL) {
        cause = arena_new(arena, struct alert_cause);
        *cause = (struct alert_cause){.span = span, .first = finding};
        hashmap_put(&causes->by_line, key, sizeof(key), cause);
        vector_push_in(arena, &causes->list, cause);
    }
    if (finding->severity > cause->first->severity)
        cause->first = finding;
    cause->count++;
}

static void causes_gather(struct causes *causes, struct arena *arena, const struct finding *finding)
{
    if (!check_table[finding->check].is_caused_by_related || finding->span.source == NULL)
        return;
    for (size_t i = 0; i < finding->related.count; i++) {
        struct span span = finding->related.items[i].span;
        if (span.source != NULL && !span_shares_line(span, finding->span))
            causes_note(causes, arena, finding, span);
    }
}

static void alerts_add_cause(struct alerts *alerts, const struct alert_cause *cause)
{
    const struct finding *finding = cause->first;
    struct strbuf message = {0};
    if (cause->count == 1)
        strbuf_add(&message, "this line has a part in a finding");
    else
        strbuf_format(&message, "this line has a part in %zu findings, one of them", cause->count);
    add_printable(&message, " on ", alerts_path(alerts, finding->span));
    strbuf_format(&message, ":%u, which says: ", span_line(finding->span));
    add_finding_text(&message, finding);

    struct alert alert = {
        .check = finding->check,
        .severity = finding->severity,
        .span = cause->span,
        .message = strbuf_finish(&message, &alerts->arena),
    };
    vector_push_in(&alerts->arena, &alert.related,
                   (struct related){finding->span, finding->message});
    vector_push_in(&alerts->arena, &alerts->list, alert);
}

static void alerts_put_worst_first(struct alerts *alerts)
{
    size_t count = alerts->list.count;
    struct alert *sorted = arena_alloc(&alerts->arena, count, sizeof(*sorted));
    size_t filled = 0;
    for (size_t severity = COUNT_OF(alerts->counts); severity-- > 0;) {
        for (size_t i = 0; i < count; i++) {
            if (alerts->list.items[i].severity == severity) {
                sorted[filled++] = alerts->list.items[i];
                alerts->counts[severity]++;
            }
        }
    }
    alerts->list.items = sorted;
    alerts->list.capacity = count;
}

const char *alerts_total(struct alerts *alerts)
{
    const size_t *counts = alerts->counts;
    return arena_format(&alerts->arena, "%zu error%s, %zu warning%s and %zu note%s",
                        counts[SEVERITY_ERROR], text_plural(counts[SEVERITY_ERROR]),
                        counts[SEVERITY_WARNING], text_plural(counts[SEVERITY_WARNING]),
                        counts[SEVERITY_NOTE], text_plural(counts[SEVERITY_NOTE]));
}

void alerts_collect(struct alerts *alerts, const struct findings *findings)
{
    *alerts = (struct alerts){0};
    alerts->repository = place_repository(&alerts->arena);

    struct causes causes = {0};
    for (size_t i = 0; i < findings->list.count; i++) {
        if (findings_tell_otherwise(findings, findings->list.items[i]))
            continue;
        alerts_add_finding(alerts, findings->list.items[i]);
        causes_gather(&causes, &alerts->arena, findings->list.items[i]);
    }
    for (size_t i = 0; i < causes.list.count; i++)
        alerts_add_cause(alerts, causes.list.items[i]);
    hashmap_free(&causes.by_line);
    alerts_put_worst_first(alerts);
}

const char *alerts_path(struct alerts *alerts, struct span span)
{
    if (span.source == NULL)
        return ".";
    void **path = hashmap_place(&alerts->paths, &span.source, sizeof(span.source));
    if (*path == NULL)
        *path = (void *)place_path(&alerts->arena, alerts->repository, span.source);
    return *path;
}

void alerts_free(struct alerts *alerts)
{
    hashmap_free(&alerts->paths);
    arena_free(&alerts->arena);
}
