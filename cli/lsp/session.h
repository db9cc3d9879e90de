/* What the parts of the server share, and the handlers that each gives to server.c. */
#ifndef CLI_LSP_SESSION_H
#define CLI_LSP_SESSION_H

#include "cli/lsp/channel.h"
#include "cli/lsp/positions.h"

enum lsp_error {
    LSP_PARSE_ERROR = -32700,
    LSP_INVALID_REQUEST = -32600,
    LSP_METHOD_NOT_FOUND = -32601,
    LSP_INVALID_PARAMS = -32602,
    LSP_NOT_INITIALIZED = -32002,
    LSP_REQUEST_FAILED = -32803,
    LSP_CONTENT_MODIFIED = -32801,
    LSP_REQUEST_CANCELLED = -32800,
};

struct open_file {
    char *uri;  /* as the editor spells it */
    char *path; /* made up where the URI names no file */
    struct strbuf text;
    int version;
    bool has_version;
    bool is_announced;   /* the findings of this version have been sent */
    bool is_out_of_step; /* an edit could not be made, so the editor has another text */
};

/* The findings that the editor shows for one file. */
struct publication {
    char *path;
    char *uri;
    char *json;
};

typedef VECTOR(struct publication) publication_vector;

struct session {
    struct channel channel;
    struct ipflint_editor *editor;
    cJSON *capabilities; /* the editor's */
    VECTOR(struct open_file) files;
    unsigned untitled_count;
    publication_vector published;
    bool must_lint;

    /* Of the message in hand. */
    struct arena arena;
    struct line_tables lines;
    enum lsp_error error; /* 0 for none */
    const char *error_text;
};

/* Gives the result. Where that is NULL, the answer is the session's error, or else null. */
typedef cJSON *request_handler(struct session *session, const cJSON *params);
typedef void notification_handler(struct session *session, const cJSON *params);

/* session.c */

/* Always NULL. */
cJSON *session_fail(struct session *session, enum lsp_error error, const char *text);
/* Takes over `params`. */
void session_notify(struct session *session, const char *method, cJSON *params);
/* `method` says whether the editor shows it or logs it. */
void session_warn(struct session *session, const char *method, const char *text);
/* `path` leads through the editor's capabilities. */
bool session_can(const struct session *session, const char *path);
/* Each is NULL where there is none. */
struct open_file *session_file_at(const struct session *session, const char *path);
struct open_file *session_file(struct session *session, const char *uri);
const char *session_uri(struct session *session, const char *path);
cJSON *session_location(struct session *session, struct ipflint_place place);

/* documents.c */

notification_handler document_opened;
notification_handler document_changed;
notification_handler document_closed;
/* The file of a request. NULL where it is not open, with an error if none is even named. */
struct open_file *document_asked(struct session *session, const cJSON *params);
void documents_free(struct session *session);

/* diagnostics.c */

cJSON *diagnostic_write(struct session *session, const struct ipflint_diagnostic *diagnostic);
/* Lints, and sends what is new. It leaves `must_lint` set if it was stopped. */
void diagnostics_publish(struct session *session);
void publications_free(publication_vector *publications);

/* queries.c */

request_handler hover_answer;
request_handler definition_answer;
request_handler references_answer;
request_handler highlights_answer;
request_handler completion_answer;
request_handler outline_answer;

/* actions.c */

request_handler actions_answer;
request_handler action_resolve;
request_handler formatting_answer;

#endif
