/* Clauses have their spans, and the edits of a fix do what its English says. */
#include <string.h>

#include "analyzer/analyzer.h"
#include "base/text.h"
#include "tests/support/editing.h"
#include "tests/support/parsing.h"
#include "tests/support/unit.h"

static void each_clause_of_a_filter_rule_has_its_span(void **state)
{
    (void)state;
    struct fixture *fixture =
        parsed(DIALECT_5, SOURCE_IPF,
               "block return-rst in log first quick on em0 ttl 1 proto tcp \\\n"
               "  from { 10.0.0.1, 10.0.0.2 } to any port = 22 flags S/SA group 7");
    static const char *const written[] = {
        "block return-rst", "in",         "log first", "quick",
        "on em0",           "ttl 1",      "proto tcp", "from { 10.0.0.1, 10.0.0.2 }",
        "to any port = 22", "flags S/SA", "group 7",
    };
    struct clause_spans clauses = fixture->ruleset.filter_rules.items[1]->clauses;
    assert_int_equal(clauses.count, COUNT_OF(written));
    for (size_t i = 0; i < clauses.count; i++)
        assert_span_covers(clause_span_at(clauses, i), written[i]);
    assert_span_covers(clause_find_part(clauses, PART_OPTION), "log first quick on em0");
    assert_null(clause_find_part(clauses, PART_KEEP).source);
    assert_int_equal(clause_place(clauses, PART_KEEP).offset,
                     span_end(clause_find_part(clauses, PART_FLAGS)).offset);
    fixture_free(fixture);
}

static void each_clause_of_a_nat_rule_has_its_span(void **state)
{
    (void)state;
    struct fixture *fixture =
        parsed(DIALECT_5, SOURCE_NAT,
               "rdr em0 192.0.2.1/32 port 80 -> 10.0.0.5 port 8080 tcp age 30 tag www");
    static const char *const written[] = {
        "rdr em0", "192.0.2.1/32 port 80", "-> 10.0.0.5 port 8080", "tcp", "age 30", "tag www",
    };
    struct clause_spans clauses = fixture->ruleset.nat_rules.items[0]->clauses;
    assert_int_equal(clauses.count, COUNT_OF(written));
    for (size_t i = 0; i < clauses.count; i++)
        assert_span_covers(clause_span_at(clauses, i), written[i]);
    fixture_free(fixture);
}

static enum source_kind kind_of(const char *name)
{
    return text_equal(name, "ipf.conf")      ? SOURCE_IPF
           : text_equal(name, "ipnat.conf")  ? SOURCE_NAT
           : text_equal(name, "ippool.conf") ? SOURCE_POOL
                                             : SOURCE_UNKNOWN;
}

/* `texts` are by kind. */
static struct fixture *linted(const char *const *texts, enum check_id check)
{
    struct fixture *fixture = fixture_new();
    /* Only this check needs to know where a network lies. */
    if (check == CHECK_RDR_REFLECTED)
        fixture_add_interface(fixture, "em1", "10.0.0.1/24");
    fixture_load(fixture, texts[SOURCE_IPF], texts[SOURCE_NAT], texts[SOURCE_POOL]);
    bool enabled[CHECK_COUNT] = {false};
    enabled[check] = true;
    analyzer_lint(fixture->firewall, enabled, &fixture->findings);
    return fixture;
}

/* Returns how many of the ways could be tried. */
static size_t try_each_way(const char **texts, const struct finding *finding, size_t count_before)
{
    const struct source *source = finding->span.source;
    const char *original = texts[source->kind];
    size_t tried = 0;
    for (size_t way = 0; way < fix_way_count(&finding->fix); way++) {
        texts[source->kind] = fix_way_apply(finding->arena, &finding->fix, way, source);
        if (texts[source->kind] == NULL)
            continue;
        struct fixture *mended = linted(texts, finding->check);
        if (findings_count_of(&mended->findings, finding->check) >= count_before ||
            findings_count_of(&mended->findings, CHECK_SYNTAX) > 0 ||
            findings_count_of(&mended->findings, CHECK_NOT_LOADABLE) > 0)
            fail_msg("%s: not mended:\n%s", finding_fix_text(finding), texts[source->kind]);
        fixture_free(mended);
        tried++;
    }
    texts[source->kind] = original;
    return tried;
}

static size_t try_example(enum check_id check)
{
    const struct check_example *example = &check_table[check].bad;
    const char *texts[SOURCE_SETTINGS] = {NULL};
    for (size_t i = 0; i < EXAMPLE_FILE_LIMIT && example->files[i].name != NULL; i++)
        texts[kind_of(example->files[i].name)] = example->files[i].text;
    struct fixture *fixture = linted(texts, check);
    const struct findings *findings = &fixture->findings;
    size_t tried = 0;
    for (size_t i = 0; i < findings->list.count; i++) {
        if (findings->list.items[i]->check == check && findings->list.items[i]->span.source != NULL)
            tried +=
                try_each_way(texts, findings->list.items[i], findings_count_of(findings, check));
    }
    fixture_free(fixture);
    return tried;
}

static void edits_mend_the_example_of_each_check(void **state)
{
    (void)state;
    size_t with_edits = 0;
    for (enum check_id check = 0; check < CHECK_COUNT; check++)
        with_edits += check != CHECK_SYNTAX && try_example(check) > 0;
    assert_in_range(with_edits, 14, CHECK_COUNT);
}

static void edits_mend_what_the_examples_do_not_show(void **state)
{
    (void)state;
    static const struct {
        enum check_id check;
        const char *ipf;
        const char *nat;
    } sites[] = {
        {CHECK_DHCP_BLOCKED,
         "block in quick from 0.0.0.0/8 to any\nblock out all\n"
         "pass in on em1 proto udp from any port = 68 to any port = 67\n",
         NULL},
        {CHECK_DHCP_BLOCKED,
         "block in all\nblock out on em0 all head 1\n"
         "pass out inet6 proto udp from any to any port = 547 group 1\n",
         NULL},
        {CHECK_SYN_WITHOUT_STATE,
         "block in all\nblock in proto tcp all flags S head 1\n"
         "pass in from any to any port = 22 keep frags group 1\n",
         NULL},
        {CHECK_RDR_BLOCKED, "block in proto udp all\n",
         "rdr em0 192.0.2.1/32 port 80 -> 10.0.0.5 port 80 age 30\n"},
        {CHECK_RDR_BLOCKED, "block in proto udp all\n",
         "rdr em0 192.0.2.1/32 port 80 -> 10.0.0.5 port 80 tcp/udp\n"},
        {CHECK_RDR_REFLECTED, NULL, "rdr em1 192.0.2.1/32 port 53 -> 10.0.0.5 port 53 tcp/udp\n"},
    };
    for (size_t i = 0; i < COUNT_OF(sites); i++) {
        const char *texts[SOURCE_SETTINGS] = {
            [SOURCE_IPF] = sites[i].ipf, [SOURCE_NAT] = sites[i].nat};
        struct fixture *fixture = linted(texts, sites[i].check);
        assert_int_equal(findings_count_of(&fixture->findings, sites[i].check), 1);
        const struct finding *finding = *vector_last(&fixture->findings.list);
        assert_int_equal(finding->check, sites[i].check);
        assert_int_equal(try_each_way(texts, finding, 1), 1);
        fixture_free(fixture);
    }
}

static void a_way_may_have_several_edits(void **state)
{
    (void)state;
    const char *texts[SOURCE_SETTINGS] = {
        [SOURCE_IPF] = "block in quick all\npass in log on em0 proto udp all\n"};
    struct fixture *fixture = linted(texts, CHECK_SHADOWED);
    const struct finding *finding = fixture->findings.list.items[0];
    assert_string_equal(finding_fix_text(finding),
                        "add `quick` and move it above line 1, or delete it");
    assert_int_equal(fix_way_count(&finding->fix), 2);
    assert_string_equal(fix_way_apply(finding->arena, &finding->fix, 0, finding->span.source),
                        "pass in log quick on em0 proto udp all\nblock in quick all\n");
    assert_string_equal(fix_way_apply(finding->arena, &finding->fix, 1, finding->span.source),
                        "block in quick all\n");
    fixture_free(fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_clause_of_a_filter_rule_has_its_span),
        cmocka_unit_test(each_clause_of_a_nat_rule_has_its_span),
        cmocka_unit_test(edits_mend_the_example_of_each_check),
        cmocka_unit_test(edits_mend_what_the_examples_do_not_show),
        cmocka_unit_test(a_way_may_have_several_edits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
