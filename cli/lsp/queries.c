/* The requests that change nothing: hover, definition, references, completion and outline. */
#include <string.h>

#include "cli/lsp/session.h"

enum {
    SHORTEST_FENCE = 3,
    HIGHLIGHT_READ = 2,
    HIGHLIGHT_WRITE = 3,
};

/* The protocol's CompletionItemKind and SymbolKind, which choose an icon. */
static const struct {
    size_t of_completion;
    size_t of_symbol;
} icons[] = {
    [IPFLINT_GROUP] = {9, 3},                               /* module, namespace */
    [IPFLINT_POOL] = {22, 18},                              /* struct, array */
    [IPFLINT_VARIABLE] = {6, 13}, [IPFLINT_RULE] = {10, 7}, /* property */
    [IPFLINT_KEYWORD] = {14, 0},  [IPFLINT_INTERFACE] = {8, 0}, [IPFLINT_VALUE] = {12, 0},
};

static const struct open_file *cursor_read(struct session *session, const cJSON *params,
                                           size_t *offset)
{
    const struct open_file *file = document_asked(session, params);
    if (file == NULL || position_read(member(params, "position"), &file->text, offset))
        return file;
    session_fail(session, LSP_INVALID_PARAMS, "a position needs a line and a character, from 0");
    return NULL;
}

/* Longer than any run of backquotes in the text, so that nothing there can end it. */
static void fence_add(struct strbuf *out, const char *text)
{
    size_t longest = SHORTEST_FENCE - 1;
    for (; (text = strchr(text, '`')) != NULL; text += strspn(text, "`"))
        longest = GREATER(longest, strspn(text, "`"));
    for (size_t i = 0; i <= longest; i++)
        strbuf_add_char(out, '`');
}

static void markdown_add(struct strbuf *out, struct ipflint_paragraph paragraph)
{
    if (paragraph.is_verbatim) {
        fence_add(out, paragraph.text);
        strbuf_format(out, "ipfilter\n%s\n", paragraph.text);
        fence_add(out, paragraph.text);
        return;
    }
    for (const char *at = paragraph.text; *at != '\0'; at++) {
        if (strchr("\\`*_[]<>&~|", *at) != NULL)
            strbuf_add_char(out, '\\');
        strbuf_add_char(out, (char)(*at == '\n' || *at == '\r' ? ' ' : *at));
    }
}

cJSON *hover_answer(struct session *session, const cJSON *params)
{
    size_t offset = 0;
    const struct open_file *file = cursor_read(session, params, &offset);
    if (file == NULL)
        return NULL;
    struct ipflint_explanation page = ipflint_editor_explain(session->editor, file->path, offset);
    if (page.count == 0)
        return NULL;
    bool is_markdown =
        member_lists(session->capabilities, "textDocument.hover.contentFormat", "markdown");
    struct strbuf text = {0};
    for (size_t i = 0; i < page.count; i++) {
        strbuf_add(&text, i == 0 ? "" : page.items[i].is_verbatim ? "\n" : "\n\n");
        if (is_markdown)
            markdown_add(&text, page.items[i]);
        else
            strbuf_add(&text, page.items[i].text);
    }
    cJSON *hover = cJSON_CreateObject();
    cJSON *contents = cJSON_AddObjectToObject(hover, "contents");
    put_text(contents, "kind", is_markdown ? "markdown" : "plaintext");
    put_text(contents, "value", strbuf_finish(&text, &session->arena));
    put(hover, "range", range_write(&session->lines, page.place));
    return hover;
}

static struct ipflint_mentions mentions_ask(struct session *session, const cJSON *params)
{
    size_t offset = 0;
    const struct open_file *file = cursor_read(session, params, &offset);
    return file == NULL ? (struct ipflint_mentions){0}
                        : ipflint_editor_mentions(session->editor, file->path, offset);
}

static cJSON *locations_answer(struct session *session, const cJSON *params, bool wants_definitions,
                               bool wants_uses)
{
    struct ipflint_mentions mentions = mentions_ask(session, params);
    cJSON *locations = mentions.count == 0 ? NULL : cJSON_CreateArray();
    for (size_t i = 0; i < mentions.count; i++) {
        if (mentions.items[i].defines ? wants_definitions : wants_uses)
            cJSON_AddItemToArray(locations, session_location(session, mentions.items[i].place));
    }
    return locations;
}

cJSON *definition_answer(struct session *session, const cJSON *params)
{
    return locations_answer(session, params, true, false);
}

cJSON *references_answer(struct session *session, const cJSON *params)
{
    return locations_answer(session, params,
                            cJSON_IsTrue(member(params, "context.includeDeclaration")), true);
}

cJSON *highlights_answer(struct session *session, const cJSON *params)
{
    struct ipflint_mentions mentions = mentions_ask(session, params);
    const struct open_file *file = document_asked(session, params);
    cJSON *highlights = mentions.count == 0 ? NULL : cJSON_CreateArray();
    for (size_t i = 0; i < mentions.count; i++) {
        if (strcmp(mentions.items[i].place.path, file->path) != 0)
            continue;
        cJSON *highlight = append_object(highlights);
        put(highlight, "range", range_write(&session->lines, mentions.items[i].place));
        put_size(highlight, "kind", mentions.items[i].defines ? HIGHLIGHT_WRITE : HIGHLIGHT_READ);
    }
    return highlights;
}

cJSON *completion_answer(struct session *session, const cJSON *params)
{
    size_t offset = 0;
    const struct open_file *file = cursor_read(session, params, &offset);
    if (file == NULL)
        return NULL;
    struct ipflint_symbols words = ipflint_editor_complete(session->editor, file->path, offset);
    cJSON *items = cJSON_CreateArray();
    for (const struct ipflint_symbol *word = words.items; words.count-- > 0; word++) {
        cJSON *item = append_object(items);
        put_text(item, "label", word->name);
        put_size(item, "kind", icons[word->kind].of_completion);
        put_text(item, "detail", word->detail);
        cJSON *edit = cJSON_AddObjectToObject(item, "textEdit");
        put(edit, "range", range_write(&session->lines, word->place));
        put_text(edit, "newText", word->name);
    }
    return items;
}

/* `parent` is NULL at the top. */
static void symbols_write(struct session *session, cJSON *array, struct ipflint_symbols symbols,
                          const char *parent)
{
    bool nests =
        session_can(session, "textDocument.documentSymbol.hierarchicalDocumentSymbolSupport");
    for (size_t i = 0; i < symbols.count; i += 1 + symbols.items[i].child_count) {
        const struct ipflint_symbol *symbol = &symbols.items[i];
        cJSON *json = append_object(array);
        put_text(json, "name", symbol->name);
        put_size(json, "kind", icons[symbol->kind].of_symbol);
        if (nests) {
            put_text(json, "detail", symbol->detail);
            put(json, "range", range_write(&session->lines, symbol->place));
            put(json, "selectionRange",
                range_write(&session->lines, symbol[symbol->child_count > 0].place));
        } else {
            put(json, "location", session_location(session, symbol->place));
            put_text(json, "containerName", parent);
        }
        if (symbol->child_count > 0)
            symbols_write(session, nests ? cJSON_AddArrayToObject(json, "children") : array,
                          (struct ipflint_symbols){symbol + 1, symbol->child_count}, symbol->name);
    }
}

cJSON *outline_answer(struct session *session, const cJSON *params)
{
    const struct open_file *file = document_asked(session, params);
    if (file == NULL)
        return NULL;
    cJSON *symbols = cJSON_CreateArray();
    symbols_write(session, symbols, ipflint_editor_outline(session->editor, file->path), NULL);
    return symbols;
}
