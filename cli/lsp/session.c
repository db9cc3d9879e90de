#include "cli/lsp/session.h"

#include "base/text.h"
#include "cli/lsp/uri.h"

enum {
    MESSAGE_WARNING = 2,
};

cJSON *session_fail(struct session *session, enum lsp_error error, const char *text)
{
    session->error = error;
    session->error_text = arena_copy_string(&session->arena, text);
    return NULL;
}

void session_notify(struct session *session, const char *method, cJSON *params)
{
    cJSON *message = cJSON_CreateObject();
    put_text(message, "method", method);
    put(message, "params", params);
    channel_send(&session->channel, message);
}

void session_warn(struct session *session, const char *method, const char *text)
{
    cJSON *params = cJSON_CreateObject();
    put_size(params, "type", MESSAGE_WARNING);
    put_text(params, "message", text);
    session_notify(session, method, params);
}

bool session_can(const struct session *session, const char *path)
{
    return cJSON_IsTrue(member(session->capabilities, path));
}

struct open_file *session_file_at(const struct session *session, const char *path)
{
    for (size_t i = 0; i < session->files.count; i++) {
        if (text_equal(session->files.items[i].path, path))
            return &session->files.items[i];
    }
    return NULL;
}

/* Editors differ in what they escape, so two URIs are one if their paths are. */
struct open_file *session_file(struct session *session, const char *uri)
{
    for (size_t i = 0; i < session->files.count; i++) {
        if (text_equal(session->files.items[i].uri, uri))
            return &session->files.items[i];
    }
    return uri == NULL ? NULL : session_file_at(session, uri_to_path(&session->arena, uri));
}

const char *session_uri(struct session *session, const char *path)
{
    const struct open_file *file = session_file_at(session, path);
    return file != NULL ? file->uri : uri_from_path(&session->arena, path);
}

cJSON *session_location(struct session *session, struct ipflint_place place)
{
    cJSON *location = cJSON_CreateObject();
    put_text(location, "uri", session_uri(session, place.path));
    put(location, "range", range_write(&session->lines, place));
    return location;
}
