/*
 * The protocol counts lines from 0, ends them at LF, CR LF or CR, and counts columns in UTF-16 code
 * units. A byte that is not UTF-8 counts as one, as the character that an editor shows for it.
 */
#ifndef CLI_LSP_POSITIONS_H
#define CLI_LSP_POSITIONS_H

#include "base/hashmap.h"
#include "cli/lsp/json.h"
#include "lib/ipflint_editor.h"

/* A position past the end of its line, or of the text, stands for that end. False for no position.
 */
bool position_read(const cJSON *position, const struct strbuf *text, size_t *offset);
/* Its ends may come in either order. */
bool range_read(const cJSON *range, const struct strbuf *text, size_t *start, size_t *end);

/* The lines of the texts in one answer of the library. Starts as {0}. */
struct line_tables {
    struct arena arena;
    struct hashmap by_text;
};

cJSON *range_write(struct line_tables *tables, struct ipflint_place place);
void line_tables_free(struct line_tables *tables);

#endif
