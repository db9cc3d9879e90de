/*
 * Fixes and formatting. A fix is proven of one text, and must not be made on another. So an edit
 * names the version of its file. An editor that can ask for the edit when the fix is chosen gets it
 * only then, and only if nothing in the whole site has changed in between.
 */
#include <string.h>

#include "base/text.h"
#include "cli/lsp/session.h"

enum {
    TRIGGER_AUTOMATIC = 2,
};

static const char quick_fix[] = "quickfix";
static const char fix_all[] = "source.fixAll.ipflint";

static bool editor_resolves(const struct session *session)
{
    return session_can(session, "textDocument.codeAction.dataSupport") &&
           member_lists(session->capabilities, "textDocument.codeAction.resolveSupport.properties",
                        "edit");
}

static bool files_are_in_step(const struct session *session)
{
    for (size_t i = 0; i < session->files.count; i++) {
        if (session->files.items[i].is_out_of_step)
            return false;
    }
    return true;
}

static cJSON *text_edits_write(struct session *session, const struct ipflint_edit *edit)
{
    cJSON *edits = cJSON_CreateArray();
    cJSON *json = append_object(edits);
    put(json, "range", range_write(&session->lines, edit->place));
    put_text(json, "newText", edit->text);
    return edits;
}

static cJSON *workspace_edit_write(struct session *session, const struct ipflint_action *action)
{
    bool has_versions =
        session_can(session, "workspace.workspaceEdit.documentChanges") ||
        member(session->capabilities, "workspace.workspaceEdit.resourceOperations") != NULL;
    cJSON *json = cJSON_CreateObject();
    cJSON *changes = has_versions ? cJSON_AddArrayToObject(json, "documentChanges")
                                  : cJSON_AddObjectToObject(json, "changes");
    for (size_t i = 0; i < action->edit_count; i++) {
        const struct ipflint_edit *edit = &action->edits[i];
        const char *uri = session_uri(session, edit->place.path);
        if (!has_versions) {
            put(changes, uri, text_edits_write(session, edit));
            continue;
        }
        const struct open_file *file = session_file_at(session, edit->place.path);
        cJSON *change = append_object(changes);
        cJSON *document = cJSON_AddObjectToObject(change, "textDocument");
        put_text(document, "uri", uri);
        put(document, "version",
            file != NULL && file->has_version ? cJSON_CreateNumber(file->version)
                                              : cJSON_CreateNull());
        put(change, "edits", text_edits_write(session, edit));
    }
    return json;
}

/* A kind is asked for by its own name, or by that of a kind above it. */
static bool kind_is_named(const cJSON *params, const char *kind)
{
    const cJSON *only = member(params, "context.only");
    for (const cJSON *item = only == NULL ? NULL : only->child; item != NULL; item = item->next) {
        const char *name = cJSON_GetStringValue(item);
        if (name != NULL && text_starts_with(kind, name) && strchr(".", kind[strlen(name)]) != NULL)
            return true;
    }
    return false;
}

static cJSON *action_append(cJSON *actions, const char *title, const char *kind)
{
    cJSON *json = append_object(actions);
    put_text(json, "title", title);
    put_text(json, "kind", kind);
    return json;
}

/* Returns whether one of them is safe. */
static bool fixes_append(struct session *session, cJSON *actions, const struct open_file *file,
                         size_t start, size_t end)
{
    struct ipflint_actions fixes = ipflint_editor_fixes(session->editor, file->path, start, end);
    bool has_safe = false;
    for (size_t i = 0; i < fixes.count; i++) {
        const struct ipflint_action *fix = &fixes.items[i];
        cJSON *json = action_append(actions, fix->title, quick_fix);
        cJSON_AddItemToArray(cJSON_AddArrayToObject(json, "diagnostics"),
                             diagnostic_write(session, fix->finding));
        /* An editor may make a preferred fix unseen, as --fix makes a finding's first if it is
         * safe. */
        bool is_first = i == 0 || fix[-1].finding != fix->finding;
        cJSON_AddBoolToObject(json, "isPreferred", is_first && fix->kind == IPFLINT_FIX_SAFE);
        has_safe |= fix->kind == IPFLINT_FIX_SAFE;
        cJSON *holder = json;
        if (editor_resolves(session)) {
            holder = cJSON_AddObjectToObject(json, "data");
            put_text(holder, "uri", file->uri);
            put_size(holder, "revision", fixes.revision);
        }
        put(holder, "edit", workspace_edit_write(session, fix));
    }
    return has_safe;
}

/* It takes trials of every fix, which are put off until it is chosen if they can be. */
static void fix_all_append(struct session *session, cJSON *actions, const struct open_file *file,
                           bool is_asked_for)
{
    if (editor_resolves(session)) {
        cJSON *json = action_append(actions, "Make all safe fixes in this site", fix_all);
        put_text(cJSON_AddObjectToObject(json, "data"), "uri", file->uri);
        return;
    }
    if (!is_asked_for)
        return;
    line_tables_free(&session->lines);
    struct ipflint_actions all = ipflint_editor_fix_all(session->editor, file->path);
    if (all.count > 0)
        put(action_append(actions, all.items->title, fix_all), "edit",
            workspace_edit_write(session, all.items));
}

cJSON *actions_answer(struct session *session, const cJSON *params)
{
    const struct open_file *file = document_asked(session, params);
    size_t start = 0;
    size_t end = 0;
    if (file == NULL || !files_are_in_step(session))
        return NULL;
    if (!range_read(member(params, "range"), &file->text, &start, &end))
        return session_fail(session, LSP_INVALID_PARAMS, "the request has no range");

    cJSON *actions = cJSON_CreateArray();
    bool wants_any = cJSON_GetArraySize(member(params, "context.only")) == 0;
    bool has_safe = (wants_any || kind_is_named(params, quick_fix)) &&
                    fixes_append(session, actions, file, start, end);
    size_t trigger = 0;
    member_size(params, "context.triggerKind", &trigger);
    if (kind_is_named(params, fix_all) || (wants_any && has_safe))
        fix_all_append(session, actions, file, !wants_any || trigger != TRIGGER_AUTOMATIC);
    return actions;
}

/* NULL, with an error, where there is none to give. */
static cJSON *edit_resolve(struct session *session, const cJSON *data)
{
    const struct open_file *file = session_file(session, member_string(data, "uri"));
    const cJSON *edit = member(data, "edit");
    size_t revision = 0;
    if (file == NULL || !files_are_in_step(session) ||
        (edit != NULL && (!member_size(data, "revision", &revision) ||
                          revision != ipflint_editor_revision(session->editor, file->path))))
        return session_fail(session, LSP_REQUEST_FAILED,
                            "the rules have changed since this fix was tried; ask for it again");
    if (edit != NULL)
        return cJSON_Duplicate(edit, true);
    struct ipflint_actions all = ipflint_editor_fix_all(session->editor, file->path);
    const char *error = ipflint_editor_error(session->editor);
    if (error[0] != '\0')
        return session_fail(session, LSP_REQUEST_FAILED, error);
    return workspace_edit_write(session, all.count > 0 ? all.items : &(struct ipflint_action){0});
}

cJSON *action_resolve(struct session *session, const cJSON *params)
{
    if (!cJSON_IsObject(params))
        return session_fail(session, LSP_INVALID_PARAMS, "the request has no action");
    const cJSON *data = member(params, "data");
    if (data == NULL || member(params, "edit") != NULL)
        return cJSON_Duplicate(params, true);
    cJSON *edit = edit_resolve(session, data);
    if (edit == NULL)
        return NULL;
    cJSON *action = cJSON_Duplicate(params, true);
    put(action, "edit", edit);
    return action;
}

/* Many editors format at each save, so a file that does not parse gets no edit, and no error. */
cJSON *formatting_answer(struct session *session, const cJSON *params)
{
    const struct open_file *file = document_asked(session, params);
    if (file == NULL || file->is_out_of_step)
        return NULL;
    struct ipflint_actions layout = ipflint_editor_format(session->editor, file->path);
    if (layout.count > 0)
        return text_edits_write(session, layout.items->edits);
    const char *error = ipflint_editor_error(session->editor);
    if (error[0] == '\0')
        return cJSON_CreateArray();
    session_warn(session, "window/logMessage", error);
    return NULL;
}
