/* The open files, kept in step with the editor. */
#include <ctype.h>

#include "base/memory.h"
#include "base/path.h"
#include "cli/lsp/session.h"
#include "cli/lsp/uri.h"

/* A text that has no file stands alone in a folder that is not there, under its own last name. */
static const char *untitled_path(struct session *session, const char *uri)
{
    char *name = arena_copy_string(&session->arena, path_base(uri));
    for (char *at = name; *at != '\0'; at++) {
        if (!isalnum((unsigned char)*at) && (*at != '.' || at == name))
            *at = '-';
    }
    return arena_format(&session->arena, "/untitled-%u/%s", ++session->untitled_count,
                        name[0] == '\0' ? "rules" : name);
}

static void file_hand_over(struct session *session, struct open_file *file, const cJSON *params)
{
    const cJSON *version = member(params, "textDocument.version");
    file->has_version = cJSON_IsNumber(version);
    file->version = file->has_version ? version->valueint : 0;
    file->is_announced = false;
    ipflint_editor_put(session->editor, file->path, strbuf_text(&file->text), file->text.length);
    session->must_lint = true;
}

static void text_replace_all(struct open_file *file, const char *text)
{
    strbuf_truncate(&file->text, 0);
    message_text_add(&file->text, text);
    file->is_out_of_step = false;
}

void document_opened(struct session *session, const cJSON *params)
{
    const char *uri = member_string(params, "textDocument.uri");
    const char *text = member_string(params, "textDocument.text");
    if (uri == NULL || text == NULL)
        return;
    struct open_file *file = session_file(session, uri);
    if (file == NULL) {
        const char *path = uri_to_path(&session->arena, uri);
        struct open_file opened = {
            memory_copy_string(uri),
            .path = memory_copy_string(path != NULL ? path : untitled_path(session, uri))};
        vector_push(&session->files, opened);
        file = vector_last(&session->files);
    }
    text_replace_all(file, text);
    file_hand_over(session, file, params);
}

static bool change_make(struct open_file *file, const cJSON *change)
{
    const char *text = member_string(change, "text");
    const cJSON *range = member(change, "range");
    size_t start = 0;
    size_t end = 0;
    if (text != NULL && (range == NULL || cJSON_IsNull(range))) {
        text_replace_all(file, text);
        return true;
    }
    if (text == NULL || !range_read(range, &file->text, &start, &end))
        return false;
    struct strbuf edited = {0};
    strbuf_add_bytes(&edited, strbuf_text(&file->text), start);
    message_text_add(&edited, text);
    strbuf_add_bytes(&edited, strbuf_text(&file->text) + end, file->text.length - end);
    strbuf_free(&file->text);
    file->text = edited;
    return true;
}

static void step_lose(struct session *session, struct open_file *file)
{
    if (file->is_out_of_step)
        return;
    file->is_out_of_step = true;
    session_warn(
        session, "window/showMessage",
        arena_format(&session->arena,
                     "ipflint could not follow an edit to %s, and offers no fixes until that "
                     "file is opened again",
                     file->path));
}

void document_changed(struct session *session, const cJSON *params)
{
    struct open_file *file = session_file(session, member_string(params, "textDocument.uri"));
    if (file == NULL)
        return;
    const cJSON *changes = member(params, "contentChanges");
    if (changes == NULL || !cJSON_IsArray(changes)) {
        step_lose(session, file);
        return;
    }
    for (const cJSON *change = changes->child; change != NULL; change = change->next) {
        if (!change_make(file, change))
            step_lose(session, file);
    }
    file_hand_over(session, file, params);
}

static void file_free(struct open_file *file)
{
    free(file->uri);
    free(file->path);
    strbuf_free(&file->text);
}

void document_closed(struct session *session, const cJSON *params)
{
    struct open_file *file = session_file(session, member_string(params, "textDocument.uri"));
    if (file == NULL)
        return;
    ipflint_editor_close(session->editor, file->path);
    file_free(file);
    *file = session->files.items[--session->files.count];
    session->must_lint = true;
}

struct open_file *document_asked(struct session *session, const cJSON *params)
{
    const char *uri = member_string(params, "textDocument.uri");
    if (uri == NULL)
        session_fail(session, LSP_INVALID_PARAMS, "the request names no document");
    return session_file(session, uri);
}

void documents_free(struct session *session)
{
    for (size_t i = 0; i < session->files.count; i++)
        file_free(&session->files.items[i]);
    vector_free(&session->files);
}
