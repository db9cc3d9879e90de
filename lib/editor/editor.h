/*
 * The inside of lib/ipflint_editor.h.
 *
 *     editor       the open files and the options
 *     sites        which site each open file belongs to
 *     reading      one site as it was read, whether that still holds, and its spans as places
 *     written      the statements of a file
 *     assignments  the variables of a file, which the IR has already expanded
 *     mentions     where groups, pools and variables are named
 *     inquiry      a question about packets on their whole way, NAT included
 *     takers       which packets a filter rule decides, and what takes its others
 *     nat_use      which packets a NAT rule gets, and whether the filter passes any
 *     hover        an explanation, of a rule or of a name
 *
 * Each of the other files answers one question. It starts with editor_begin(), takes its reading
 * from sites.h, and builds the answer in the editor's arena. No edit is followed to what it
 * touches: a reading is compared with the files whenever it is asked for, and made anew if need be.
 */
#ifndef LIB_EDITOR_EDITOR_H
#define LIB_EDITOR_EDITOR_H

#include "base/error.h"
#include "ir/source.h"
#include "lib/ipflint_editor.h"
#include "lib/request.h"

struct document {
    char *path;
    char *real; /* with every link followed */
    struct strbuf text;
    /* Editors hide a byte-order mark and save it again, so the disk says whether there is one. */
    bool hides_mark;
    bool is_buffered;
    struct editor_site *site; /* NULL where it has none */
};

struct ipflint_editor {
    struct arena option_arena;
    VECTOR(struct request_word) options;
    VECTOR(struct request_word) named_rules; /* --ipf and the like */

    VECTOR(struct document *) documents;
    buffer_vector buffers;
    VECTOR(struct editor_site *) sites;
    uint32_t last_revision;

    bool (*must_stop)(void *context);
    void *stop_context;

    /* Of the call in hand. */
    struct arena answer;
    bool was_stopped;
    struct error error;
};

/* Forgets the last answer, and brings the buffers up to date. */
void editor_begin(struct ipflint_editor *editor);
/* For `struct site`. Once it is true, it stays so for the rest of the call. */
bool editor_must_stop(void *editor);
/* By its real path. NULL where the file is not open. */
struct document *editor_document(const struct ipflint_editor *editor, const char *real);
/* How many bytes its text has before those that a source keeps. */
size_t document_mark_length(const struct document *document);

#endif
