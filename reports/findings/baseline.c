#include "reports/findings/baseline.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

#include "base/disk.h"
#include "base/hashmap.h"
#include "base/input.h"
#include "base/path.h"
#include "base/text.h"
#include "reports/findings/place.h"
#include "reports/json.h"

enum {
    BASELINE_VERSION = 1,
    LARGEST_BASELINE = 256 * 1024 * 1024,
    ENTRY_DEPTH = 3, /* inside the document and its array */
};

static const char version_key[] = "ipflint-baseline";

/* The findings of one check and severity on lines of one file that read alike. */
struct entry {
    const char *file; /* relative to the baseline */
    const char *id;
    const char *severity;
    const char *text;
    size_t count;
    struct span span; /* in the baseline */
};

struct baseline {
    struct arena arena;
    const char *folder; /* NULL where a file is known by its kind, and may have moved */
    VECTOR(struct entry *) entries;
    struct hashmap by_identity;
};

static void baseline_free(struct baseline *baseline)
{
    hashmap_free(&baseline->by_identity);
    arena_free(&baseline->arena);
}

/* The entry that is like `model`, made with a count of zero if there is none. */
static struct entry *baseline_entry(struct baseline *baseline, struct entry model)
{
    struct arena *arena = &baseline->arena;
    const char *identity = arena_format(arena, "%s\n%s\n%s\n%s", model.id, model.severity,
                                        place_text_key(arena, model.text), model.file);
    struct entry *entry = hashmap_get_string(&baseline->by_identity, identity);
    if (entry == NULL) {
        entry = arena_copy(arena, &model, sizeof(model));
        hashmap_put_string(&baseline->by_identity, identity, entry);
        vector_push_in(arena, &baseline->entries, entry);
    }
    return entry;
}

/* The text as it will read once it has been through a JSON file. */
static const char *as_stored(struct arena *arena, const char *text)
{
    struct strbuf stored = {0};
    text_add_utf8(&stored, text, strlen(text));
    return strbuf_finish(&stored, arena);
}

static const char *file_key(struct baseline *baseline, const struct source *source)
{
    struct arena *arena = &baseline->arena;
    if (source == NULL)
        return "";
    if (baseline->folder == NULL)
        return arena_format(arena, "%d", (int)source->kind);
    return as_stored(arena, place_path(arena, baseline->folder, source));
}

/*
 * Where the finding's file is withheld, a baseline is written with a digest in place of the text.
 */
static struct entry *baseline_entry_of(struct baseline *baseline, const struct finding *finding,
                                       enum severity severity, bool as_digest)
{
    struct arena *arena = &baseline->arena;
    const struct source *source = finding->span.source;
    struct entry model = {
        .file = file_key(baseline, source),
        .id = check_table[finding->check].name,
        .severity = severity_name(severity),
        .text = as_stored(arena, place_text(arena, finding->span)),
    };
    if (as_digest)
        model.text = arena_format(arena, "%s %016" PRIx64, withheld_text,
                                  hash_bytes(model.text, strlen(model.text)));
    return baseline_entry(baseline, model);
}

/* cJSON keeps no positions, so the entries are found by their braces. */
struct entry_finder {
    const struct source *source;
    uint32_t offset;
    unsigned depth;
};

static struct span entry_finder_next(struct entry_finder *finder)
{
    const struct source *source = finder->source;
    bool quoted = false;
    while (finder->offset < source->length) {
        uint32_t at = finder->offset++;
        char byte = source->text[at];
        if (byte == '"')
            quoted = !quoted;
        else if (quoted)
            finder->offset += byte == '\\';
        else if (byte == '}' || byte == ']')
            finder->depth--;
        else if ((byte == '{' || byte == '[') && ++finder->depth == ENTRY_DEPTH)
            return (struct span){source, at, 1};
    }
    return (struct span){source, 0, 0};
}

static const char *member_text(struct arena *arena, const cJSON *object, const char *key)
{
    const char *text = cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(object, key));
    return text == NULL ? NULL : arena_copy_string(arena, text);
}

/* Zero unless the member is a positive whole number. */
static int member_count(const cJSON *object, const char *key)
{
    const cJSON *number = cJSON_GetObjectItemCaseSensitive(object, key);
    if (!cJSON_IsNumber(number) || number->valuedouble != number->valueint)
        return 0;
    return GREATER(number->valueint, 0);
}

static bool baseline_add_stored(struct baseline *baseline, const cJSON *object, struct span span,
                                struct error *error)
{
    struct entry model = {
        .file = member_text(&baseline->arena, object, "file"),
        .id = member_text(&baseline->arena, object, "id"),
        .severity = member_text(&baseline->arena, object, "severity"),
        .text = member_text(&baseline->arena, object, "text"),
        .span = span,
    };
    int count = member_count(object, "count");
    if (model.file == NULL || model.id == NULL || model.text == NULL || count == 0) {
        return error_set(error, "%s:%u: a baseline entry needs a file, an id, a text and a count",
                         span.source->name, span_line(span));
    }
    enum check_id check = CHECK_SYNTAX;
    if (model.severity == NULL)
        model.severity =
            check_find(model.id, &check) ? severity_name(check_table[check].severity) : "";
    baseline_entry(baseline, model)->count += (size_t)count;
    return true;
}

static bool baseline_add_document(struct baseline *baseline, const cJSON *document,
                                  const struct source *source, struct error *error)
{
    int version = member_count(document, version_key);
    if (version > BASELINE_VERSION) {
        return error_set(error,
                         "%s: a baseline of version %d, and this ipflint reads only up to %d",
                         source->name, version, BASELINE_VERSION);
    }
    const cJSON *entries = cJSON_GetObjectItemCaseSensitive(document, "findings");
    if (version == 0 || !cJSON_IsArray(entries))
        return error_set(error, "%s: not an ipflint baseline", source->name);

    struct entry_finder finder = {.source = source};
    for (const cJSON *object = entries->child; object != NULL; object = object->next) {
        if (!baseline_add_stored(baseline, object, entry_finder_next(&finder), error))
            return false;
    }
    return true;
}

static bool baseline_read(struct baseline *baseline, const struct source *source,
                          struct error *error)
{
    const char *end = source->text;
    cJSON *document = cJSON_ParseWithOpts(source->text, &end, true);
    if (document == NULL) {
        struct span fault = {source, (uint32_t)(end - source->text), 0};
        return error_set(error, "%s:%u: not an ipflint baseline: this is not JSON", source->name,
                         span_line(fault));
    }
    bool understood = baseline_add_document(baseline, document, source, error);
    cJSON_Delete(document);
    return understood;
}

static void report_if_stale(const struct entry *entry, const bool enabled[CHECK_COUNT],
                            struct findings *findings)
{
    enum check_id check = CHECK_SYNTAX;
    if (entry->count == 0 || (check_find(entry->id, &check) && !enabled[check]))
        return;
    struct finding *finding = findings_add(findings, CHECK_STALE_BASELINE, entry->span,
                                           "%zu known %s finding%s in %s no longer occur%s: %s",
                                           entry->count, entry->id, text_plural(entry->count),
                                           entry->file, entry->count == 1 ? "s" : "", entry->text);
    finding_set_fix(finding, "write the baseline again with --write-baseline");
}

/* NULL where none is left. A finding that has grown milder is still known, but not a worse one. */
static struct entry *baseline_find_unused(struct baseline *baseline, const struct finding *finding)
{
    for (enum severity severity = finding->severity; severity <= SEVERITY_ERROR; severity++) {
        struct entry *entry = baseline_entry_of(baseline, finding, severity, false);
        if (entry->count == 0)
            entry = baseline_entry_of(baseline, finding, severity, true);
        if (entry->count > 0)
            return entry;
    }
    /* It may have been recorded under an older id, and with that one's severity. */
    struct finding older = *finding;
    older.check = finding->accepted_as;
    older.severity = LESSER(finding->severity, check_table[older.check].severity);
    return older.check == finding->check ? NULL : baseline_find_unused(baseline, &older);
}

static size_t baseline_drop_known(struct baseline *baseline, struct findings *findings)
{
    size_t kept = 0;
    for (size_t i = 0; i < findings->list.count; i++) {
        struct finding *finding = findings->list.items[i];
        struct entry *entry = baseline_find_unused(baseline, finding);
        if (entry != NULL && !finding->is_never_known)
            entry->count--;
        else
            findings->list.items[kept++] = finding;
    }
    size_t dropped = findings->list.count - kept;
    findings->list.count = kept;
    return dropped;
}

static const char *entry_path(struct baseline *baseline, const struct entry *entry)
{
    return path_tidy(&baseline->arena, path_join(&baseline->arena, baseline->folder, entry->file));
}

static bool entry_is_of_site(struct baseline *baseline, const struct entry *entry, const char *site)
{
    const char *below =
        path_below(disk_real_path(&baseline->arena, site), entry_path(baseline, entry));
    return below != NULL && strchr(below, '/') == NULL;
}

bool baseline_apply(const struct source *source, const bool enabled[CHECK_COUNT], const char *site,
                    struct findings *findings, size_t *known, struct error *error)
{
    struct baseline baseline = {0};
    baseline.folder = place_source_folder(&baseline.arena, source);
    bool is_read = baseline_read(&baseline, source, error);
    if (is_read)
        *known = baseline_drop_known(&baseline, findings);
    for (size_t i = 0; is_read && enabled[CHECK_STALE_BASELINE] && i < baseline.entries.count;
         i++) {
        const struct entry *entry = baseline.entries.items[i];
        if (site == NULL || (entry->count > 0 && entry_is_of_site(&baseline, entry, site)))
            report_if_stale(entry, enabled, findings);
    }
    baseline_free(&baseline);
    return is_read;
}

bool baseline_is_sound(const struct source *source, struct error *error)
{
    struct baseline baseline = {0};
    bool is_read = baseline_read(&baseline, source, error);
    baseline_free(&baseline);
    return is_read;
}

void baseline_report_additions(const struct source *before, const struct source *after,
                               struct findings *findings)
{
    struct baseline old = {0};
    struct baseline now = {0};
    now.folder = place_source_folder(&now.arena, after);
    old.folder = before == NULL ? now.folder : place_source_folder(&old.arena, before);
    if (before != NULL)
        baseline_read(&old, before, &(struct error){{0}});
    baseline_read(&now, after, &(struct error){{0}});
    for (size_t i = 0; i < now.entries.count; i++) {
        const struct entry *entry = now.entries.items[i];
        struct entry model = *entry;
        model.count = 0;
        if (entry->file[0] != '\0')
            model.file = path_relative(&now.arena, old.folder, entry_path(&now, entry));
        if (entry->count > baseline_entry(&old, model)->count)
            findings_add(findings, CHECK_GATE_CHANGED, entry->span,
                         "this new entry of the baseline would hide `%s` in %s: %s", entry->id,
                         entry->file, entry->text);
    }
    baseline_free(&old);
    baseline_free(&now);
}

size_t findings_drop_earlier(struct findings *findings, const struct findings *earlier)
{
    struct baseline baseline = {0};
    for (size_t i = 0; i < earlier->list.count; i++) {
        const struct finding *finding = earlier->list.items[i];
        baseline_entry_of(&baseline, finding, finding->severity, false)->count++;
    }
    size_t dropped = baseline_drop_known(&baseline, findings);
    baseline_free(&baseline);
    return dropped;
}

static int entry_compare(const void *left, const void *right)
{
    const struct entry *a = *(struct entry *const *)left;
    const struct entry *b = *(struct entry *const *)right;
    int order = strcmp(a->file, b->file);
    if (order == 0)
        order = strcmp(a->id, b->id);
    if (order == 0)
        order = strcmp(a->text, b->text);
    return order != 0 ? order : strcmp(a->severity, b->severity);
}

static cJSON *baseline_document(struct baseline *baseline)
{
    vector_sort(&baseline->entries, entry_compare);
    cJSON *document = json_new_object();
    json_add_number(document, version_key, BASELINE_VERSION);
    cJSON *array = json_add_array(document, "findings");
    for (size_t i = 0; i < baseline->entries.count; i++) {
        const struct entry *entry = baseline->entries.items[i];
        cJSON *object = json_append_object(array);
        json_add_text(object, "file", entry->file);
        json_add_text(object, "id", entry->id);
        json_add_text(object, "severity", entry->severity);
        json_add_text(object, "text", entry->text);
        json_add_number(object, "count", (double)entry->count);
    }
    return document;
}

bool baseline_may_replace(const char *path, struct error *error)
{
    struct stat status;
    if (strcmp(path, "-") == 0 || stat(path, &status) != 0 || !S_ISREG(status.st_mode) ||
        status.st_size == 0)
        return true;

    struct strbuf text = {0};
    struct baseline present = {0};
    struct error why;
    enum input_result result = input_from_file(path, LARGEST_BASELINE, &text);
    error_set(&why, "%s: %s", path,
              result == INPUT_TOO_LARGE ? "too large to be a baseline" : strerror(errno));
    bool is_ours =
        result == INPUT_READ && baseline_read(&present,
                                              source_new(&present.arena, path, SOURCE_SETTINGS,
                                                         strbuf_text(&text), text.length),
                                              &why);
    strbuf_free(&text);
    baseline_free(&present);
    return is_ours || error_set(error, "%s; remove the file to write a new one", why.message);
}

size_t baseline_write(FILE *out, const char *path, bool keeps_unrecorded, struct findings *findings)
{
    struct baseline baseline = {0};
    baseline.folder = place_folder_of(&baseline.arena, path);
    size_t kept = 0;
    for (size_t i = 0; i < findings->list.count; i++) {
        struct finding *finding = findings->list.items[i];
        if (!finding->is_never_known)
            baseline_entry_of(&baseline, finding, finding->severity,
                              span_is_withheld(finding->span))
                ->count++;
        else if (keeps_unrecorded || finding->check == CHECK_POLICY)
            findings->list.items[kept++] = finding;
    }
    size_t dropped = findings->list.count - kept;
    findings->list.count = kept;
    json_write(out, baseline_document(&baseline), true);
    baseline_free(&baseline);
    return dropped;
}
