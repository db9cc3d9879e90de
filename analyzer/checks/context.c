/* What the checks of this folder share, and the questions that several of them ask. */
#include "analyzer/checks/context.h"

#include <assert.h>
#include <string.h>

#include "analyzer/checks/groups.h"
#include "analyzer/query/run_text.h"
#include "base/text.h"

bool interface_has_stem(const char *name, const char *stem)
{
    if (!text_starts_with(name, stem))
        return false;
    const char *unit = name + strlen(stem);
    return unit[strspn(unit, "0123456789")] == '\0';
}

void check_context_open(struct check_context *lint, struct analysis *analysis)
{
    struct set_store *sets = analysis->sets;
    *lint = (struct check_context){
        .analysis = analysis,
        .firewall = analysis->firewall,
        .findings = analysis->findings,
        .sets = sets,
        .scans = analysis->scans,
        .arena = &analysis->arena,
        .paths = paths_open(analysis->firewall, sets, analysis->scans),
        .tcp = set_of_number(sets, FIELD_PROTOCOL, PROTO_TCP),
        .udp = set_of_number(sets, FIELD_PROTOCOL, PROTO_UDP),
        .unsettled = CHECK_COUNT,
    };
    struct packet_set later_tcp = set_minus(lint->tcp, check_tcp_with(lint, TCP_SYN));
    lint->openings = set_minus(set_ordinary(sets), later_tcp);
    lint->loopback = set_loopback(sets);
    connections_open(&lint->connections, &lint->paths);
    nat_contest_open(&lint->contest, analysis);
}

void check_context_close(struct check_context *lint)
{
    nat_contest_close(&lint->contest);
    connections_close(&lint->connections);
    paths_close(&lint->paths);
}

bool check_rule_passes(const struct check_context *lint, const struct rule *rule)
{
    const struct rule_result *result = &lint->analysis->rules[rule->id];
    bool may_decide = result->decides == DECIDES_YES || result->decides == DECIDES_UNKNOWN;
    return rule->ir->action == ACTION_PASS && may_decide && !result->reported;
}

bool check_find_decided(struct check_context *lint, const struct rule *rule,
                        struct packet_set among, struct witness *found)
{
    struct packet_set within = set_and(rule_packets(lint->analysis, rule), among);
    return scan_find(lint->scans, within, scan_decided_by(rule), found) == ANSWER_YES;
}

bool check_guess_decided(struct check_context *lint, const struct rule *rule,
                         struct packet_set among, const struct fields *guess, struct witness *found)
{
    found->example = example_of_fields(lint->sets, guess);
    if (example_is_in(&found->example, among) &&
        example_is_in(&found->example, set_possible(lint->sets))) {
        found->result = scan_of(lint->scans, &found->example);
        if (found->result.rule == rule && !found->result.state_failed)
            return true;
    }
    return check_find_decided(lint, rule, among, found);
}

struct witness check_try(struct check_context *lint, const struct example *example,
                         const struct fields *fields)
{
    struct witness variant = {.example = *example};
    variant.example.fields = *fields;
    variant.result = scan_of(lint->scans, &variant.example);
    return variant;
}

struct packet_set check_tcp_with(const struct check_context *lint, uint32_t flags)
{
    struct bit_match bits = {.value = flags, .mask = TCP_SYN | TCP_ACK};
    return set_and(lint->tcp, set_of_bits(lint->sets, FIELD_TCP_FLAGS, bits));
}

struct packet_set check_in_network(const struct check_context *lint, enum field field,
                                   const char *text)
{
    struct network network;
    return network_parse(text, &network) ? set_of_network(lint->sets, field, network)
                                         : set_none(lint->sets);
}

struct packet_set check_to_many(const struct check_context *lint)
{
    static const char *const groups[] = {"224.0.0.0/4", "255.255.255.255/32", "ff00::/8"};
    struct packet_set packets = set_none(lint->sets);
    for (size_t i = 0; i < COUNT_OF(groups); i++)
        packets = set_or(packets, check_in_network(lint, FIELD_DST, groups[i]));
    return packets;
}

struct packet_set check_anywhere(struct packet_set packets)
{
    return set_forget_direction_and(packets, 1U << FIELD_INTERFACE | 1U << FIELD_TTL);
}

bool check_sole_interface(struct packet_set packets, uint32_t *interface)
{
    struct example example;
    if (example_pick(packets, &example) != ANSWER_YES)
        return false;
    *interface = example.fields.number[FIELD_INTERFACE];
    return *interface != INTERFACE_OTHER &&
           set_is_subset(packets, set_of_number(packets.store, FIELD_INTERFACE, *interface));
}

bool check_has_named(const struct check_context *lint, enum check_id check, struct span span)
{
    assert(check != lint->unsettled);
    for (size_t i = 0; i < lint->findings->list.count; i++) {
        const struct finding *finding = lint->findings->list.items[i];
        if (finding->check != check)
            continue;
        bool is_named = span_compare(finding->span, span) == 0;
        for (size_t j = 0; j < finding->related.count; j++)
            is_named |= span_compare(finding->related.items[j].span, span) == 0;
        if (is_named)
            return true;
    }
    return false;
}

static bool passes_with_state(const void *context, const struct scan_result *result)
{
    (void)context;
    return result->verdict == VERDICT_PASS && result->rule != NULL && result->rule->ir->keep.state;
}

struct scan_test scan_passes_with_state(void)
{
    return (struct scan_test){.holds = passes_with_state};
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
