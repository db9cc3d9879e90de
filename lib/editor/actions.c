/* Fixes, `ignore` comments and layout as edits to the open text. */
#include <ctype.h>
#include <string.h>

#include "ir/splice.h"
#include "lib/editor/diagnostics.h"
#include "lib/editor/sites.h"
#include "lib/editor/written.h"
#include "lib/fix/trial.h"
#include "lib/fix/vetting.h"
#include "lib/lint/mending.h"
#include "lib/results.h"

enum {
    /* For one request, which may be for a whole file. Each takes several trials. */
    MOST_FINDINGS_TRIED = 10,
};

typedef VECTOR(struct ipflint_action) action_vector;
typedef VECTOR(struct ipflint_edit) edit_vector;

/* What the trials have made of one finding. It lives as long as the reading. */
struct offer {
    struct finding vetted;
    splice_vector silencer; /* empty where no comment can be added */
};

static size_t line_start(const char *text, size_t at)
{
    while (at > 0 && text[at - 1] != '\n')
        at--;
    return at;
}

/*
 * Appends the edit that turns the source into `text`: the lines from the first that differs to the
 * last. False where they hold a NUL, at which the edit would be cut short.
 */
static bool edits_add(edit_vector *edits, struct reading *reading, const struct source *source,
                      const char *text, size_t length)
{
    size_t shorter = LESSER(length, source->length);
    size_t head = 0;
    while (head < shorter && text[head] == source->text[head])
        head++;
    if (head == length && head == source->length)
        return true;
    head = line_start(text, head);
    size_t tail = 0;
    for (size_t i = 1; i <= shorter - head; i++) {
        size_t old = source->length - i;
        if (text[length - i] != source->text[old])
            break;
        if ((old == head || source->text[old - 1] == '\n') &&
            (length - i == head || text[length - i - 1] == '\n'))
            tail = i;
    }

    struct arena *arena = &reading->editor->answer;
    struct span span = {source, (uint32_t)head, (uint32_t)(source->length - tail - head)};
    struct ipflint_edit edit = {reading_place(reading, span),
                                arena_copy_text(arena, text + head, length - tail - head)};
    vector_push_in(arena, edits, edit);
    return strlen(edit.text) == length - tail - head;
}

static bool splices_touch_shared_file(struct reading *reading, const splice_vector *splices)
{
    for (size_t i = 0; i < splices->count; i++) {
        if (sites_share(reading, splices->items[i].span.source))
            return true;
    }
    return false;
}

/* The edits give the very text that was tried. */
static void action_add(action_vector *actions, struct reading *reading,
                       struct ipflint_action action, const splice_vector *splices)
{
    const source_vector *files = &reading->job.rules.files;
    edit_vector edits = {0};
    bool is_whole = true;
    for (size_t i = 0; i < files->count; i++) {
        if (!splices_touch(splices, files->items[i]))
            continue;
        struct strbuf text = {0};
        splices_apply(&text, splices, files->items[i]);
        is_whole &= edits_add(&edits, reading, files->items[i], strbuf_text(&text), text.length);
        strbuf_free(&text);
    }
    action.edits = edits.items;
    action.edit_count = edits.count;
    if (is_whole && edits.count > 0)
        vector_push_in(&reading->editor->answer, actions, action);
}

static void way_offer(action_vector *actions, struct reading *reading, struct ipflint_action action,
                      const struct finding *vetted, size_t number)
{
    const struct fix_outcome *outcome = fix_way_at(&vetted->fix, number).outcome;
    if (outcome == NULL)
        return;
    bool is_shared = splices_touch_shared_file(reading, &outcome->splices);
    bool is_safe = outcome->is_safe && !is_shared;
    struct strbuf title = {0};
    strbuf_add(&title, is_safe ? "" : "Unsafe: ");
    fix_print_way(&title, &vetted->fix, number, vetted->span);
    if (outcome->is_safe && is_shared) {
        strbuf_truncate(&title, title.length - strlen(outcome->effect));
        strbuf_add(&title, " (no packet changes fate here, but another site reads this file)");
    } else if (is_shared) {
        strbuf_add(&title, " (another site reads this file too)");
    } else if (outcome->effect[0] == '\0') {
        strbuf_add(&title, " (what that changes is not known until every line parses)");
    }
    strbuf_format(&title, " [%s]", action.finding->check);

    char *text = strbuf_finish(&title, &reading->editor->answer);
    text[0] = (char)toupper((unsigned char)text[0]);
    action.kind = is_safe ? IPFLINT_FIX_SAFE : IPFLINT_FIX_UNSAFE;
    action.title = reading_shorten(reading, text);
    action_add(actions, reading, action, &outcome->splices);
}

/* On a line of its own above the statement, as the real parsers take no comment within one. */
static struct splice silencer_of(struct reading *reading, const struct finding *finding)
{
    const struct source *source = finding->span.source;
    written_vector statements =
        written_in(&reading->editor->answer, &reading->job.rules.ruleset, source);
    const struct written *statement = written_at(&statements, finding->span);
    struct line_text line =
        source_line(source, span_line(statement == NULL ? finding->span : statement->span));
    struct line_text first = source_line(source, 1);
    const char *text = arena_format(
        &reading->arena, "%.*s# ipflint: ignore %s%s", (int)strspn(line.text, " \t"), line.text,
        check_table[finding->check].name, first.text[first.length] == '\r' ? "\r\n" : "\n");
    return (struct splice){{source, (uint32_t)(line.text - source->text), 0}, .text = text};
}

/* The real parsers refuse a comment in some places, so even this is tried. */
static void silencer_try(struct reading *reading, struct offer *offer)
{
    const struct finding *finding = &offer->vetted;
    const struct source *source = finding->span.source;
    /* One that is about a comment has no statement for a comment to apply to. */
    if (finding->check == CHECK_SYNTAX || finding->check == CHECK_UNUSED_SUPPRESSION ||
        finding->check == CHECK_RULE_IN_COMMENT ||
        (!source_holds_rules(source) && source->kind != SOURCE_CIDR))
        return;
    vector_push_in(&reading->arena, &offer->silencer, silencer_of(reading, finding));
    struct trial_ground ground;
    if (!trial_ground_open(&ground, &reading->setup, &reading->job.rules) ||
        !trial_run(&ground, &reading->arena, &offer->silencer, NULL, 0).mends)
        offer->silencer.count = 0;
    trial_ground_close(&ground);
}

/* NULL where the call must stop. */
static const struct offer *offer_for(struct reading *reading, const struct finding *finding)
{
    struct offer *offer = hashmap_get(&reading->offers, &finding, sizeof(finding));
    if (offer != NULL)
        return offer;
    offer = arena_new(&reading->arena, struct offer);
    offer->vetted = *finding;
    analysis_begin();
    fix_vet(&reading->job.rules, &reading->setup, &offer->vetted);
    if (!editor_must_stop(reading->editor))
        silencer_try(reading, offer);
    analysis_end();
    if (editor_must_stop(reading->editor))
        return NULL;
    hashmap_put(&reading->offers, &finding, sizeof(finding), offer);
    return offer;
}

static void offer_add(action_vector *actions, struct reading *reading,
                      const struct finding *finding, const struct offer *offer)
{
    struct arena *arena = &reading->editor->answer;
    struct ipflint_diagnostic diagnostic = diagnostic_of(reading, finding);
    struct ipflint_action action = {.finding = arena_copy(arena, &diagnostic, sizeof(diagnostic))};
    for (size_t i = 0; i < fix_way_count(&offer->vetted.fix); i++)
        way_offer(actions, reading, action, &offer->vetted, i);
    action.kind = IPFLINT_IGNORE;
    action.title = arena_format(
        arena, "Ignore this finding%s [%s]",
        finding->span.source->kind == SOURCE_POOL ? ", and any like it in this pool" : "",
        diagnostic.check);
    action_add(actions, reading, action, &offer->silencer);
}

static void site_fixes_add(action_vector *actions, const struct focus *focus, size_t start,
                           size_t end)
{
    unsigned first = span_line(focus_span(focus, start));
    unsigned last = span_line(focus_span(focus, end > start ? end - 1 : start));
    const struct findings *findings = &focus->reading->job.rules.findings;
    for (size_t i = 0, tried = 0; i < findings->list.count && tried < MOST_FINDINGS_TRIED; i++) {
        const struct finding *finding = findings->list.items[i];
        if (finding->span.source != focus->source || span_line(finding->span) > last ||
            span_last_line(finding->span) < first)
            continue;
        const struct offer *offer = offer_for(focus->reading, finding);
        if (offer == NULL)
            return;
        offer_add(actions, focus->reading, finding, offer);
        tried++;
    }
}

struct ipflint_actions ipflint_editor_fixes(struct ipflint_editor *editor, const char *path,
                                            size_t start, size_t end)
{
    struct focus focus;
    if (!focus_find(&focus, editor, path, DEPTH_LINTED))
        return (struct ipflint_actions){0};
    action_vector actions = {0};
    site_fixes_add(&actions, &focus, start, end);
    /* In a shared file, the finding may be another site's. */
    for (size_t next = 0; actions.count == 0 && focus_next_site(&focus, &next);)
        site_fixes_add(&actions, &focus, start, end);
    if (editor->was_stopped)
        return (struct ipflint_actions){0};
    return (struct ipflint_actions){actions.items, actions.count, focus.document->site->revision};
}

static struct ipflint_actions sole_action(const struct focus *focus, enum ipflint_action_kind kind,
                                          const char *title, const edit_vector *edits)
{
    struct ipflint_editor *editor = focus->reading->editor;
    struct ipflint_action action = {kind, title, NULL, edits->items, edits->count};
    if (edits->count == 0 || editor->was_stopped || editor->error.message[0] != '\0')
        return (struct ipflint_actions){0};
    return (struct ipflint_actions){arena_copy(&editor->answer, &action, sizeof(action)), 1,
                                    focus->document->site->revision};
}

static void edits_add_or_fail(edit_vector *edits, struct reading *reading,
                              const struct source *source, const char *text, size_t length)
{
    if (!edits_add(edits, reading, source, text, length))
        error_set(&reading->editor->error, "%s holds a NUL byte, so it is left alone",
                  source->name);
}

struct ipflint_actions ipflint_editor_fix_all(struct ipflint_editor *editor, const char *path)
{
    struct focus focus;
    if (!focus_find(&focus, editor, path, DEPTH_LOADED))
        return (struct ipflint_actions){0};
    struct reading *own = reading_new(editor, focus.reading->path, DEPTH_OPTIONS);
    struct mending mending = {0};
    edit_vector edits = {0};
    analysis_begin();
    bool is_mended = !own->has_failed && mending_run(&mending, &own->options, &own->error);
    analysis_end();
    if (!is_mended)
        editor->error = own->error;
    for (size_t i = 0; is_mended && i < mending.mended.files.count; i++) {
        const struct source *old = mending.first.rules.files.items[i];
        const struct source *new = mending.mended.files.items[i];
        const struct source *kept = reading_source(focus.reading, reading_real_path(own, old));
        if (kept == NULL || !sources_read_alike(kept, old))
            error_set(&editor->error, "%s has changed since it was read", old->name);
        else if (old != new &&sites_share(focus.reading, kept))
            error_set(&editor->error, "another site reads %s, so its fixes are not proven safe",
                      old->name);
        else
            edits_add_or_fail(&edits, focus.reading, kept, new->text, new->length);
    }
    const char *title =
        arena_format(&editor->answer, "Make all safe fixes in this site (%zu)", mending.fix_count);
    mending_free(&mending);
    reading_free(own);
    return sole_action(&focus, IPFLINT_FIX_SAFE, title, &edits);
}

struct ipflint_actions ipflint_editor_format(struct ipflint_editor *editor, const char *path)
{
    struct focus focus;
    if (!focus_find(&focus, editor, path, DEPTH_LOADED))
        return (struct ipflint_actions){0};
    struct reading *own = reading_new(editor, focus.reading->path, DEPTH_OPTIONS);
    for (size_t i = 0; i < editor->buffers.count; i++) {
        const struct buffer *buffer = &editor->buffers.items[i];
        ipflint_add_buffer(own->described, buffer->path, strbuf_text(&buffer->text),
                           buffer->text.length);
    }
    const char *text = NULL;
    size_t length = 0;
    edit_vector edits = {0};
    if (ipflint_format_text(own->described, focus.source->name, &text, &length) ==
        IPFLINT_TROUBLE) {
        error_set(&editor->error, "%s", ipflint_error(own->described));
    } else {
        const struct source *laid_out = source_new(&own->arena, path, SOURCE_UNKNOWN, text, length);
        edits_add_or_fail(&edits, focus.reading, focus.source, laid_out->text, laid_out->length);
    }
    reading_free(own);
    return sole_action(&focus, IPFLINT_LAYOUT, "Lay out this file", &edits);
}
