/* Printed rules parse back to the same IR, field by field. */
#include "base/text.h"
#include "tests/support/parsing.h"
#include "tests/support/rule_text.h"
#include "tests/support/ruleset_text.h"
#include "tests/support/unit.h"

enum {
    ROUNDS = 10000,
};

/* Each compares one member of the two structures named `a` and `b`. */
/* NOLINTBEGIN(bugprone-macro-parentheses): the name of a member takes none */
#define SAME(member) (a->member == b->member)
#define SAME_TEXT(member) text_equal(a->member, b->member)
#define SAME_NAME(member) SAME_TEXT(member.text)
#define SAME_NUMBER(member) (SAME(member.present) && SAME(member.value))
#define SAME_BITS(member) (SAME(member.value) && SAME(member.mask))
#define SAME_PROTOCOL(member) (SAME(member.kind) && SAME(member.number))
#define SAME_BY(compare, member) compare(&a->member, &b->member)
#define SAME_IF_PRESENT(compare, member)                                                           \
    (a->member == NULL || b->member == NULL ? SAME(member) : compare(a->member, b->member))
/* NOLINTEND(bugprone-macro-parentheses) */

static bool networks_agree(const struct network *a, const struct network *b)
{
    return SAME(family) && bits_equal(a->bits, b->bits) && bits_equal(a->mask, b->mask);
}

static bool entries_agree(const struct pool_entry *a, const struct pool_entry *b)
{
    return SAME_BY(networks_agree, network) && SAME(negated) && SAME_TEXT(unresolved) &&
           SAME_TEXT(label);
}

static bool pools_agree(const struct pool *a, const struct pool *b)
{
    bool agree = SAME_NAME(name) && SAME(kind) && SAME(role) && SAME(direction) &&
                 SAME_NAME(default_group) && SAME(policy) && SAME_NUMBER(size) &&
                 SAME_NUMBER(seed) && SAME(missing_files.count) && SAME(entries.count);
    for (size_t i = 0; agree && i < a->missing_files.count; i++)
        agree = SAME_NAME(missing_files.items[i]);
    for (size_t i = 0; agree && i < a->entries.count; i++)
        agree = SAME_BY(entries_agree, entries.items[i]);
    return agree;
}

/* A network is printed as its address and mask, however it was written. */
static bool hosts_agree(const struct host *a, const struct host *b)
{
    return SAME(kind) && SAME(negated) && SAME_BY(networks_agree, network) &&
           bits_equal(a->other, b->other) && SAME(part) && SAME(pool_kind) &&
           SAME_IF_PRESENT(pools_agree, inline_pool) &&
           (a->kind == HOST_NETWORK || (SAME(has_mask) && SAME_TEXT(name)));
}

static bool endpoints_agree(const struct endpoint *a, const struct endpoint *b)
{
    return SAME_BY(hosts_agree, host) && SAME(port.comparison) && SAME(port.low) && SAME(port.high);
}

/* The other members are read from the text. */
static bool programs_agree(const struct program *a, const struct program *b)
{
    return SAME(kind) && SAME_TEXT(text) && SAME(clauses.count) && SAME(words.count);
}

static bool matches_agree(const struct filter_match *a, const struct filter_match *b)
{
    return SAME(family) && SAME(is_bare) && SAME_NAME(interfaces[0]) && SAME_NAME(interfaces[1]) &&
           SAME_NAME(interfaces[2]) && SAME_NAME(interfaces[3]) && SAME_PROTOCOL(protocol) &&
           SAME_NUMBER(header[HEADER_TOS]) && SAME_NUMBER(header[HEADER_TTL]) &&
           SAME_BY(endpoints_agree, from) && SAME_BY(endpoints_agree, to) && SAME_BITS(tcp_flags) &&
           SAME_NUMBER(icmp_type) && SAME_NUMBER(icmp_code) && SAME_BITS(with.traits) &&
           SAME_BITS(with.options) && SAME_BITS(with.headers) && SAME_BITS(with.security) &&
           SAME_NUMBER(with.doi) && SAME_NAME(nat_tag) && SAME_NUMBER(log_tag) &&
           SAME_IF_PRESENT(programs_agree, program);
}

static bool routes_agree(const struct route *a, const struct route *b)
{
    return SAME_NAME(interface) && SAME_BY(hosts_agree, next_hop);
}

static bool calls_agree(const struct call *a, const struct call *b)
{
    return SAME(now) && SAME_NAME(function) && SAME_NAME(argument);
}

static bool logs_agree(const struct log_options *a, const struct log_options *b)
{
    return SAME(enabled) && SAME(body) && SAME(first) && SAME(or_block) && SAME(has_level) &&
           SAME(level);
}

static bool keeps_agree(const struct keep_options *a, const struct keep_options *b)
{
    return SAME(state) && SAME(frags) && SAME(frags_strict) && SAME(strict) && SAME(loose) &&
           SAME(new_isn) && SAME(no_icmp_errors) && SAME(sync) && SAME(no_log) && SAME(limit) &&
           SAME(max_sources) && SAME(max_per_source) && SAME(source_prefix) &&
           SAME_NAME(icmp_head) && SAME_NAME(rpc);
}

static bool filter_rules_agree(const struct filter_rule *a, const struct filter_rule *b)
{
    return SAME_NUMBER(collection) && SAME(action) && SAME(direction) && SAME(quick) &&
           SAME(skip) && SAME(reply) && SAME_NUMBER(reply_code) &&
           SAME_IF_PRESENT(calls_agree, call) && SAME_NAME(decapsulate_as) &&
           SAME_BY(matches_agree, match) && SAME_BY(logs_agree, log) &&
           SAME_BY(keeps_agree, keep) && SAME(age.forward) && SAME(age.reverse) && SAME(pps) &&
           SAME(lifetime) && SAME(fastroute) && SAME_IF_PRESENT(routes_agree, dup_to) &&
           SAME_IF_PRESENT(routes_agree, route_to) && SAME_IF_PRESENT(routes_agree, reply_to) &&
           SAME_NAME(set_nat_tag) && SAME_NUMBER(set_log_tag) && SAME_NAME(head) &&
           SAME_NAME(group) && SAME_TEXT(comment) && SAME_TEXT(uuid) && SAME(logs_to_cfwlog);
}

static bool targets_agree(const struct nat_target *a, const struct nat_target *b)
{
    return SAME_BY(hosts_agree, host) && SAME(ports) && SAME(low) && SAME(high);
}

static bool nat_rules_agree(const struct nat_rule *a, const struct nat_rule *b)
{
    return SAME(kind) && SAME(direction) && SAME(is_exception) && SAME(family) &&
           SAME_NAME(interfaces[0]) && SAME_NAME(interfaces[1]) && SAME_PROTOCOL(protocol) &&
           SAME(has_from_to) && SAME_BY(endpoints_agree, from) && SAME_BY(endpoints_agree, to) &&
           SAME_BY(targets_agree, new_source) && SAME_BY(targets_agree, new_destination) &&
           SAME(sequential) && SAME(round_robin) && SAME(sticky) && SAME(frag) && SAME(purge) &&
           SAME(age.forward) && SAME(age.reverse) && SAME(mss_clamp) && SAME_NAME(tag) &&
           SAME_NAME(proxy.name) && SAME_NUMBER(proxy.port) && SAME_PROTOCOL(proxy.protocol) &&
           SAME_NAME(proxy.config);
}

static bool rulesets_agree(const struct ruleset *a, const struct ruleset *b)
{
    bool agree = SAME(filter_rules.count) && SAME(nat_rules.count) && SAME(pools.count);
    for (size_t i = 0; agree && i < a->filter_rules.count; i++)
        agree = SAME_IF_PRESENT(filter_rules_agree, filter_rules.items[i]);
    for (size_t i = 0; agree && i < a->nat_rules.count; i++)
        agree = SAME_IF_PRESENT(nat_rules_agree, nat_rules.items[i]);
    for (size_t i = 0; agree && i < a->pools.count; i++)
        agree = SAME_IF_PRESENT(pools_agree, pools.items[i]);
    return agree;
}

static bool has_finding(const struct fixture *fixture, enum check_id check)
{
    return findings_count_of(&fixture->findings, check) > 0;
}

/* False where the text is no rule of this dialect. Version 4 cannot spell all that it refuses. */
static bool round_trip(enum dialect_id dialect, enum source_kind kind, const char *text)
{
    struct fixture *first = parsed(dialect, kind, text);
    bool is_loadable = !has_finding(first, CHECK_NOT_LOADABLE);
    bool is_tried = !has_finding(first, CHECK_SYNTAX) && (is_loadable || dialect != DIALECT_4);
    if (is_tried) {
        struct strbuf printed = {0};
        ruleset_text_print(&printed, &first->ruleset, first->site.dialect);
        struct fixture *second = parsed(dialect, kind, strbuf_text(&printed));
        if (!rulesets_agree(&first->ruleset, &second->ruleset) ||
            has_finding(second, CHECK_SYNTAX) ||
            (is_loadable && has_finding(second, CHECK_NOT_LOADABLE)))
            fail_msg("%s\nwas printed as\n%s", text, strbuf_text(&printed));
        fixture_free(second);
        strbuf_free(&printed);
    }
    fixture_free(first);
    return is_tried;
}

static void random_statements_round_trip(enum source_kind kind)
{
    struct random random = {kind};
    struct strbuf text = {0};
    size_t tried_in_5 = 0;
    size_t tried_in_4 = 0;
    for (size_t round = 0; round < ROUNDS; round++) {
        strbuf_truncate(&text, 0);
        rule_text_generate(&text, kind, &random);
        tried_in_5 += round_trip(DIALECT_5, kind, strbuf_text(&text));
        tried_in_4 += round_trip(DIALECT_4, kind, strbuf_text(&text));
    }
    strbuf_free(&text);
    assert_true(tried_in_5 > ROUNDS / 2);
    assert_true(tried_in_4 > ROUNDS / 10);
}

static void filter_rules_round_trip(void **state)
{
    (void)state;
    random_statements_round_trip(SOURCE_IPF);
}

static void nat_rules_round_trip(void **state)
{
    (void)state;
    random_statements_round_trip(SOURCE_NAT);
}

static void pools_round_trip(void **state)
{
    (void)state;
    random_statements_round_trip(SOURCE_POOL);
}

static void awkward_names_round_trip(void **state)
{
    (void)state;
    assert_true(
        round_trip(DIALECT_5, SOURCE_IPF, "pass in on 'a\"b' all head \"007\" group \"a\\\\\""));
    assert_true(
        round_trip(DIALECT_5, SOURCE_IPF, "pass in from \"any\" to pool/\"keep\" comment '#'"));
    assert_true(round_trip(DIALECT_5, SOURCE_IPF, "pass in to \"de0\":fe80::1 from (em0:2)/64"));
    assert_true(round_trip(DIALECT_5, SOURCE_NAT, "map \"-\" \"range\" -> \"a-b\"/32 tag \"5\""));
    assert_true(round_trip(DIALECT_5, SOURCE_POOL, "pool (name \"tree\";) { \"file:///a b\"; };"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(filter_rules_round_trip),
        cmocka_unit_test(nat_rules_round_trip),
        cmocka_unit_test(pools_round_trip),
        cmocka_unit_test(awkward_names_round_trip),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
