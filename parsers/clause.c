#include "parsers/clause.h"

static bool clause_may_follow(const struct clause *clause, const struct clause *last)
{
    return last == NULL || clause->rank > last->rank ||
           (clause->rank == last->rank && (clause->freedoms & CLAUSE_REPEATS) != 0);
}

/* The clause at the next token. Where a keyword has two, the one that may follow `last`. */
static const struct clause *clause_find(struct parser *parser, const struct clause *table,
                                        unsigned audience, const struct clause *last)
{
    const struct clause *found = NULL;
    for (; table->keyword != NULL; table++) {
        bool is_here = table->detect == NULL
                           ? parser_at(parser, table->keyword)
                           : (table->audience & audience) != 0 && table->detect(parser);
        if (!is_here || (table->audience & audience) == 0)
            continue;
        found = table;
        if (clause_may_follow(found, last))
            break;
    }
    return found;
}

static const char *clause_name(struct parser *parser, const struct clause *clause)
{
    if (clause->detect != NULL)
        return clause->keyword;
    return arena_format(&parser->lexer.scratch, "`%s`", clause->keyword);
}

/* False where the order makes a syntax error. */
static bool disorder_report(struct parser *parser, const struct clause *clause,
                            const struct clause *last)
{
    struct span span = parser->token.span;
    const char *name = clause_name(parser, clause);
    const char *last_name = clause_name(parser, last);
    if (clause == last)
        return parser_fail(parser, span, "%s is given twice", name);
    if (clause->rank == last->rank)
        return parser_fail(parser, span, "%s cannot be combined with %s", name, last_name);

    const char *order = arena_format(&parser->lexer.scratch, "%s after %s", name, last_name);
    bool is_in_manual =
        (clause->freedoms & CLAUSE_MAY_LAG) != 0 || (last->freedoms & CLAUSE_MAY_LEAD) != 0;
    if (is_in_manual)
        parser_refuse(parser, span, order, "put %s before %s", name, last_name);
    else
        parser_fail(parser, span, "%s must come before %s", name, last_name);
    return is_in_manual;
}

/* Once a clause that came too late has been read, its text can go where it belongs. */
static void disorder_mend(struct parser *parser, struct finding *finding,
                          const struct clause *clause, const struct clause *last, struct span span)
{
    size_t later = 0;
    while (later < parser->clauses.count && parser->clauses.items[later].part <= clause->rank)
        later++;
    if (later == parser->clauses.count)
        return;
    struct span place = {span.source, parser->clauses.items[later].offset, 0};
    struct edit edit =
        edit_replace(place, parser_format(parser, "%s ", parser_span_text(parser, span)));
    edit.object = parser_format(parser, "%s before %s", clause_name(parser, clause),
                                clause_name(parser, last));
    finding->fix = (struct fix){0};
    finding_offer(finding, edit);
    finding_extend_offer(finding, edit_unsaid(edit_remove(span, NULL)));
}

/* `log` is an action as well as an option. */
static bool at_next_statement(struct parser *parser)
{
    struct token next = parser_peek(parser, 1);
    return parser_at_statement(parser) &&
           (parser->token.starts_line || token_is(&next, "in") || token_is(&next, "out"));
}

bool clauses_parse(struct parser *parser, const struct clause *table, unsigned audience,
                   void *draft)
{
    const struct clause *last = NULL;
    const struct clause *clause = NULL;
    while ((clause = clause_find(parser, table, audience, last)) != NULL) {
        struct finding *disorder = NULL;
        if (clause_may_follow(clause, last))
            last = clause;
        else if (at_next_statement(parser))
            break;
        else if (disorder_report(parser, clause, last))
            disorder = parser->finding;
        else
            return false;

        struct span start = parser->token.span;
        if (clause->detect == NULL)
            parser_take_keyword(parser);
        parser->clause = clause;
        if (!clause->parse(parser, draft))
            return false;
        if (disorder != NULL)
            disorder_mend(parser, disorder, clause, last, parser_span_from(parser, start));
        parser_mark_clause(parser, clause->rank, start);
    }
    for (; table->keyword != NULL; table++) {
        if ((table->audience & audience) != 0 && table->detect == NULL)
            parser_could_take(parser, table->keyword);
    }
    return true;
}
