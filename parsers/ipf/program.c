/* The quoted bodies of exp and bpf rules. */
#include <stdlib.h>

#include "base/text.h"
#include "parsers/ipf/clauses.h"
#include "parsers/known_names.h"

enum {
    WORDS_PER_INSTRUCTION = 4,
};

static const char blanks[] = " \t\r\n";

static const struct subject_word {
    const char *name;
    enum expression_subject subject;
    uint8_t protocol;
    enum family family;
} subjects[] = {
    {"ip.p", EXPRESSION_PROTOCOL, 0, FAMILY_ANY},
    {"ip.addr", EXPRESSION_ADDRESS, 0, FAMILY_INET},
    {"ip.src", EXPRESSION_SOURCE, 0, FAMILY_INET},
    {"ip.dst", EXPRESSION_DESTINATION, 0, FAMILY_INET},
    {"ip6.addr", EXPRESSION_ADDRESS, 0, FAMILY_INET6},
    {"ip6.src", EXPRESSION_SOURCE, 0, FAMILY_INET6},
    {"ip6.dst", EXPRESSION_DESTINATION, 0, FAMILY_INET6},
    {"tcp.port", EXPRESSION_PORT, PROTO_TCP, FAMILY_ANY},
    {"tcp.sport", EXPRESSION_SOURCE_PORT, PROTO_TCP, FAMILY_ANY},
    {"tcp.dport", EXPRESSION_DESTINATION_PORT, PROTO_TCP, FAMILY_ANY},
    {"udp.port", EXPRESSION_PORT, PROTO_UDP, FAMILY_ANY},
    {"udp.sport", EXPRESSION_SOURCE_PORT, PROTO_UDP, FAMILY_ANY},
    {"udp.dport", EXPRESSION_DESTINATION_PORT, PROTO_UDP, FAMILY_ANY},
    {"tcp.flags", EXPRESSION_TCP_FLAGS, 0, FAMILY_ANY},
    {"tcp.state", EXPRESSION_TCP_STATE, 0, FAMILY_ANY},
    {"idle-gt", EXPRESSION_IDLE, 0, FAMILY_ANY},
};

/* Cuts the text at a separator. Returns what follows it, or NULL where there is none. */
static char *text_cut_at(char *text, char separator)
{
    char *found = strchr(text, separator);
    if (found == NULL)
        return NULL;
    *found = '\0';
    return found + 1;
}

static bool network_read(struct parser *parser, char *text, struct expression_clause *clause)
{
    const char *mask_text = text_cut_at(text, '/');
    struct address address;
    if (!address_parse(text, &address) &&
        !names_find_host(parser->job->names, text, clause->family, &address))
        return false;
    uint64_t length = family_width(clause->family);
    struct address mask = {.family = FAMILY_ANY};
    if (mask_text != NULL && !text_to_number(mask_text, length, &length) &&
        !(address_parse(mask_text, &mask) && mask.family == clause->family))
        return false;
    struct network network = network_from_prefix(address, (unsigned)length);
    network.bits = address.bits;
    if (mask.family != FAMILY_ANY)
        network.mask = mask.bits;
    vector_push_in(parser->arena, &clause->networks, network);
    return address.family == clause->family;
}

static bool flags_read(char *text, struct bit_match *flags)
{
    const char *mask_text = text_cut_at(text, '/');
    uint8_t value = 0;
    uint8_t mask = UINT8_MAX;
    bool is_valid =
        tcp_flags_parse(text, &value) && (mask_text == NULL || tcp_flags_parse(mask_text, &mask));
    *flags = (struct bit_match){value, mask};
    return is_valid;
}

static bool number_read(struct parser *parser, const char *text,
                        const struct expression_clause *clause, uint32_t *value)
{
    bool is_protocol = clause->subject == EXPRESSION_PROTOCOL;
    bool is_port = clause->protocol != 0;
    uint64_t number = 0;
    uint16_t port = 0;
    struct protocol_match transport = {.kind = PROTOCOL_NUMBER, .number = clause->protocol};
    if (text_to_number(text, is_protocol ? UINT8_MAX : is_port ? UINT16_MAX : INT32_MAX, &number)) {
        *value = (uint32_t)number;
        return true;
    }
    if (is_port && service_resolve(parser, text, transport, &port)) {
        *value = port;
        return true;
    }
    return is_protocol && protocol_resolve(parser, text, value);
}

static bool value_read(struct parser *parser, char *text, struct expression_clause *clause)
{
    if (clause->family != FAMILY_ANY)
        return network_read(parser, text, clause);
    struct bit_match number = {0};
    bool is_valid = clause->subject == EXPRESSION_TCP_FLAGS
                        ? flags_read(text, &number)
                        : number_read(parser, text, clause, &number.value);
    vector_push_in(parser->arena, &clause->numbers, number);
    return is_valid;
}

static bool subject_read(struct parser *parser, const char *name, struct expression_clause *clause)
{
    struct suggestion suggestion = {.word = name};
    for (const struct subject_word *row = subjects; row < subjects + COUNT_OF(subjects); row++) {
        if (strcmp(row->name, name) == 0) {
            clause->subject = row->subject;
            clause->protocol = row->protocol;
            clause->family = row->family;
            return true;
        }
    }
    for (size_t i = 0; i < COUNT_OF(subjects); i++)
        suggestion_consider(&suggestion, subjects[i].name);
    if (suggestion.best == NULL)
        return parser_fail(parser, clause->span, "unknown field `%.48s`", name);
    return parser_fail(parser, clause->span, "unknown field `%s`; did you mean `%s`?", name,
                       suggestion.best);
}

static bool clause_read(struct parser *parser, char *text, struct program *program)
{
    struct expression_clause clause = {.span = parser->token.span};
    char *values = text_cut_at(text, '=');
    if (values == NULL)
        return parser_fail(parser, clause.span, "expected `FIELD = VALUE;`, not `%.48s`", text);
    clause.negated = text_ends_with(text, "!");
    if (clause.negated)
        text[strlen(text) - 1] = '\0';
    if (!subject_read(parser, text, &clause))
        return false;
    while (values != NULL) {
        char *value = values;
        values = text_cut_at(value, ',');
        if (!value_read(parser, value, &clause))
            return parser_fail(parser, clause.span, "`%.48s` is no value for `%s`", value, text);
    }
    vector_push_in(parser->arena, &program->clauses, clause);
    return true;
}

static bool expression_read(struct parser *parser, struct program *program)
{
    char *text = arena_copy_string(&parser->lexer.scratch, program->text);
    char *end = text;
    for (const char *from = program->text; *from != '\0'; from++) {
        if (strchr(blanks, *from) == NULL)
            *end++ = *from;
    }
    *end = '\0';
    if (end == text || end[-1] != ';')
        return parser_fail(parser, parser->token.span, "an expression must end with `;`");
    char *rest = NULL;
    for (char *clause = strtok_r(text, ";", &rest); clause != NULL;
         clause = strtok_r(NULL, ";", &rest)) {
        if (!clause_read(parser, clause, program))
            return false;
    }
    return true;
}

static bool bytecode_read(struct parser *parser, struct program *program)
{
    program->kind = PROGRAM_BPF_CODE;
    for (const char *at = program->text; *at != '\0'; at += strspn(at, blanks)) {
        char *end = NULL;
        unsigned long long word = strtoull(at, &end, 0);
        if (end == at || word > UINT32_MAX || strchr(blanks, *end) == NULL)
            return parser_fail(parser, parser->token.span, "BPF code must be 32-bit numbers");
        vector_push_in(parser->arena, &program->words, (uint32_t)word);
        at = end;
    }
    if (program->words.count % WORDS_PER_INSTRUCTION != 0)
        return parser_fail(parser, parser->token.span, "each BPF instruction takes four numbers");
    return true;
}

static bool program_parse(struct parser *parser, struct draft *draft, enum program_kind kind)
{
    struct program *program = arena_new(parser->arena, struct program);
    struct span start = parser->previous;
    if (!parser_expect(parser, "{"))
        return false;
    if (!parser_at_name(parser))
        return parser_unexpected(parser, "an expression in quotes");
    program->kind = kind;
    program->text = parser_copy_text(parser);
    if (kind == PROGRAM_EXPRESSION && !expression_read(parser, program))
        return false;
    if (kind == PROGRAM_BPF_TEXT && text_starts_with(program->text, "0x") &&
        !bytecode_read(parser, program))
        return false;
    parser_advance(parser);
    if (!parser_expect(parser, "}"))
        return false;
    program->span = parser_span_from(parser, start);
    draft->rule->match.program = program;
    return true;
}

bool expression_parse(struct parser *parser, void *context)
{
    return program_parse(parser, context, PROGRAM_EXPRESSION);
}

static bool bpf_parse(struct parser *parser, struct draft *draft, enum family family)
{
    if (parser->grammar->lacks_bpf) {
        parser_refuse(parser, parser->previous, "BPF rules, since it is built without them",
                      "write the test with `proto`, `from` and `to`");
    }
    draft->rule->match.family = family;
    return program_parse(parser, draft, PROGRAM_BPF_TEXT);
}

bool bpf_v4_parse(struct parser *parser, void *context)
{
    return bpf_parse(parser, context, FAMILY_INET);
}

bool bpf_v6_parse(struct parser *parser, void *context)
{
    return bpf_parse(parser, context, FAMILY_INET6);
}
