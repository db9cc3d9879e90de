/* Findings, sent for each file in which they have changed, and for each new version of a file. */
#include "base/memory.h"
#include "base/text.h"
#include "cli/lsp/session.h"

enum {
    LEVEL_ERROR = 1,
    LEVEL_WARNING = 2,
    LEVEL_INFORMATION = 3,
    TAG_UNNECESSARY = 1,
};

/* The findings of one file. */
struct sheet {
    const char *path;
    cJSON *diagnostics;
};

typedef VECTOR(struct sheet) sheet_vector;

cJSON *diagnostic_write(struct session *session, const struct ipflint_diagnostic *diagnostic)
{
    cJSON *json = cJSON_CreateObject();
    put(json, "range", range_write(&session->lines, diagnostic->place));
    put_size(json, "severity",
             text_equal(diagnostic->severity, "error")     ? LEVEL_ERROR
             : text_equal(diagnostic->severity, "warning") ? LEVEL_WARNING
                                                           : LEVEL_INFORMATION);
    put_text(json, "code", diagnostic->check);
    put_text(json, "source", "ipflint");
    put_text(json, "message", diagnostic->message);
    if (diagnostic->is_dead)
        put(json, "tags", cJSON_CreateIntArray((const int[]){TAG_UNNECESSARY}, 1));
    if (diagnostic->related_count == 0)
        return json;
    cJSON *lines = cJSON_AddArrayToObject(json, "relatedInformation");
    for (size_t i = 0; i < diagnostic->related_count; i++) {
        cJSON *line = append_object(lines);
        put(line, "location", session_location(session, diagnostic->related[i].place));
        put_text(line, "message", diagnostic->related[i].message);
    }
    return json;
}

static cJSON *sheet_for(struct session *session, sheet_vector *sheets, const char *path)
{
    for (size_t i = sheets->count; i-- > 0;) {
        if (text_equal(sheets->items[i].path, path))
            return sheets->items[i].diagnostics;
    }
    vector_push_in(&session->arena, sheets, (struct sheet){path, cJSON_CreateArray()});
    return vector_last(sheets)->diagnostics;
}

static const struct publication *publication_find(const publication_vector *all, const char *path)
{
    for (size_t i = 0; i < all->count; i++) {
        if (text_equal(all->items[i].path, path))
            return &all->items[i];
    }
    return NULL;
}

static void publication_send(struct session *session, const char *uri, const struct open_file *file,
                             const char *json)
{
    cJSON *params = cJSON_CreateObject();
    put_text(params, "uri", uri);
    if (file != NULL && file->has_version)
        cJSON_AddNumberToObject(params, "version", file->version);
    cJSON_AddRawToObject(params, "diagnostics", json);
    session_notify(session, "textDocument/publishDiagnostics", params);
}

static struct publication sheet_publish(struct session *session, struct sheet sheet)
{
    struct publication now = {memory_copy_string(sheet.path),
                              memory_copy_string(session_uri(session, sheet.path)),
                              cJSON_PrintUnformatted(sheet.diagnostics)};
    cJSON_Delete(sheet.diagnostics);
    const struct publication *old = publication_find(&session->published, sheet.path);
    struct open_file *file = session_file_at(session, sheet.path);
    bool has_moved = old != NULL && !text_equal(old->uri, now.uri);
    if (has_moved)
        publication_send(session, old->uri, NULL, "[]");
    if (old == NULL || has_moved || !text_equal(old->json, now.json) ||
        (file != NULL && !file->is_announced))
        publication_send(session, now.uri, file, now.json);
    if (file != NULL)
        file->is_announced = true;
    return now;
}

void diagnostics_publish(struct session *session)
{
    struct ipflint_diagnostics found = ipflint_editor_check(session->editor);
    session->must_lint = ipflint_editor_was_stopped(session->editor);
    if (session->must_lint)
        return;
    sheet_vector sheets = {0};
    for (size_t i = 0; i < session->files.count; i++)
        sheet_for(session, &sheets, session->files.items[i].path);
    for (size_t i = 0; i < found.count; i++)
        cJSON_AddItemToArray(sheet_for(session, &sheets, found.items[i].place.path),
                             diagnostic_write(session, &found.items[i]));

    publication_vector published = {0};
    for (size_t i = 0; i < sheets.count; i++)
        vector_push(&published, sheet_publish(session, sheets.items[i]));
    for (size_t i = 0; i < session->published.count; i++) {
        const struct publication *old = &session->published.items[i];
        if (publication_find(&published, old->path) == NULL)
            publication_send(session, old->uri, NULL, "[]");
    }
    publications_free(&session->published);
    session->published = published;
}

void publications_free(publication_vector *publications)
{
    for (size_t i = 0; i < publications->count; i++) {
        free(publications->items[i].path);
        free(publications->items[i].uri);
        cJSON_free(publications->items[i].json);
    }
    vector_free(publications);
}
