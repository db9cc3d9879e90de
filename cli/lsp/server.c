/* The life of a session, and which message goes where. */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/text.h"
#include "cli/lsp/lsp.h"
#include "cli/lsp/session.h"
#include "lib/ipflint.h"

enum {
    /* In milliseconds. */
    TIME_BETWEEN_LOOKS = 5,
    /* A script may send a whole session at once, and still wants its findings. */
    TIME_FOR_LAST_LINT = 1000,
};

static const char server_capabilities[] =
    "{\"positionEncoding\":\"utf-16\","
    "\"textDocumentSync\":{\"openClose\":true,\"change\":2,\"save\":true},"
    "\"hoverProvider\":true,\"definitionProvider\":true,\"referencesProvider\":true,"
    "\"documentHighlightProvider\":true,\"documentSymbolProvider\":true,"
    "\"documentFormattingProvider\":true,"
    "\"completionProvider\":{\"triggerCharacters\":[\"$\",\"/\"]},"
    "\"codeActionProvider\":{\"resolveProvider\":true,"
    "\"codeActionKinds\":[\"quickfix\",\"source.fixAll.ipflint\"]}}";

/* Any other file of a site is seen to have changed at the next edit or save. */
static const char watch_request[] =
    "{\"id\":\"watch\",\"method\":\"client/registerCapability\",\"params\":{\"registrations\":[{"
    "\"id\":\"watch\",\"method\":\"workspace/didChangeWatchedFiles\",\"registerOptions\":{"
    "\"watchers\":[{\"globPattern\":\"**/*.{conf,rules,tables,cidr}\"},"
    "{\"globPattern\":\"**/.ipflint.conf\"}]}}]}}";

enum stage {
    STAGE_NEW,
    STAGE_RUNNING,
    STAGE_SHUT_DOWN,
};

struct server {
    struct session session;
    enum stage stage;
    bool has_exited;

    /* Of the work in hand. Without a request, that is a lint. */
    const cJSON *request_id;
    bool yields_to_edits;
    enum lsp_error stopped_by; /* 0 while it goes on */
    bool is_last;
    size_t looked_at; /* so far into the queue */
    int64_t started;
    int64_t last_look;
};

static int64_t milliseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static void waiting_message_heed(struct server *server, const cJSON *message)
{
    const char *method = member_string(message, "method");
    if (text_equal(method, "$/cancelRequest") &&
        cJSON_Compare(member(message, "params.id"), server->request_id, true))
        server->stopped_by = LSP_REQUEST_CANCELLED;
    else if (text_equal(method, "textDocument/didChange") && server->yields_to_edits &&
             server->stopped_by == 0)
        server->stopped_by = LSP_CONTENT_MODIFIED;
    server->is_last |= text_equal(method, "shutdown") || text_equal(method, "exit");
}

/* Whether what has come in the meantime ends the work in hand. */
static bool server_look_ahead(struct server *server)
{
    struct channel *channel = &server->session.channel;
    channel_read(channel, false);
    for (; server->looked_at < channel->queue.count; server->looked_at++)
        waiting_message_heed(server, channel->queue.items[server->looked_at].json);
    server->last_look = milliseconds();
    if (server->request_id == NULL && (server->is_last || channel->has_ended) &&
        server->last_look - server->started > TIME_FOR_LAST_LINT)
        server->stopped_by = LSP_REQUEST_CANCELLED;
    return server->stopped_by != 0;
}

static bool server_must_stop(void *context)
{
    struct server *server = context;
    return server->stopped_by != 0 ||
           (milliseconds() - server->last_look >= TIME_BETWEEN_LOOKS && server_look_ahead(server));
}

static void work_begin(struct server *server, const cJSON *request_id, bool yields_to_edits)
{
    server->request_id = request_id;
    server->yields_to_edits = yields_to_edits;
    server->stopped_by = 0;
    server->looked_at = server->session.channel.next;
    server->started = server->last_look = milliseconds();
}

static void work_end(struct server *server)
{
    line_tables_free(&server->session.lines);
    arena_free(&server->session.arena);
    server->session.error = 0;
    server->request_id = NULL;
}

static void lint(struct server *server)
{
    work_begin(server, NULL, true);
    diagnostics_publish(&server->session);
    server->session.must_lint &= server->stopped_by != LSP_REQUEST_CANCELLED;
    work_end(server);
}

static cJSON *initialize(struct session *session, const cJSON *params)
{
    CONTAINER_OF(session, struct server, session)->stage = STAGE_RUNNING;
    session->capabilities = cJSON_Duplicate(member(params, "capabilities"), true);
    cJSON *result = cJSON_CreateObject();
    cJSON_AddRawToObject(result, "capabilities", server_capabilities);
    cJSON *about = cJSON_AddObjectToObject(result, "serverInfo");
    put_text(about, "name", "ipflint");
    put_text(about, "version", ipflint_version());
    return result;
}

static cJSON *shut_down(struct session *session, const cJSON *params)
{
    (void)params;
    CONTAINER_OF(session, struct server, session)->stage = STAGE_SHUT_DOWN;
    session->must_lint = false;
    return NULL;
}

static void initialized(struct session *session, const cJSON *params)
{
    (void)params;
    if (session_can(session, "workspace.didChangeWatchedFiles.dynamicRegistration"))
        channel_send(&session->channel, cJSON_Parse(watch_request));
}

static void disk_changed(struct session *session, const cJSON *params)
{
    (void)params;
    session->must_lint = true;
}

static const struct request_row {
    const char *method;
    request_handler *answer;
    bool gives_edits; /* which would be made on the wrong text after a later edit */
} requests[] = {
    {"initialize", initialize, false},
    {"shutdown", shut_down, false},
    {"textDocument/hover", hover_answer, false},
    {"textDocument/definition", definition_answer, false},
    {"textDocument/references", references_answer, false},
    {"textDocument/documentHighlight", highlights_answer, false},
    {"textDocument/completion", completion_answer, false},
    {"textDocument/documentSymbol", outline_answer, false},
    {"textDocument/codeAction", actions_answer, true},
    {"codeAction/resolve", action_resolve, true},
    {"textDocument/formatting", formatting_answer, true},
    {NULL, NULL, false},
};

static const struct {
    const char *method;
    notification_handler *heed;
} notifications[] = {
    {"initialized", initialized},
    {"textDocument/didOpen", document_opened},
    {"textDocument/didChange", document_changed},
    {"textDocument/didClose", document_closed},
    {"textDocument/didSave", disk_changed},
    {"workspace/didChangeWatchedFiles", disk_changed},
};

/* `id` is NULL where the request's cannot be told. */
static void reply(struct session *session, const cJSON *id, cJSON *result)
{
    cJSON *message = cJSON_CreateObject();
    put(message, "id", id == NULL ? cJSON_CreateNull() : cJSON_Duplicate(id, false));
    if (session->error == 0) {
        put(message, "result", result == NULL ? cJSON_CreateNull() : result);
    } else {
        cJSON_Delete(result);
        cJSON *error = cJSON_AddObjectToObject(message, "error");
        cJSON_AddNumberToObject(error, "code", session->error);
        put_text(error, "message", session->error_text);
    }
    channel_send(&session->channel, message);
}

static cJSON *request_answer(struct server *server, const char *method, const cJSON *message)
{
    struct session *session = &server->session;
    const struct request_row *row = requests;
    while (row->method != NULL && !text_equal(row->method, method))
        row++;
    bool is_first = row->answer == initialize;
    if (server->stage == STAGE_NEW && !is_first)
        return session_fail(session, LSP_NOT_INITIALIZED, "`initialize` must come first");
    if (server->stage == STAGE_SHUT_DOWN)
        return session_fail(session, LSP_INVALID_REQUEST, "only `exit` may follow `shutdown`");
    if (server->stage == STAGE_RUNNING && is_first)
        return session_fail(session, LSP_INVALID_REQUEST, "`initialize` may come only once");
    if (row->method == NULL)
        return session_fail(session, LSP_METHOD_NOT_FOUND, "ipflint has no such method");
    if (is_first || row->answer == shut_down)
        return row->answer(session, member(message, "params"));

    cJSON *result = NULL;
    work_begin(server, member(message, "id"), row->gives_edits);
    if (!server_look_ahead(server))
        result = row->answer(session, member(message, "params"));
    if (server_look_ahead(server))
        session_fail(session, server->stopped_by,
                     server->stopped_by == LSP_REQUEST_CANCELLED ? "the request was cancelled"
                                                                 : "the text has changed");
    return result;
}

static void notification_heed(struct server *server, const char *method, const cJSON *params)
{
    server->has_exited = text_equal(method, "exit");
    for (size_t i = 0; i < COUNT_OF(notifications) && server->stage == STAGE_RUNNING; i++) {
        if (text_equal(notifications[i].method, method))
            notifications[i].heed(&server->session, params);
    }
}

static void message_handle(struct server *server, struct message message)
{
    struct session *session = &server->session;
    const cJSON *json = message.json;
    const char *method = member_string(json, "method");
    const cJSON *id = member(json, "id");
    bool is_request = cJSON_IsNumber(id) || cJSON_IsString(id);
    bool is_response = member(json, "result") != NULL || member(json, "error") != NULL;
    if (session->must_lint && text_equal(method, "shutdown")) {
        server->is_last = true;
        lint(server);
    }
    if (json == NULL)
        reply(session, NULL, session_fail(session, LSP_PARSE_ERROR, message.fault));
    else if (method != NULL && is_request)
        reply(session, id, request_answer(server, method, json));
    else if (method != NULL && id == NULL)
        notification_heed(server, method, member(json, "params"));
    else if (!is_response)
        reply(session, is_request ? id : NULL,
              session_fail(session, LSP_INVALID_REQUEST,
                           "a request is an object with a method, and a number or string as id"));
    work_end(server);
    cJSON_Delete(message.json);
}

static void server_run(struct server *server)
{
    struct channel *channel = &server->session.channel;
    while (!server->has_exited && !channel->is_broken) {
        struct message message;
        if (channel->next == channel->queue.count)
            channel_read(channel, !server->session.must_lint);
        if (channel_take(channel, &message))
            message_handle(server, message);
        else if (server->session.must_lint)
            lint(server);
        else if (channel->has_ended)
            return;
    }
}

static bool options_give(struct ipflint_editor *editor, const struct lsp_option *options,
                         size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (ipflint_editor_set(editor, options[i].name, options[i].value))
            continue;
        const char *error = ipflint_editor_error(editor);
        struct strbuf shown = {0};
        text_add_printable(&shown, error, strlen(error));
        fprintf(stderr, "ipflint: %s\n", strbuf_text(&shown));
        strbuf_free(&shown);
        return false;
    }
    return true;
}

int lsp_serve_on(int in, int out, const struct lsp_option *options, size_t count)
{
    message_json_begin();
    struct server server = {.session.channel = {.in = in, .out = out}};
    struct session *session = &server.session;
    session->editor = ipflint_editor_new(server_must_stop, &server);
    int status = IPFLINT_TROUBLE;
    if (options_give(session->editor, options, count)) {
        server_run(&server);
        status = server.stage == STAGE_SHUT_DOWN ? 0 : 1;
    }
    publications_free(&session->published);
    documents_free(session);
    cJSON_Delete(session->capabilities);
    ipflint_editor_free(session->editor);
    channel_free(&session->channel);
    return status;
}

int lsp_serve(const struct lsp_option *options, size_t count)
{
    if (isatty(STDIN_FILENO))
        fputs("ipflint: waiting for an editor on standard input; Ctrl-D ends this\n", stderr);
    /* A setting can name `-` as a file, and must not get the editor's messages by that. */
    int in = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    int nothing = open("/dev/null", O_RDONLY);
    if (in >= 0 && nothing >= 0)
        dup2(nothing, STDIN_FILENO);
    if (nothing > STDERR_FILENO)
        close(nothing);
    return lsp_serve_on(in >= 0 ? in : STDIN_FILENO, STDOUT_FILENO, options, count);
}
