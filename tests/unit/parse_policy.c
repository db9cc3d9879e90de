/* The lines of --policy and --allow files. */
#include <string.h>

#include "ir/print.h"
#include "tests/support/parsing.h"
#include "tests/support/unit.h"

static struct fixture *policy_parsed(const char *text, struct policy *policy)
{
    struct fixture *fixture = fixture_new();
    struct parse_job job = {
        .site = &fixture->site,
        .names = &fixture->names,
        .ruleset = &fixture->ruleset,
        .findings = &fixture->findings,
    };
    const struct source *source =
        ruleset_add_source(&fixture->ruleset, "policy", SOURCE_POLICY, text, strlen(text));
    assert_true(parse_policy(&job, source, policy));
    return fixture;
}

static void lines_take_variables_lists_pools_and_via(void **state)
{
    (void)state;
    struct policy policy = {0};
    struct fixture *fixture = policy_parsed(
        "web = \"{80, 443}\";\n"
        "must pass in on {em0, em1} via em2 proto tcp from ! pool/1 to any port = $web\n"
        "MUST BLOCK out inet6 all # no IPv6 yet\n",
        &policy);
    assert_int_equal(fixture->findings.list.count, 0);
    assert_int_equal(policy.lines.count, 2);

    const struct policy_line *line = &policy.lines.items[0];
    assert_true(line->must_pass);
    assert_string_equal(line->via.text, "em2");
    assert_int_equal(line->matches.count, 4);
    struct strbuf text = {0};
    filter_match_print(&text, &line->matches.items[3], fixture->site.dialect);
    assert_string_equal(strbuf_text(&text), "on em1 proto tcp from ! pool/1 to any port = 443");
    strbuf_free(&text);

    line = &policy.lines.items[1];
    assert_false(line->must_pass);
    assert_int_equal(line->direction, DIRECTION_OUT);
    assert_int_equal(line->matches.items[0].family, FAMILY_INET6);
    assert_false(line->matches.items[0].is_bare);
    fixture_free(fixture);
}

static void a_faulty_line_promises_nothing(void **state)
{
    (void)state;
    static const struct complaint rows[] = {
        {"pass in all", "pass", "`must`", NULL},
        {"must allow in all", "allow", "`pass`, `block`, `connect` or `not connect`", NULL},
        {"must not block in all", "block", "`connect`", NULL},
        {"must not connect in all except to any keep state", "keep", "only a match", NULL},
        {"must pass in all keep state", "keep", "only a match", NULL},
        {"must pass in all\n"
         "    keep state",
         "keep", "only a match", NULL},
        {"must pass out via em1 all", "via", "comes in", NULL},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct policy policy = {0};
        struct fixture *fixture = policy_parsed(rows[i].text, &policy);
        assert_int_equal(policy.lines.count, 0);
        assert_int_equal(fixture->findings.list.count, 1);
        assert_span_covers(fixture->findings.list.items[0]->span, rows[i].underlined);
        assert_non_null(strstr(fixture->findings.list.items[0]->message, rows[i].words));
        fixture_free(fixture);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lines_take_variables_lists_pools_and_via),
        cmocka_unit_test(a_faulty_line_promises_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
