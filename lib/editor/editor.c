#include "lib/editor/editor.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/disk.h"
#include "base/memory.h"
#include "lib/editor/sites.h"
#include "lib/options/config.h"
#include "lib/options/site_options.h"

struct ipflint_editor *ipflint_editor_new(bool (*must_stop)(void *context), void *context)
{
    struct ipflint_editor *editor = memory_alloc(1, sizeof(*editor));
    editor->must_stop = must_stop;
    editor->stop_context = context;
    return editor;
}

static void document_free(struct document *document)
{
    free(document->path);
    free(document->real);
    strbuf_free(&document->text);
    free(document);
}

void ipflint_editor_free(struct ipflint_editor *editor)
{
    sites_free(editor);
    for (size_t i = 0; i < editor->documents.count; i++)
        document_free(editor->documents.items[i]);
    vector_free(&editor->documents);
    buffers_free(&editor->buffers);
    arena_free(&editor->option_arena);
    arena_free(&editor->answer);
    free(editor);
}

static const struct option_row *site_option_find(const char *name)
{
    const struct option_row *row = site_option_rows;
    while (row->name != NULL && !text_equal(row->name, name))
        row++;
    return row->name != NULL ? row : NULL;
}

static bool option_describes_site(const char *name)
{
    static const char *const others[] = {"--config", "--no-config", "--confine", "--keep"};
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        if (text_equal(others[i], name))
            return true;
    }
    return config_key_of(name) != NULL || site_option_find(name) != NULL;
}

bool ipflint_editor_set(struct ipflint_editor *editor, const char *option, const char *value)
{
    editor_begin(editor);
    if (!option_describes_site(option))
        return error_set(&editor->error, "%s does not go with --lsp", option);
    struct arena *arena = &editor->option_arena;
    struct request_word word = {arena_copy_string(arena, option),
                                value == NULL ? NULL : arena_copy_string(arena, value)};
    if (!reading_takes_option(editor, word, &editor->error))
        return false;
    const struct option_row *row = site_option_find(option);
    if (row != NULL && site_option_names_rules(row))
        vector_push_in(arena, &editor->named_rules, word);
    else
        vector_push_in(arena, &editor->options, word);
    return true;
}

/* The count where the file is not open under this name. */
static size_t document_index(const struct ipflint_editor *editor, const char *path)
{
    size_t index = 0;
    while (index < editor->documents.count &&
           !text_equal(editor->documents.items[index]->path, path))
        index++;
    return index;
}

static struct document *document_take(struct ipflint_editor *editor, size_t index)
{
    struct document **items = editor->documents.items;
    struct document *taken = items[index];
    memmove(items + index, items + index + 1, (--editor->documents.count - index) * sizeof(*items));
    return taken;
}

/* The latest to be put is kept last, so that it is the one that counts of two names for a file. */
void ipflint_editor_put(struct ipflint_editor *editor, const char *path, const char *text,
                        size_t length)
{
    size_t index = document_index(editor, path);
    struct document *document = NULL;
    if (index < editor->documents.count) {
        document = document_take(editor, index);
    } else {
        document = memory_alloc(1, sizeof(*document));
        document->path = memory_copy_string(path);
    }
    strbuf_truncate(&document->text, 0);
    strbuf_add_bytes(&document->text, text, length);
    document->is_buffered = false;
    vector_push(&editor->documents, document);
}

static void buffers_forget(struct ipflint_editor *editor)
{
    buffers_free(&editor->buffers);
    for (size_t i = 0; i < editor->documents.count; i++)
        editor->documents.items[i]->is_buffered = false;
}

void ipflint_editor_close(struct ipflint_editor *editor, const char *path)
{
    size_t index = document_index(editor, path);
    if (index == editor->documents.count)
        return;
    document_free(document_take(editor, index));
    buffers_forget(editor);
}

bool ipflint_editor_was_stopped(const struct ipflint_editor *editor)
{
    return editor->was_stopped;
}

const char *ipflint_editor_error(const struct ipflint_editor *editor)
{
    return editor->error.message;
}

bool editor_must_stop(void *context)
{
    struct ipflint_editor *editor = context;
    if (!editor->was_stopped && editor->must_stop != NULL)
        editor->was_stopped = editor->must_stop(editor->stop_context);
    return editor->was_stopped;
}

struct document *editor_document(const struct ipflint_editor *editor, const char *real)
{
    for (size_t i = editor->documents.count; i-- > 0;) {
        if (text_equal(editor->documents.items[i]->real, real))
            return editor->documents.items[i];
    }
    return NULL;
}

size_t document_mark_length(const struct document *document)
{
    return text_starts_with(strbuf_text(&document->text), byte_order_mark) ? strlen(byte_order_mark)
                                                                           : 0;
}

static bool file_starts_with_mark(const char *path)
{
    struct stat status;
    char start[sizeof("BOM")] = "";
    int file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? open(path, O_RDONLY) : -1;
    if (file < 0)
        return false;
    bool has_mark = read(file, start, sizeof(start) - 1) > 0 && text_equal(start, byte_order_mark);
    close(file);
    return has_mark;
}

/* Whether the disk says something new of it. */
static bool document_look_at_disk(struct document *document, struct arena *arena)
{
    const char *real = disk_real_path(arena, document->path);
    bool hides_mark = document_mark_length(document) == 0 && file_starts_with_mark(real);
    if (text_equal(real, document->real) && hides_mark == document->hides_mark)
        return false;
    free(document->real);
    document->real = memory_copy_string(real);
    document->hides_mark = hides_mark;
    return true;
}

static void document_buffer(struct document *document, buffer_vector *buffers)
{
    struct strbuf text = {0};
    strbuf_add(&text, document->hides_mark ? byte_order_mark : "");
    strbuf_add_bytes(&text, strbuf_text(&document->text), document->text.length);
    buffers_put(buffers, document->path, strbuf_text(&text), text.length);
    strbuf_free(&text);
    document->is_buffered = true;
}

void editor_begin(struct ipflint_editor *editor)
{
    arena_free(&editor->answer);
    editor->was_stopped = false;
    editor->error.message[0] = '\0';
    for (size_t i = 0; i < editor->documents.count; i++) {
        if (document_look_at_disk(editor->documents.items[i], &editor->answer))
            buffers_forget(editor);
    }
    for (size_t i = 0; i < editor->documents.count; i++) {
        if (!editor->documents.items[i]->is_buffered)
            document_buffer(editor->documents.items[i], &editor->buffers);
    }
}
