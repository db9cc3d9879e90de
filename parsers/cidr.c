#include "parsers/cidr.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "parsers/cidr_pattern.h"
#include "parsers/confusables.h"
#include "parsers/wrong_format.h"

#define BLANKS " \t\r\v\f"

struct open_block {
    struct span span;
    size_t rule;
};

struct cidr_parser {
    struct parse_job *job;
    struct cidr_table *table;
    VECTOR(struct open_block) blocks;
    size_t skipped_conditions; /* their endif lines need no finding of their own */
    struct strbuf line;        /* the logical line, its continuations joined */
    struct span span;          /* of that line */
    size_t comments_placed;
};

static const char *skip_blanks(const char *text)
{
    return text + strspn(text, BLANKS);
}

/* What follows the keyword, or NULL where the text does not start with it. */
static const char *after_keyword(const char *text, const char *keyword)
{
    size_t length = strlen(keyword);
    if (strncasecmp(text, keyword, length) != 0 || isalnum((unsigned char)text[length]))
        return NULL;
    return skip_blanks(text + length);
}

static const char *after_negations(const char *text, bool *negated)
{
    for (; *text == '!'; text = skip_blanks(text + 1))
        *negated = !*negated;
    return text;
}

static struct finding *skip_line(struct cidr_parser *parser, const char *reason)
{
    return findings_add(parser->job->findings, CHECK_SYNTAX, parser->span,
                        "Postfix skips this line: %s", reason);
}

/* Where part of the logical line stands in the file. Past a line break, the whole line serves. */
static struct span span_of(const struct cidr_parser *parser, const char *part, size_t length)
{
    struct span span = parser->span;
    size_t start = (size_t)(part - strbuf_text(&parser->line));
    if (memchr(span.source->text + span.offset, '\n', LESSER(start + length, span.length)) != NULL)
        return span;
    return (struct span){span.source, span.offset + (uint32_t)start, (uint32_t)length};
}

static bool pattern_read(struct cidr_parser *parser, const char *pattern, size_t length,
                         struct cidr_rule *rule)
{
    if (length == 0) {
        skip_line(parser, "it has no address pattern");
        return false;
    }
    struct strbuf copy = {0};
    strbuf_add_bytes(&copy, pattern, length);
    rule->pattern_span = span_of(parser, pattern, length);
    bool is_valid = cidr_pattern_parse(strbuf_text(&copy), rule->pattern_span, &rule->network,
                                       parser->job->findings);
    strbuf_free(&copy);
    return is_valid;
}

static void rule_add(struct cidr_parser *parser, struct cidr_rule rule)
{
    rule.span = parser->span;
    vector_push_in(&parser->job->ruleset->arena, &parser->table->rules, rule);
}

static bool condition_read(struct cidr_parser *parser, const char *text, struct cidr_rule *rule)
{
    text = after_negations(text, &rule->negated);
    size_t length = strcspn(text, BLANKS);
    if (text[length] == '\0')
        return pattern_read(parser, text, length, rule);
    skip_line(parser, "nothing may follow the pattern of an 'if', not even a comment");
    return false;
}

static void parse_if(struct cidr_parser *parser, const char *text)
{
    struct cidr_rule rule = {.is_condition = true};
    if (!condition_read(parser, text, &rule)) {
        struct finding *reason = *vector_last(&parser->job->findings->list);
        reason->message =
            arena_format(reason->arena, "%s; the block then applies to every key", reason->message);
        parser->skipped_conditions++;
        return;
    }
    vector_push(&parser->blocks, (struct open_block){parser->span, parser->table->rules.count});
    rule_add(parser, rule);
}

static void block_close(struct cidr_parser *parser)
{
    struct open_block block = parser->blocks.items[--parser->blocks.count];
    parser->table->rules.items[block.rule].block_end = parser->table->rules.count;
}

static void parse_endif(struct cidr_parser *parser, const char *rest)
{
    if (*rest != '\0')
        skip_line(parser, "nothing may follow 'endif', not even a comment");
    else if (parser->blocks.count > 0)
        block_close(parser);
    else if (parser->skipped_conditions > 0)
        parser->skipped_conditions--;
    else
        skip_line(parser, "this 'endif' has no 'if'");
}

static void parse_pattern(struct cidr_parser *parser, const char *text)
{
    struct cidr_rule rule = {0};
    text = after_negations(text, &rule.negated);
    size_t length = strcspn(text, BLANKS);
    if (!pattern_read(parser, text, length, &rule))
        return;

    const char *result = skip_blanks(text + length);
    if (*result == '\0') {
        finding_set_fix(skip_line(parser, "the pattern has no result"),
                        "add one, such as OK or REJECT");
        return;
    }
    rule.result = arena_copy_string(&parser->job->ruleset->arena, result);
    rule.word_span = span_of(parser, result, strcspn(result, BLANKS ","));
    rule_add(parser, rule);
}

static void offer_no_indent(struct finding *finding, struct span indent)
{
    finding_offer(finding, edit_called(edit_remove(indent, ""), "the white space before it"));
}

/* Postfix has skipped the line, which would have been `meant`. */
static void note_skipped_condition(struct cidr_parser *parser, const char *meant)
{
    parser->skipped_conditions += after_keyword(meant, "if") != NULL;
}

static void report_false_blank(struct cidr_parser *parser, const char *meant, bool is_skipped)
{
    struct finding *finding =
        findings_add(parser->job->findings, CHECK_NOT_LOADABLE, parser->span,
                     "Postfix %s: it holds a non-breaking space or an invisible character",
                     is_skipped ? "skips this line" : "does not understand this result");
    if (is_skipped)
        finding->accepted_as = CHECK_SYNTAX;
    if (*meant == '\0' || *meant == '#')
        finding->severity = SEVERITY_NOTE;
    finding_offer(finding, edit_called(edit_replace(parser->span, meant), "it with plain spaces"));
}

/*
 * To Postfix, a space that is not ASCII is a letter like any other. That does no harm in the text
 * after an action. True where it makes Postfix skip the line.
 */
static bool false_blanks_check(struct cidr_parser *parser, const char *text)
{
    const char *at = text;
    while (*at != '\0' && (unsigned char)*at <= '~')
        at++;
    if (*at == '\0')
        return false;

    bool negated = false;
    const char *condition = after_keyword(text, "if");
    const char *pattern = after_negations(condition != NULL ? condition : text, &negated);
    const char *result = skip_blanks(pattern + strcspn(pattern, BLANKS));
    struct strbuf plain = {0};
    const char *first = text + blanks_make_plain(&plain, text, strlen(text));
    while (plain.length > 0 && plain.data[plain.length - 1] == ' ')
        strbuf_truncate(&plain, plain.length - 1);
    const char *meant = skip_blanks(strbuf_text(&plain));

    bool is_harmful = first < result + strcspn(result, BLANKS);
    bool is_skipped =
        is_harmful && (first < result || condition != NULL || after_keyword(text, "endif") != NULL);
    if (is_harmful)
        report_false_blank(parser, meant, is_skipped);
    if (is_skipped)
        note_skipped_condition(parser, meant);
    strbuf_free(&plain);
    return is_skipped;
}

static void parse_logical_line(struct cidr_parser *parser)
{
    const char *text = strbuf_text(&parser->line);
    if (parser->span.offset == 0 && parser->span.source->had_byte_order_mark) {
        note_skipped_condition(parser, text);
        return;
    }
    if (text == skip_blanks(text) && false_blanks_check(parser, text))
        return;
    const char *condition = after_keyword(text, "if");
    const char *after_endif = after_keyword(text, "endif");
    if (text != skip_blanks(text))
        offer_no_indent(skip_line(parser, "it is indented, and no line comes before it"),
                        span_of(parser, text, strspn(text, BLANKS)));
    else if (condition != NULL)
        parse_if(parser, condition);
    else if (after_endif != NULL)
        parse_endif(parser, after_endif);
    else
        parse_pattern(parser, text);
}

/* Gives the comments before the line just ended their next statement. */
static void comments_place(struct cidr_parser *parser)
{
    struct ruleset *ruleset = parser->job->ruleset;
    for (; parser->comments_placed < ruleset->comments.count; parser->comments_placed++) {
        struct comment *comment = &ruleset->comments.items[parser->comments_placed];
        if (comment->span.offset > parser->span.offset)
            return;
        comment->next_statement = parser->span;
    }
}

static void line_finish(struct cidr_parser *parser)
{
    struct strbuf *line = &parser->line;
    if (line->length == 0)
        return;
    strbuf_truncate(line, strlen(line->data));
    while (line->length > 0 && isspace((unsigned char)line->data[line->length - 1]))
        strbuf_truncate(line, line->length - 1);

    comments_place(parser);
    parse_logical_line(parser);
    strbuf_truncate(line, 0);
    parser->span = (struct span){0};
}

/* Indenting the body of an if block is the usual way to lose a rule. */
static void warn_of_swallowed_rule(struct cidr_parser *parser, struct span span, const char *text)
{
    bool negated = false;
    text = after_negations(text, &negated);
    char word[sizeof(struct address_text)] = {0};
    memcpy(word, text, LESSER(strcspn(text, BLANKS "\n"), sizeof(word) - 1));
    const char *rest = skip_blanks(text + strlen(word));

    struct network network;
    if (!network_parse(word, &network) || !isalnum((unsigned char)*rest))
        return;
    struct finding *finding =
        findings_add(parser->job->findings, CHECK_NEVER_MATCHES, span,
                     "this is no rule: Postfix reads an indented line as the rest of line %u",
                     span_line(parser->span));
    finding_relate(finding, parser->span, "the line that it continues");
    uint32_t line_start = span.source->line_starts[span_line(span) - 1];
    offer_no_indent(finding, (struct span){span.source, line_start, span.offset - line_start});
}

static void read_physical_line(struct cidr_parser *parser, const struct source *source,
                               unsigned number)
{
    struct line_text line = source_line(source, number);
    struct span span = {source, source->line_starts[number - 1], (uint32_t)line.length};
    uint32_t indent = (uint32_t)strspn(line.text, BLANKS);
    if (indent >= line.length)
        return;

    struct span content = {source, span.offset + indent, span.length - indent};
    if (line.text[indent] == '#') {
        struct ruleset *ruleset = parser->job->ruleset;
        struct comment comment = {.span = content, .stands_alone = true};
        vector_push_in(&ruleset->arena, &ruleset->comments, comment);
        return;
    }
    if (indent == 0)
        line_finish(parser);
    else if (parser->line.length > 0)
        warn_of_swallowed_rule(parser, content, line.text + indent);
    /* Postfix keeps the carriage return of a line that is continued. */
    strbuf_add_bytes(&parser->line, line.text, line.length + (line.text[line.length] == '\r'));
    parser->span = span_join(parser->span, span);
}

static bool within_limits(struct cidr_parser *parser, const struct source *source, unsigned line)
{
    const struct limits *limits = &parser->job->site->limits;
    bool too_deep = parser->blocks.count > limits->value[LIMIT_NESTING];
    if (!too_deep && parser->table->rules.count <= limits->value[LIMIT_POOL_ENTRIES])
        return true;
    const char *where = arena_format(&parser->job->ruleset->arena, "%s:%u", source->name, line);
    return limit_passed(limits, too_deep ? LIMIT_NESTING : LIMIT_POOL_ENTRIES, where,
                        &parser->job->error);
}

static void close_open_blocks(struct cidr_parser *parser)
{
    while (parser->blocks.count > 0) {
        findings_add(parser->job->findings, CHECK_SYNTAX, vector_last(&parser->blocks)->span,
                     "this 'if' has no 'endif', so its block runs to the end of the table");
        block_close(parser);
    }
}

/* False where the file cannot be read at all. */
static bool encoding_check(const struct source *source, struct findings *findings)
{
    struct span start = {.source = source};
    if (wrong_encoding_report(source, findings))
        return false;
    if (source->line_count == 1 && strcspn(source->text, "\r") + 1 < source->length) {
        finding_set_fix(findings_add(findings, CHECK_SYNTAX, start,
                                     "the lines of this file end in a carriage return alone, "
                                     "so Postfix reads it as one rule"),
                        "convert it with: tr '\\r' '\\n'");
        return false;
    }
    if (source->had_byte_order_mark) {
        struct finding *finding =
            findings_add(findings, CHECK_NOT_LOADABLE, start,
                         "Postfix skips the first line of a file with a byte-order mark");
        const char *first = skip_blanks(source->text);
        if (*first == '#' || *first == '\n' || *first == '\0')
            finding->severity = SEVERITY_NOTE;
        finding_set_fix(finding, "save the file without one");
    }
    return true;
}

static bool parse_lines(struct cidr_parser *parser, const struct source *source)
{
    if (!encoding_check(source, parser->job->findings))
        return true;
    for (unsigned line = 1; line <= source->line_count; line++) {
        read_physical_line(parser, source, line);
        if (!within_limits(parser, source, line))
            return false;
    }
    line_finish(parser);
    close_open_blocks(parser);
    return true;
}

bool parse_cidr(struct parse_job *job, const struct source *source)
{
    struct cidr_parser parser = {
        .job = job,
        .table = arena_new(&job->ruleset->arena, struct cidr_table),
        .comments_placed = job->ruleset->comments.count,
    };
    parser.table->source = source;
    bool parsed = parse_lines(&parser, source);
    if (parsed)
        vector_push_in(&job->ruleset->arena, &job->ruleset->cidr_tables, parser.table);
    vector_free(&parser.blocks);
    strbuf_free(&parser.line);
    return parsed;
}
