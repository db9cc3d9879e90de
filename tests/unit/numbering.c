/* The numbers of loaded rules. Model-labelled, from how the kernel and ipfstat count. */
#include "engine/load/numbering.h"
#include "tests/support/fixture.h"
#include "tests/support/unit.h"

struct row {
    struct list_name list;
    uint32_t number;
    unsigned line; /* 0 for no such rule */
};

static struct fixture *rules_load(enum dialect_id dialect, const char *rules)
{
    struct fixture *fixture = fixture_new();
    fixture->site.dialect = &dialect_table[dialect];
    fixture_load(fixture, rules, NULL, NULL);
    return fixture;
}

static void rows_check(struct fixture *fixture, const struct row *rows, size_t count)
{
    struct numbering numbering;
    numbering_init(&numbering, fixture->firewall);
    for (const struct row *row = rows; row < rows + count; row++) {
        const struct rule *rule = numbering_find(&numbering, row->list, row->number);
        assert_int_equal(rule != NULL ? span_line(rule->span) : 0, row->line);
        if (rule != NULL)
            assert_int_equal(rule_number(rule), row->number);
    }
    numbering_free(&numbering);
    fixture_free(fixture);
}

static void each_list_is_counted_as_loaded(void **state)
{
    (void)state;
    static const char rules[] = "block in all head 7\n"
                                "block out all\n"
                                "pass in proto tcp from any to any port = { 22, 80 }\n"
                                "block in all head 7\n"
                                "count in all\n"
                                "pass in proto udp all group 7\n"
                                "pass in proto icmp all\n"
                                "@0 pass in proto tcp all group 7\n";
    static const struct row rows[] = {
        {{.direction = DIRECTION_IN}, 0, 0},
        {{.direction = DIRECTION_IN}, 1, 1},
        {{.direction = DIRECTION_IN}, 2, 3},
        {{.direction = DIRECTION_IN}, 3, 3},
        {{.direction = DIRECTION_IN}, 4, 7},
        {{.direction = DIRECTION_IN}, 5, 0},
        {{.direction = DIRECTION_OUT}, 1, 2},
        {{.direction = DIRECTION_IN, .counts = true}, 1, 5},
        {{.direction = DIRECTION_IN, .group = "7"}, 1, 8},
        {{.direction = DIRECTION_IN, .group = "7"}, 2, 6},
        {{.direction = DIRECTION_OUT, .group = "7"}, 1, 0},
        {{.direction = DIRECTION_IN, .group = "8"}, 1, 0},
    };
    rows_check(rules_load(DIALECT_5, rules), rows, COUNT_OF(rows));
}

static const char both_families[] = "pass in from 10.0.0.0/8 to any\n"
                                    "pass in from 2001:db8::/32 to any\n"
                                    "block in all\n";

static void only_version_4_counts_the_families_apart(void **state)
{
    (void)state;
    static const struct row one_list[] = {{{.family = FAMILY_INET6}, 2, 2}, {{0}, 3, 3}};
    static const struct row two_lists[] = {{{.family = FAMILY_INET6}, 1, 2}, {{0}, 2, 3}};
    rows_check(rules_load(DIALECT_5, both_families), one_list, COUNT_OF(one_list));

    struct fixture *fixture = fixture_new();
    fixture->site.dialect = &dialect_table[DIALECT_ILLUMOS];
    fixture_parse(fixture, SOURCE_IPF6, "\npass in from 2001:db8::/32 to any\n");
    fixture_load(fixture, "pass in from 10.0.0.0/8 to any\n\nblock in all\n", NULL, NULL);
    rows_check(fixture, two_lists, COUNT_OF(two_lists));
}

static void ipfstat_may_leave_a_family_out(void **state)
{
    (void)state;
    struct fixture *fixture = rules_load(DIALECT_5, both_families);
    struct rule **rules = fixture->firewall->rules.items;
    assert_true(rule_is_listed(fixture->firewall, rules[0], FAMILY_INET));
    assert_false(rule_is_listed(fixture->firewall, rules[1], FAMILY_INET));
    assert_true(rule_is_listed(fixture->firewall, rules[1], FAMILY_ANY));
    assert_true(rule_is_listed(fixture->firewall, rules[2], FAMILY_INET6));

    struct strbuf text = {0};
    rule_number_print(&text, rules[2]);
    assert_string_equal(strbuf_text(&text), "@0:3");
    strbuf_free(&text);
    fixture_free(fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_list_is_counted_as_loaded),
        cmocka_unit_test(only_version_4_counts_the_families_apart),
        cmocka_unit_test(ipfstat_may_leave_a_family_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
