/* An explanation while it is being written. */
#ifndef LIB_EDITOR_HOVER_H
#define LIB_EDITOR_HOVER_H

#include "lib/editor/mentions.h"
#include "lib/editor/written.h"

enum {
    MOST_LINES_QUOTED = 8,
};

struct hover {
    struct focus focus;
    struct arena *arena;
    struct span subject;
    VECTOR(struct ipflint_paragraph) paragraphs;
};

void hover_say(struct hover *hover, const char *format, ...) PRINTF_LIKE(2, 3);
/* Quotes the first of `count` lines. Only those need be in the vector. */
void hover_quote(struct hover *hover, const string_vector *lines, size_t count);

/* hover_rule.c. The statement is a rule or a pattern, and the site is linted. */
void hover_explain_rule(struct hover *hover, const struct written *statement);
/* hover_loading.c. Says nothing where every line loads as it is read. */
void hover_explain_loading(struct hover *hover);
/* hover_name.c */
void hover_explain_name(struct hover *hover, const mention_vector *all, const struct mention *name);

#endif
