#include "lib/editor/sites.h"

#include "base/disk.h"
#include "base/memory.h"
#include "base/path.h"

static void site_free_one(struct editor_site *site)
{
    reading_free(site->reading);
    free(site->path);
    free(site);
}

void sites_free(struct ipflint_editor *editor)
{
    for (size_t i = 0; i < editor->sites.count; i++)
        site_free_one(editor->sites.items[i]);
    vector_free(&editor->sites);
}

static struct editor_site *site_at(struct ipflint_editor *editor, const char *path)
{
    for (size_t i = 0; i < editor->sites.count; i++) {
        if (text_equal(editor->sites.items[i]->path, path))
            return editor->sites.items[i];
    }
    struct editor_site *site = memory_alloc(1, sizeof(*site));
    site->path = path == NULL ? NULL : memory_copy_string(path);
    vector_push(&editor->sites, site);
    return site;
}

static struct reading *site_read(struct ipflint_editor *editor, struct editor_site *site,
                                 enum depth depth)
{
    bool is_current =
        site->is_current || (site->reading != NULL && reading_is_current(site->reading));
    site->is_current = true;
    if (is_current && site->reading->depth >= depth)
        return site->reading;
    if (!is_current)
        site->revision = ++editor->last_revision;
    reading_free(site->reading);
    site->reading =
        reading_new(editor, site->path, editor_must_stop(editor) ? DEPTH_LOADED : depth);
    /* What a lint that was stopped has found is not to be shown. Its rules are loaded in full. */
    if (editor->was_stopped)
        site->reading->depth = DEPTH_LOADED;
    return site->reading;
}

/* The rule files that the document's folder stands for. */
static rule_file_vector files_beside(struct ipflint_editor *editor, const struct document *document)
{
    struct file_cache cache = {0};
    const struct files files = {.buffers = &editor->buffers, .cache = &cache};
    struct location folder = {NULL, path_parent(&editor->answer, document->path)};
    string_vector names = {0};
    rule_file_vector found = {0};
    if (files_list(&files, &editor->answer, folder, &names))
        rule_files_of_folder(&editor->answer, folder, &names, &found);
    file_cache_free(&cache);
    return found;
}

/* NULL where its name does not settle that. */
static struct editor_site *site_by_name(struct ipflint_editor *editor,
                                        const struct document *document)
{
    struct arena *arena = &editor->answer;
    for (size_t i = 0; i < editor->named_rules.count; i++) {
        if (text_equal(disk_real_path(arena, editor->named_rules.items[i].value), document->real))
            return site_at(editor, NULL);
    }
    const char *name = path_base(document->path);
    rule_file_vector files = files_beside(editor, document);
    bool has_rules = false;
    bool is_among = text_equal(name, config_name);
    for (size_t i = 0; i < files.count; i++) {
        has_rules |= files.items[i].kind != SOURCE_POOL;
        is_among |= text_equal(path_base(files.items[i].location.path), name);
    }
    return has_rules && is_among ? site_at(editor, path_parent(arena, document->path)) : NULL;
}

static struct editor_site *site_by_use(struct ipflint_editor *editor,
                                       const struct document *document, enum depth depth)
{
    for (size_t i = 0; i < editor->sites.count; i++) {
        struct editor_site *site = editor->sites.items[i];
        if (site->is_wanted && reading_source(site_read(editor, site, depth), document->real))
            return site;
    }
    if (text_equal(path_base(document->path), config_name))
        return NULL;
    if (files_beside(editor, document).count > 0) {
        struct editor_site *site = site_at(editor, path_parent(&editor->answer, document->path));
        if (reading_source(site_read(editor, site, DEPTH_LOADED), document->real) != NULL)
            return site;
    }
    return site_at(editor, document->path);
}

static void document_join(struct ipflint_editor *editor, struct document *document,
                          struct editor_site *site)
{
    /* A name with a colon that is not on the disk yet would be taken for REV:PATH. */
    if (site != NULL && site->path != NULL &&
        location_parse(&editor->answer, site->path).revision != NULL)
        site = NULL;
    document->site = site;
    if (site != NULL)
        site->is_wanted = true;
}

/* `depth` is that to which sites are read where it takes that to tell whose a file is. */
static void sites_settle(struct ipflint_editor *editor, enum depth depth)
{
    editor_begin(editor);
    for (size_t i = 0; i < editor->sites.count; i++)
        editor->sites.items[i]->is_wanted = editor->sites.items[i]->is_current = false;
    struct document **documents = editor->documents.items;
    for (size_t i = 0; i < editor->documents.count; i++)
        document_join(editor, documents[i], site_by_name(editor, documents[i]));
    /* Rules first, as they may name the others. */
    for (int is_last = 0; is_last <= 1; is_last++) {
        for (size_t i = 0; i < editor->documents.count; i++) {
            const struct strbuf *text = &documents[i]->text;
            if (documents[i]->site != NULL)
                continue;
            enum source_kind kind =
                source_kind_guess(documents[i]->path, strbuf_text(text), text->length);
            if (is_last || kind == SOURCE_IPF || kind == SOURCE_IPF6 || kind == SOURCE_NAT)
                document_join(editor, documents[i], site_by_use(editor, documents[i], depth));
        }
    }

    size_t kept = 0;
    for (size_t i = 0; i < editor->sites.count; i++) {
        struct editor_site *site = editor->sites.items[i];
        if (site->is_wanted)
            editor->sites.items[kept++] = site;
        else
            site_free_one(site);
    }
    editor->sites.count = kept;
}

void sites_read(struct ipflint_editor *editor, enum depth depth)
{
    sites_settle(editor, depth);
    for (size_t i = 0; i < editor->sites.count; i++)
        site_read(editor, editor->sites.items[i], depth);
}

bool sites_share(struct reading *reading, const struct source *source)
{
    struct ipflint_editor *editor = reading->editor;
    const char *real = reading_real_path(reading, source);
    for (size_t i = 0; i < editor->sites.count; i++) {
        struct editor_site *other = editor->sites.items[i];
        if (!text_equal(other->path, reading->path) &&
            reading_source(site_read(editor, other, DEPTH_LOADED), real) != NULL)
            return true;
    }
    return false;
}

bool focus_find(struct focus *focus, struct ipflint_editor *editor, const char *path,
                enum depth depth)
{
    sites_settle(editor, DEPTH_LOADED);
    const struct document *document =
        editor_document(editor, disk_real_path(&editor->answer, path));
    if (document == NULL || document->site == NULL || !text_equal(document->path, path))
        return false;
    struct reading *reading = site_read(editor, document->site, depth);
    if (reading->has_failed) {
        editor->error = reading->error;
        return false;
    }
    *focus = (struct focus){reading, document, reading_source(reading, document->real)};
    return focus->source != NULL && !editor->was_stopped;
}

bool focus_next_site(struct focus *focus, size_t *next)
{
    struct ipflint_editor *editor = focus->reading->editor;
    const char *real = focus->document->real;
    while (*next < editor->sites.count) {
        struct editor_site *site = editor->sites.items[(*next)++];
        if (site == focus->document->site ||
            reading_source(site_read(editor, site, DEPTH_LOADED), real) == NULL)
            continue;
        focus->reading = site_read(editor, site, DEPTH_LINTED);
        focus->source = reading_source(focus->reading, real);
        if (focus->source != NULL && !focus->reading->has_failed && !editor->was_stopped)
            return true;
    }
    return false;
}

struct span focus_span(const struct focus *focus, size_t offset)
{
    offset -= LESSER(offset, document_mark_length(focus->document));
    return (struct span){focus->source, (uint32_t)LESSER(offset, focus->source->length), 0};
}

uint32_t ipflint_editor_revision(struct ipflint_editor *editor, const char *path)
{
    struct focus focus;
    return focus_find(&focus, editor, path, DEPTH_LOADED) ? focus.document->site->revision : 0;
}
