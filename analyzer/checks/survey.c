/* What the checks of this folder share, and the questions that several of them ask. */
#include "analyzer/checks/survey.h"

#include <string.h>

#include "analyzer/query/run_text.h"
#include "base/text.h"

bool interface_has_stem(const char *name, const char *stem)
{
    if (!text_starts_with(name, stem))
        return false;
    const char *unit = name + strlen(stem);
    return unit[strspn(unit, "0123456789")] == '\0';
}

static struct packet_set loopback_packets(const struct survey *survey)
{
    const struct symbols *symbols = survey->firewall->symbols;
    struct packet_set packets = set_none(survey->sets);
    for (uint32_t id = 1; id <= symbols->interface_names.count; id++) {
        if (interface_has_stem(symbols_interface_name(symbols, id), "lo"))
            packets = set_or(packets, set_of_number(survey->sets, FIELD_INTERFACE, id));
    }
    return packets;
}

void survey_open(struct survey *survey, struct analysis *analysis)
{
    struct set_store *sets = analysis->sets;
    *survey = (struct survey){
        .analysis = analysis,
        .firewall = analysis->firewall,
        .findings = analysis->findings,
        .sets = sets,
        .fates = analysis->fates,
        .arena = &analysis->arena,
        .paths = paths_open(analysis->firewall, sets, analysis->fates),
        .tcp = set_of_number(sets, FIELD_PROTOCOL, PROTO_TCP),
        .udp = set_of_number(sets, FIELD_PROTOCOL, PROTO_UDP),
    };
    struct packet_set later_tcp = set_minus(survey->tcp, survey_tcp_with(survey, TCP_SYN));
    survey->openings = set_minus(set_ordinary(sets), later_tcp);
    survey->loopback = loopback_packets(survey);
    nat_contest_open(&survey->contest, analysis);
}

void survey_close(struct survey *survey)
{
    nat_contest_close(&survey->contest);
    paths_close(&survey->paths);
}

bool survey_rule_passes(const struct survey *survey, const struct rule *rule)
{
    const struct rule_result *result = &survey->analysis->rules[rule->id];
    bool may_decide = result->decides == DECIDES_YES || result->decides == DECIDES_UNKNOWN;
    return rule->ir->action == ACTION_PASS && may_decide && !result->reported;
}

bool survey_find_decided(struct survey *survey, const struct rule *rule, struct packet_set among,
                         struct witness *found)
{
    struct packet_set within = set_and(analysis_rule_packets(survey->analysis, rule), among);
    return fate_find(survey->fates, within, fate_decided_by(rule), found) == ANSWER_YES;
}

bool survey_guess_decided(struct survey *survey, const struct rule *rule, struct packet_set among,
                          const struct fields *guess, struct witness *found)
{
    found->example = example_of_fields(survey->sets, guess);
    if (example_is_in(&found->example, among) &&
        example_is_in(&found->example, set_possible(survey->sets))) {
        found->result = fate_of(survey->fates, &found->example);
        if (found->result.rule == rule && !found->result.state_failed)
            return true;
    }
    return survey_find_decided(survey, rule, among, found);
}

struct witness survey_try(struct survey *survey, const struct example *example,
                          const struct fields *fields)
{
    struct witness variant = {.example = *example};
    variant.example.fields = *fields;
    variant.result = fate_of(survey->fates, &variant.example);
    return variant;
}

struct packet_set survey_tcp_with(const struct survey *survey, uint32_t flags)
{
    struct bit_match bits = {.value = flags, .mask = TCP_SYN | TCP_ACK};
    return set_and(survey->tcp, set_of_bits(survey->sets, FIELD_TCP_FLAGS, bits));
}

struct packet_set survey_to_many(const struct survey *survey)
{
    static const char *const groups[] = {"224.0.0.0/4", "255.255.255.255/32", "ff00::/8"};
    struct packet_set packets = set_none(survey->sets);
    for (size_t i = 0; i < COUNT_OF(groups); i++) {
        struct network network;
        if (network_parse(groups[i], &network))
            packets = set_or(packets, set_of_network(survey->sets, FIELD_DST, network));
    }
    return packets;
}

static bool passes_with_state(const void *context, const struct scan_result *result)
{
    (void)context;
    return result->verdict == VERDICT_PASS && result->rule != NULL && result->rule->ir->keep.state;
}

struct fate_test fate_passes_with_state(void)
{
    return (struct fate_test){.holds = passes_with_state};
}

static bool test_is_about(const struct test *test, enum field field)
{
    if (test->kind == TEST_UNKNOWN)
        return test->unknown->field == field;
    if (test->kind == TEST_NETWORK && bits_are_zero(test->network.mask))
        return false;
    if (test->kind != TEST_ANY_OF)
        return test->field == field;
    for (size_t i = 0; i < test->any_of.count; i++) {
        if (match_tests_field(&test->any_of.matches[i], field))
            return true;
    }
    return false;
}

bool match_tests_field(const struct match *match, enum field field)
{
    for (size_t i = 0; i < match->count; i++) {
        if (test_is_about(&match->tests[i], field))
            return true;
    }
    return false;
}

static bool test_admits(const struct test *test, enum field field, uint32_t value)
{
    if (test->kind == TEST_ANY_OF && !test->negated) {
        for (size_t i = 0; i < test->any_of.count; i++) {
            if (match_admits(&test->any_of.matches[i], field, value))
                return true;
        }
        return false;
    }
    if ((test->kind != TEST_RANGE && test->kind != TEST_BITS) || test->field != field)
        return true;
    struct fields fields = {0};
    fields.number[field] = value;
    return test_holds(test, &fields, NULL);
}

bool match_admits(const struct match *match, enum field field, uint32_t value)
{
    for (size_t i = 0; i < match->count; i++) {
        if (!test_admits(&match->tests[i], field, value))
            return false;
    }
    return true;
}

struct fields fields_of_reply(const struct fields *fields)
{
    struct fields reply = *fields;
    reply.direction = direction_reverse(fields->direction);
    reply.src = fields->dst;
    reply.dst = fields->src;
    reply.number[FIELD_SRC_PORT] = fields->number[FIELD_DST_PORT];
    reply.number[FIELD_DST_PORT] = fields->number[FIELD_SRC_PORT];
    reply.number[FIELD_TRAITS] &= ~(uint32_t)(TRAIT_MCAST | TRAIT_BCAST | TRAIT_MBCAST);
    if (fields->number[FIELD_PROTOCOL] == PROTO_TCP)
        reply.number[FIELD_TCP_FLAGS] = TCP_SYN | TCP_ACK;
    return reply;
}

void finding_relate_decider(struct finding *finding, const struct scan_result *result,
                            const char *message)
{
    if (result->rule != NULL)
        finding_relate(finding, result->rule->ir->span, "%s", message);
}

void finding_show_translation(struct finding *finding, struct arena *arena,
                              const struct nat_entry *entry, const struct example *example)
{
    const char *fate = translation_text(arena, entry, finding->span);
    const char *assumptions = example_assumptions(example, arena);
    if (assumptions != NULL)
        fate = arena_format(arena, "%s, %s", fate, assumptions);
    finding_set_witness(finding, example_text(example, arena), fate);
}
