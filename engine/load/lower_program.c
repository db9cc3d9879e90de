/* Lowering exp rules, which become plain tests, and bpf rules, which need a packet's bytes. */
#include "engine/load/lower.h"

#include <inttypes.h>

#include "base/strbuf.h"
#include "engine/match/bpf.h"

/* The fields that a clause's values are compared with; FIELD_COUNT where there is no second. */
static const enum field subject_fields[][2] = {
    [EXPRESSION_PROTOCOL] = {FIELD_PROTOCOL, FIELD_COUNT},
    [EXPRESSION_ADDRESS] = {FIELD_SRC, FIELD_DST},
    [EXPRESSION_SOURCE] = {FIELD_SRC, FIELD_COUNT},
    [EXPRESSION_DESTINATION] = {FIELD_DST, FIELD_COUNT},
    [EXPRESSION_PORT] = {FIELD_SRC_PORT, FIELD_DST_PORT},
    [EXPRESSION_SOURCE_PORT] = {FIELD_SRC_PORT, FIELD_COUNT},
    [EXPRESSION_DESTINATION_PORT] = {FIELD_DST_PORT, FIELD_COUNT},
    [EXPRESSION_TCP_FLAGS] = {FIELD_TCP_FLAGS, FIELD_COUNT},
    /* These describe sessions, so no packet has them. */
    [EXPRESSION_TCP_STATE] = {FIELD_COUNT, FIELD_COUNT},
    [EXPRESSION_IDLE] = {FIELD_COUNT, FIELD_COUNT},
};

static struct test test_clause_values(struct arena *arena, const struct expression_clause *clause)
{
    VECTOR(struct test) tests = {0};
    for (size_t side = 0; side < 2; side++) {
        enum field field = subject_fields[clause->subject][side];
        if (field == FIELD_COUNT)
            break;
        for (size_t i = 0; i < clause->networks.count; i++) {
            struct network network = clause->networks.items[i];
            vector_push(&tests, ALL_TESTS(arena, test_family(network.family),
                                          test_network(field, network)));
        }
        for (size_t i = 0; i < clause->numbers.count; i++) {
            struct bit_match number = clause->numbers.items[i];
            if (field != FIELD_TCP_FLAGS)
                vector_push(&tests, test_equal(field, number.value));
            else if ((number.value & ~number.mask) == 0)
                vector_push(&tests, test_bits(field, number.value, number.mask));
        }
    }
    struct test any = test_any(arena, tests.items, tests.count);
    vector_free(&tests);
    return any;
}

/* The protocol that the clause's name starts with, which holds even for `!=`; or 0. */
static uint8_t clause_protocol(const struct expression_clause *clause)
{
    switch (clause->subject) {
    case EXPRESSION_PORT:
    case EXPRESSION_SOURCE_PORT:
    case EXPRESSION_DESTINATION_PORT:
        return clause->protocol;
    case EXPRESSION_TCP_FLAGS:
    case EXPRESSION_TCP_STATE:
        return PROTO_TCP;
    default:
        return 0;
    }
}

static void lower_expression(struct lowering *lowering, const struct program *program)
{
    struct arena *arena = &lowering->firewall->arena;
    VECTOR(struct test) tests = {0};
    for (size_t i = 0; i < program->clauses.count; i++) {
        const struct expression_clause *clause = &program->clauses.items[i];
        struct test values = test_clause_values(arena, clause);
        vector_push(&tests, clause->negated ? test_not(values) : values);
        if (clause_protocol(clause) != 0)
            lower_test(lowering, test_equal(FIELD_PROTOCOL, clause_protocol(clause)));
    }
    lower_test(lowering, test_all(arena, tests.items, tests.count));
    vector_free(&tests);

    struct finding **finding = lowering_finding(lowering, CHECK_NOT_MODELLED, "exp");
    if (*finding == NULL)
        *finding = findings_add(lowering->findings, CHECK_NOT_MODELLED, program->span,
                                "exp rules are taken to mean what they say, but in IPFilter 5.1.2 "
                                "they match no packet; check that yours does better");
}

static struct test test_bpf(struct lowering *lowering, const struct program *program)
{
    struct strbuf name = {0};
    if (program->kind == PROGRAM_BPF_TEXT)
        strbuf_add(&name, program->text);
    for (size_t i = 0; i < program->words.count; i++)
        strbuf_format(&name, "%s%#" PRIx32, i == 0 ? "" : " ", program->words.items[i]);
    struct test test = lowering_unknown(lowering, UNKNOWN_PROGRAM, FIELD_COUNT,
                                        "the BPF filter \"%s\"", strbuf_text(&name));
    strbuf_free(&name);
    return test;
}

static void lower_bpf(struct lowering *lowering, const struct program *program)
{
    struct firewall *firewall = lowering->firewall;
    struct test test = test_bpf(lowering, program);
    lower_test(lowering, test);

    struct error error = {{0}};
    if (program->kind == PROGRAM_BPF_TEXT && !bpf_text_is_self_contained(program->text, &error)) {
        findings_add(lowering->findings, CHECK_NOT_MODELLED, program->span, "%s", error.message);
        return;
    }
    const struct bpf_code *code = bpf_code_build(&firewall->arena, program, &error);
    if (code == NULL) {
        findings_add(lowering->findings, CHECK_NOT_LOADABLE, program->span, "%s", error.message);
        lowering->refused = true;
        return;
    }
    vector_push_in(&firewall->arena, &firewall->byte_conditions,
                   (struct byte_condition){.unknown = test.unknown, .code = code});
}

void lower_program(struct lowering *lowering, const struct program *program)
{
    if (program->kind == PROGRAM_EXPRESSION)
        lower_expression(lowering, program);
    else
        lower_bpf(lowering, program);
}
