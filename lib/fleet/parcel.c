/* One set of functions both packs and unpacks, so the two cannot fall out of step. */
#include "lib/fleet/parcel.h"

#include <string.h>

struct parcel {
    struct strbuf *out; /* NULL while unpacking */
    const struct files *files;

    const char *in;
    struct hashmap *known_sources;

    struct arena *arena;
    source_vector sources; /* those that have been moved */
};

static void move_bytes(struct parcel *parcel, void *data, size_t size)
{
    if (parcel->in == NULL) {
        strbuf_add_bytes(parcel->out, data, size);
    } else {
        memcpy(data, parcel->in, size);
        parcel->in += size;
    }
}

/* For a value that holds no pointer. */
#define MOVE(parcel, value) move_bytes((parcel), &(value), sizeof(value))

/* Returns the items, which on unpacking are new and zeroed. */
static void *move_count(struct parcel *parcel, void *items, size_t *count, size_t item_size)
{
    move_bytes(parcel, count, sizeof(*count));
    return parcel->out != NULL ? items : arena_alloc(parcel->arena, *count, item_size);
}

#define MOVE_COUNT(parcel, vector)                                                                 \
    ((vector).items =                                                                              \
         move_count((parcel), (void *)(vector).items, &(vector).count, sizeof(*(vector).items)))

static void move_text(struct parcel *parcel, const char **text)
{
    size_t size = parcel->out == NULL || *text == NULL ? 0 : strlen(*text) + 1;
    char *bytes = move_count(parcel, (void *)*text, &size, 1);
    if (size == 0)
        return;
    move_bytes(parcel, bytes, size);
    *text = bytes;
}

static void move_texts(struct parcel *parcel, string_vector *texts)
{
    MOVE_COUNT(parcel, *texts);
    for (size_t i = 0; i < texts->count; i++)
        move_text(parcel, &texts->items[i]);
}

static const struct source *source_keep(struct parcel *parcel, const struct source *model)
{
    const struct source *known = hashmap_get_string(parcel->known_sources, model->name);
    if (known != NULL && sources_read_alike(known, model))
        return known;
    struct source *source =
        source_new(parcel->arena, model->name, model->kind, model->text, model->length);
    source->revision_length = model->revision_length;
    source->is_withheld = model->is_withheld;
    source->had_byte_order_mark = model->had_byte_order_mark;
    source->order = (unsigned)parcel->known_sources->count;
    hashmap_put_string(parcel->known_sources, source->name, source);
    return source;
}

/* `source` is NULL on unpacking. */
static const struct source *move_new_source(struct parcel *parcel, const struct source *source)
{
    struct source model = source != NULL ? *source : (struct source){0};
    if (source != NULL && parcel->files != NULL)
        model.name = files_real_name(parcel->files, parcel->arena, source);
    move_text(parcel, &model.name);
    MOVE(parcel, model.revision_length);
    MOVE(parcel, model.kind);
    MOVE(parcel, model.is_withheld);
    MOVE(parcel, model.had_byte_order_mark);
    MOVE(parcel, model.length);
    if (parcel->out != NULL) {
        strbuf_add_bytes(parcel->out, model.text, model.length);
        return source;
    }
    model.text = parcel->in;
    parcel->in += model.length;
    return source_keep(parcel, &model);
}

/* A source goes by its number from 1, and the first time by its text too. */
static void move_span(struct parcel *parcel, struct span *span)
{
    size_t number = span->source != NULL;
    while (number > 0 && number <= parcel->sources.count &&
           parcel->sources.items[number - 1] != span->source)
        number++;
    MOVE(parcel, number);
    if (number > parcel->sources.count) {
        const struct source *source = move_new_source(parcel, span->source);
        vector_push(&parcel->sources, source);
    }
    span->source = number == 0 ? NULL : parcel->sources.items[number - 1];
    MOVE(parcel, span->offset);
    MOVE(parcel, span->length);
}

static void move_outcome(struct parcel *parcel, const struct fix_outcome **place)
{
    size_t count = *place != NULL;
    struct fix_outcome *outcome = move_count(parcel, (void *)*place, &count, sizeof(*outcome));
    if (count == 0)
        return;
    *place = outcome;
    MOVE_COUNT(parcel, outcome->splices);
    for (size_t i = 0; i < outcome->splices.count; i++) {
        move_span(parcel, &outcome->splices.items[i].span);
        move_text(parcel, &outcome->splices.items[i].text);
    }
    move_text(parcel, &outcome->effect);
    MOVE(parcel, outcome->opens);
    MOVE(parcel, outcome->is_safe);
}

static void move_fix(struct parcel *parcel, struct fix *fix)
{
    move_text(parcel, &fix->lead);
    MOVE_COUNT(parcel, fix->edits);
    for (size_t i = 0; i < fix->edits.count; i++) {
        struct edit *edit = &fix->edits.items[i];
        MOVE(parcel, edit->kind);
        move_span(parcel, &edit->span);
        move_text(parcel, &edit->text);
        move_span(parcel, &edit->anchor);
        move_text(parcel, &edit->object);
        move_text(parcel, &edit->remark);
        MOVE(parcel, edit->starts_way);
        MOVE(parcel, edit->is_unsaid);
        move_outcome(parcel, &edit->outcome);
    }
}

/* What the reports read of it. */
static void move_finding(struct parcel *parcel, struct finding *finding)
{
    MOVE(parcel, finding->check);
    MOVE(parcel, finding->severity);
    move_span(parcel, &finding->span);
    move_text(parcel, &finding->message);
    MOVE_COUNT(parcel, finding->related);
    for (size_t i = 0; i < finding->related.count; i++) {
        move_span(parcel, &finding->related.items[i].span);
        move_text(parcel, &finding->related.items[i].message);
    }
    move_text(parcel, &finding->witness);
    move_text(parcel, &finding->witness_fate);
    move_fix(parcel, &finding->fix);
    move_text(parcel, &finding->after_boot);
    move_text(parcel, &finding->after_reload);
    MOVE(parcel, finding->is_never_known);
    MOVE(parcel, finding->fails_run);
}

static void move_findings(struct parcel *parcel, struct site_report *report)
{
    MOVE_COUNT(parcel, report->findings);
    struct finding **all = report->findings.items;
    size_t count = report->findings.count;
    for (size_t i = 0; i < count; i++) {
        if (parcel->out == NULL) {
            all[i] = arena_new(parcel->arena, struct finding);
            all[i]->arena = parcel->arena;
        }
        move_finding(parcel, all[i]);
    }
    for (size_t i = 0; i < count; i++) {
        size_t teller = all[i]->told_by == NULL ? count : 0;
        while (teller < count && all[teller] != all[i]->told_by)
            teller++;
        MOVE(parcel, teller);
        all[i]->told_by = teller < count ? all[teller] : NULL;
    }
}

static void move_report(struct parcel *parcel, struct site_report *report)
{
    struct site_result *result = &report->result;
    move_text(parcel, &result->path);
    MOVE(parcel, result->status);
    move_text(parcel, &result->trouble);
    MOVE(parcel, result->fails);
    MOVE(parcel, result->gates);
    move_text(parcel, &result->read_as.dialect);
    move_text(parcel, &result->read_as.reason);

    move_findings(parcel, report);
    MOVE_COUNT(parcel, report->rules);
    for (size_t i = 0; i < report->rules.count; i++) {
        move_span(parcel, &report->rules.items[i].span);
        MOVE(parcel, report->rules.items[i].decides);
        move_text(parcel, &report->rules.items[i].witness);
    }
    move_texts(parcel, &report->conclusions);
    MOVE(parcel, report->omitted);
    move_texts(parcel, &report->rule_files);
    move_text(parcel, &report->digest);
    vector_free(&parcel->sources);
}

void site_report_pack(struct strbuf *bytes, struct site_report *report, const struct files *files)
{
    struct arena arena = {0};
    move_report(&(struct parcel){bytes, files, .arena = &arena}, report);
    arena_free(&arena);
}

void site_report_unpack(const struct strbuf *bytes, struct site_report *report, struct arena *arena,
                        struct hashmap *sources)
{
    *report = (struct site_report){0};
    move_report(&(struct parcel){.in = bytes->data, .known_sources = sources, .arena = arena},
                report);
}
