#include "lib/layout/rules.h"

#include <string.h>

#include "base/hashmap.h"
#include "base/text.h"
#include "lib/layout/directive.h"
#include "lib/layout/spacing.h"

enum {
    DEEPEST_INDENT = 64,
    COMMENT_GAP = 2,
};

struct bracket {
    char opener;
    bool holds_rules; /* else it is part of one statement */
    size_t level;     /* the indent of the statements here */
    size_t outer;     /* of its closer, where that starts a line */
    size_t inner;     /* of the other lines */
};

struct statement {
    struct span span;
    size_t indent; /* for the groups that it is in */
};

/* The comment beside a rule, while the lines below may go on from it. */
struct comment_column {
    size_t least_written; /* a comment that starts here, or further right, does so */
    size_t laid_out;      /* 0 where there is none */
};

struct typesetter {
    struct page *page;
    const struct source *source;
    piece_vector pieces;
    VECTOR(struct statement) statements;
    size_t statements_passed;
    VECTOR(struct bracket) brackets;
    const struct piece *last_code; /* a word or a mark; NULL before the first */
    const struct piece *next_code; /* or else the last piece */
    size_t indent;                 /* of the line in hand */
    struct comment_column comment;
};

static void statement_note(struct typesetter *setter, struct span span)
{
    if (span.source == setter->source)
        vector_push(&setter->statements, (struct statement){.span = span});
}

/*
 * A member stands one step further in than the first head of its group above it. Without one it has
 * a single step, but for group 0, which then means no group.
 */
static void filter_rules_note(struct typesetter *setter, const struct ruleset *ruleset)
{
    struct arena arena = {0};
    struct hashmap indents = {0}; /* of the members, by their group */
    for (size_t i = 0; i < ruleset->filter_rules.count; i++) {
        const struct filter_rule *rule = ruleset->filter_rules.items[i];
        if (rule->span.source != setter->source || rule->item > 0)
            continue;
        const char *group = rule->group.text;
        const size_t *known = group == NULL ? NULL : hashmap_get_string(&indents, group);
        size_t indent = known != NULL                             ? *known
                        : group == NULL || text_equal(group, "0") ? 0
                                                                  : INDENT_STEP;
        vector_push(&setter->statements, (struct statement){rule->span, indent});

        size_t inner = indent + INDENT_STEP;
        if (rule->head.text != NULL && hashmap_get_string(&indents, rule->head.text) == NULL)
            hashmap_put_string(&indents, rule->head.text,
                               arena_copy(&arena, &inner, sizeof(inner)));
    }
    hashmap_free(&indents);
    arena_free(&arena);
}

static int statement_compare(const void *left, const void *right)
{
    return span_compare(((const struct statement *)left)->span,
                        ((const struct statement *)right)->span);
}

/* All but the assignments, which the ruleset does not keep. */
static void statements_gather(struct typesetter *setter, const struct ruleset *ruleset)
{
    filter_rules_note(setter, ruleset);
    for (size_t i = 0; i < ruleset->nat_rules.count; i++)
        statement_note(setter, ruleset->nat_rules.items[i]->span);
    for (size_t i = 0; i < ruleset->proxy_configs.count; i++)
        statement_note(setter, ruleset->proxy_configs.items[i]->span);
    for (size_t i = 0; i < ruleset->pools.count; i++)
        statement_note(setter, ruleset->pools.items[i]->span);
    for (size_t i = 0; i < ruleset->tunables.count; i++)
        statement_note(setter, ruleset->tunables.items[i].span);
    vector_sort(&setter->statements, statement_compare);
}

/* The one that holds the piece, or NULL. Pieces must be asked about in their order. */
static const struct statement *statement_at(struct typesetter *setter, const struct piece *piece)
{
    for (; setter->statements_passed < setter->statements.count; setter->statements_passed++) {
        const struct statement *statement = &setter->statements.items[setter->statements_passed];
        if (span_end(statement->span).offset > piece->offset)
            return statement->span.offset <= piece->offset ? statement : NULL;
    }
    return NULL;
}

static bool continues_statement(struct typesetter *setter, const struct piece *piece)
{
    const struct source *source = setter->source;
    if (piece_is(source, setter->last_code, "=") || piece_is(source, piece, "=") ||
        piece_is(source, piece, ";"))
        return true;
    const struct statement *statement = statement_at(setter, piece);
    return statement != NULL && statement->span.offset < piece->offset;
}

static bool is_code(const struct piece *piece)
{
    return piece->kind == PIECE_WORD || piece->kind == PIECE_MARK;
}

/* The file itself holds rules too. */
static struct bracket innermost(const struct typesetter *setter)
{
    return setter->brackets.count > 0 ? *vector_last(&setter->brackets)
                                      : (struct bracket){.holds_rules = true};
}

/* The indent of the piece's statement. Braces around rules belong to the head before them. */
static size_t level_find(struct typesetter *setter, const struct piece *piece)
{
    const struct statement *statement = statement_at(setter, piece);
    if (statement == NULL && setter->statements_passed > 0 && piece_is(setter->source, piece, "{"))
        statement = &setter->statements.items[setter->statements_passed - 1];
    return GREATER(innermost(setter).level, statement == NULL ? 0 : statement->indent);
}

/* Braces in ipf.conf are mostly a list within a line. Elsewhere they hold a statement's body. */
static bool opens_body(const struct typesetter *setter, const struct piece *piece)
{
    return piece_is(setter->source, piece, "{") &&
           (setter->source->kind == SOURCE_POOL || setter->source->kind == SOURCE_NAT);
}

/* A comment or a lone backslash stands where the code after it does, unless it opens the file. */
static size_t indent_find(struct typesetter *setter, const struct piece *first)
{
    const struct piece *code = GREATER(setter->next_code, first);
    while (!is_code(code) && code != vector_last(&setter->pieces))
        code++;
    setter->next_code = code;

    if (code != first && setter->last_code == NULL)
        return 0;
    if (piece_closes(setter->source, code))
        return code == first ? innermost(setter).outer : innermost(setter).inner;
    if (!continues_statement(setter, code)) {
        /* A variable may have closed one. */
        while (!innermost(setter).holds_rules)
            setter->brackets.count--;
        return level_find(setter, code);
    }
    struct bracket bracket = innermost(setter);
    if (!bracket.holds_rules)
        return bracket.inner;
    return level_find(setter, code) +
           (opens_body(setter, code) && !is_code(code + 1) ? 0 : INDENT_STEP);
}

static void bracket_open(struct typesetter *setter, const struct piece *piece, bool starts_line)
{
    struct bracket bracket = {.opener = setter->source->text[piece->offset],
                              .holds_rules = !continues_statement(setter, piece),
                              .level = level_find(setter, piece),
                              .outer = setter->indent};
    if (starts_line && is_code(piece + 1) && !bracket.holds_rules) {
        bracket.inner = setter->indent + (bracket.opener == '{' ? 2 : 1);
    } else {
        if (bracket.holds_rules || opens_body(setter, piece))
            bracket.outer = bracket.level;
        bracket.inner = bracket.outer + INDENT_STEP;
    }
    if (bracket.holds_rules)
        bracket.level = bracket.inner;
    vector_push(&setter->brackets, bracket);
}

static void piece_copy(struct typesetter *setter, const struct piece *piece)
{
    strbuf_add_bytes(&setter->page->line, setter->source->text + piece->offset, piece->length);
}

static void code_set(struct typesetter *setter, const struct piece *piece, bool starts_line)
{
    struct bracket bracket = innermost(setter);
    if (!starts_line &&
        space_goes_before(setter->source, &setter->pieces, (size_t)(piece - setter->pieces.items),
                          (char)(bracket.holds_rules ? '\0' : bracket.opener)))
        strbuf_add_char(&setter->page->line, ' ');
    piece_copy(setter, piece);

    if (piece_opens(setter->source, piece))
        bracket_open(setter, piece, starts_line);
    else if (piece_closes(setter->source, piece) && setter->brackets.count > 0)
        setter->brackets.count--;
    if (is_code(piece))
        setter->last_code = piece;
}

/* A hand or a tab stop may miss the column, but not by half the way back to the rule's start. */
static struct comment_column aside_place(const struct typesetter *setter, const char *line_start,
                                         size_t written)
{
    const struct strbuf *line = &setter->page->line;
    size_t margin = text_end_column(line_start, strspn(line_start, " \t"));
    size_t slack = written > margin ? LESSER((written - margin) / 2, TAB_WIDTH) : 0;
    return (struct comment_column){written - slack,
                                   text_end_column(strbuf_text(line), line->length) + COMMENT_GAP};
}

/* One that was about under the comment beside a rule goes on from that, and is put under it. */
static struct comment_column comment_set(struct typesetter *setter, const struct piece *piece,
                                         const char *line_start, bool starts_line)
{
    const char *start = setter->source->text + piece->offset;
    size_t written = text_end_column(line_start, (size_t)(start - line_start));
    struct comment_column column = {0};
    if (!starts_line) {
        page_check_aside(setter->page, (struct line_text){start, piece->length});
        column = aside_place(setter, line_start, written);
    } else if (written >= setter->comment.least_written && written > setter->indent &&
               directive_read(start) == DIRECTIVE_NONE) {
        column = setter->comment;
    }
    page_pad(setter->page, column.laid_out);
    piece_copy(setter, piece);
    return column;
}

/* Returns the line's end. */
static const struct piece *line_set(struct typesetter *setter, const struct piece *first,
                                    const char *line_start)
{
    if (first->kind != PIECE_LINE_END) {
        size_t indent = indent_find(setter, first);
        setter->indent = LESSER(indent, DEEPEST_INDENT);
        page_pad(setter->page, setter->indent);
    }
    struct comment_column comment = {0};
    const struct piece *piece = first;
    for (; piece->kind != PIECE_LINE_END; piece++) {
        if (piece->kind == PIECE_COMMENT)
            comment = comment_set(setter, piece, line_start, piece == first);
        else
            code_set(setter, piece, piece == first);
    }
    setter->comment = comment;
    return piece;
}

static struct span open_end_find(const struct source *source, const piece_vector *pieces)
{
    const struct piece *last = vector_last(pieces) - (pieces->count > 1);
    bool is_open = last->is_open_ended && last->offset + last->length == source->length;
    return is_open ? (struct span){source, last->offset, last->length} : (struct span){0};
}

struct span rules_lay_out(struct page *page, const struct source *source,
                          const struct ruleset *ruleset)
{
    struct typesetter setter = {page, source, .pieces = pieces_cut(source)};
    setter.next_code = setter.pieces.items;
    statements_gather(&setter, ruleset);
    struct span open_end = open_end_find(source, &setter.pieces);
    bool ends_in_newline = source->length > 0 && source->text[source->length - 1] == '\n';

    const struct piece *last = vector_last(&setter.pieces);
    const char *start = source->text;
    for (const struct piece *piece = setter.pieces.items; piece <= last; piece++) {
        piece = line_set(&setter, piece, start);
        struct line_text written = {start,
                                    (size_t)(source->text + piece->offset - start) + piece->length};
        page_end_line(page, written, piece == last && open_end.source != NULL ? "" : NULL);
        start += written.length;
    }
    vector_free(&setter.pieces);
    vector_free(&setter.statements);
    vector_free(&setter.brackets);
    return ends_in_newline ? (struct span){0} : open_end;
}
