/*
 * ipflint --lsp: the Language Server Protocol over lib/ipflint_editor.h.
 *
 *     channel      frames in and out, and the queue of messages that wait
 *     json         cJSON, made safe for any text that an editor may hold
 *     uri          paths as URIs
 *     positions    lines and UTF-16 columns as byte offsets
 *     session      what the parts below share
 *     documents    the open files, kept in step with the editor
 *     diagnostics  findings, sent where they have changed
 *     queries      hover, definition, references, completion and outline
 *     actions      fixes and formatting
 *     server       the life of a session, and which message goes where
 *
 * There is one thread. Messages are handled in order, and the sites are linted whenever none waits,
 * so edits that queue up are linted once. During long work the library asks whether to stop, and
 * the server then reads ahead, for a cancellation or an edit that makes the work pointless.
 */
#ifndef CLI_LSP_LSP_H
#define CLI_LSP_LSP_H

#include <stddef.h>

/* As for ipflint_set(). */
struct lsp_option {
    const char *name;
    const char *value;
};

/* Serves standard input and output until `exit` or their end. Returns the exit status. */
int lsp_serve(const struct lsp_option *options, size_t count);
/* The same on two descriptors, which it leaves open. */
int lsp_serve_on(int in, int out, const struct lsp_option *options, size_t count);

#endif
