/* ippool.conf, and the files that it includes. */
#include <string.h>

#include "tests/support/parsing.h"
#include "tests/support/unit.h"

static void both_syntaxes_give_the_same_pools(void **state)
{
    (void)state;
    static const struct reading rows[] = {
        {"table role = ipf type = tree number = 1 {\n"
         "    10.0.0.1/32;\n"
         "};",
         NULL},
        {"pool ipf/tree (name \"1\";) { 10.0.0.1; };", "table role = ipf type = tree number = 1 {\n"
                                                       "    10.0.0.1/32;\n"
                                                       "};"},
        {"pool (name lan;) { !10.0.0.0/255.0.0.0; fd00::/8; };",
         "table role = all type = tree name = lan {\n"
         "    !10.0.0.0/8;\n"
         "    fd00::/8;\n"
         "};"},
        {"pool nat/hash (number 2; size 5;) { ; };",
         "table role = nat type = hash number = 2 size = 5 { ; };"},
        {"group-map out role = ipf number = 3 group = 9 {\n"
         "    10.0.0.0/8;\n"
         "    10.1.0.0/16, group = lab;\n"
         "};",
         NULL},
        {"group-map (name \"3\"; in;) { 0/0, group = 1; };",
         "group-map in role = ipf number = 3 {\n"
         "    0.0.0.0/0, group = 1;\n"
         "};"},
        {"pool nat/dstlist (name web; policy weighted connection;) { em0:10.0.0.1; ::1; };",
         "pool nat/dstlist (name web; policy weighted connection;) {\n"
         "    \"em0\":10.0.0.1;\n"
         "    ::1;\n"
         "};"},
    };
    readings_check(DIALECT_5, SOURCE_POOL, rows, COUNT_OF(rows));
}

static void syntax_errors_mark_their_cause(void **state)
{
    (void)state;
    static const struct complaint rows[] = {
        {"tabel role = ipf", "tabel", "did you mean `table`?", NULL},
        {"table role = ipf type = tre number = 1 {\n"
         "10.0.0.1;\n"
         "};",
         "tre", "did you mean `tree`?", NULL},
        {"pool ipf/hash (name a;) { !10.0.0.1; };", "!", "only a tree", NULL},
        {"group-map (name a; in;) { 10.0.0.1; };", "10.0.0.1", "no group", NULL},
        {"table role = ipf type = tree number = 1 { 10.0.0.1 10.0.0.2; };", "10.0.0.2",
         "expected `;`", NULL},
    };
    complaints_check(DIALECT_5, SOURCE_POOL, CHECK_SYNTAX, rows, COUNT_OF(rows));
}

static void refused_forms_are_read_as_meant(void **state)
{
    (void)state;
    static const struct complaint rows[] = {
        {"table role = ipf type = tree number = 1 { 10.0.0.1 };", "10.0.0.1", "add `;`",
         "table role = ipf type = tree number = 1 {\n"
         "    10.0.0.1/32;\n"
         "};"},
        {"table role = ipf type = tree number = 1 { 10.0.0.1; }", "}", "`};`",
         "table role = ipf type = tree number = 1 {\n"
         "    10.0.0.1/32;\n"
         "};"},
        {"table role = ipf type = tree number = 1 { 10.0.0.1, 10.0.0.2, 10.0.0.3 };", ",", "commas",
         NULL},
        {"table role = ipf type = tree number = 1 {\n"
         "10.0.0.1; # gate\n"
         "};",
         ";", "comment",
         "table role = ipf type = tree number = 1 {\n"
         "    10.0.0.1/32;\n"
         "};"},
        {"table role = ipf type = tree number = 1 { localhost; };", "localhost",
         "write its address", NULL},
        {"table role = ipf type = hash number = 1 size 9 { ; };", "size", "`size =`", NULL},
    };
    complaints_check(DIALECT_5, SOURCE_POOL, CHECK_NOT_LOADABLE, rows, COUNT_OF(rows));
}

static void version_4_excuses_what_illumos_takes(void **state)
{
    (void)state;
    static const struct complaint rows[] = {
        {"table role = ipf type = tree number = 1 { 10.0.0.1, 10.0.0.2 };", ",",
         "except on illumos", NULL},
        {"table role = ipf type = tree number = 1 { fd00::/8; ::1; };",
         "fd00::", "except on illumos", NULL},
    };
    complaints_check(DIALECT_4, SOURCE_POOL, CHECK_NOT_LOADABLE, rows, COUNT_OF(rows));
}

static void each_faulty_entry_is_reported_and_the_pool_stays_incomplete(void **state)
{
    (void)state;
    struct fixture *fixture =
        parsed(DIALECT_5, SOURCE_POOL, "pool (name a;) { 10.0.0.300; 10.0.0.1; 10.0.0.0/40; };");
    const struct pool *pool = fixture->ruleset.pools.items[0];
    assert_int_equal(findings_count_of(&fixture->findings, CHECK_SYNTAX), 2);
    assert_int_equal(pool->entries.count, 1);
    assert_int_equal(pool->missing_files.count, 1);
    fixture_free(fixture);
}

static void list_read(void *context, struct pool_list *list, struct error *error)
{
    const char *path = list->path.text;
    const char *text = NULL;
    if (strcmp(path, "/list") == 0)
        text = "# offices\n10.0.0.0/8 # all\r\n\n ! 10.1.2.3\n";
    else if (strcmp(path, "/whois") == 0)
        text = "Example (NET-192-0-2-32-1) 192.0.2.32 - 192.0.2.47\n"
               "No prefix (NET-192-0-2-1-1) 192.0.2.1 - 192.0.2.9\n";
    if (text != NULL)
        list->source = ruleset_add_source(context, path, SOURCE_ADDRESSES, text, strlen(text));
    else
        error_set(error, "cannot read %s", path);
}

static struct fixture *parsed_with_includes(const char *text)
{
    struct fixture *fixture = fixture_new();
    struct parse_job job = {
        .site = &fixture->site,
        .names = &fixture->names,
        .ruleset = &fixture->ruleset,
        .findings = &fixture->findings,
        .read_list = list_read,
        .list_context = &fixture->ruleset,
    };
    assert_true(parse_source(&job, ruleset_add_source(&fixture->ruleset, "ippool.conf", SOURCE_POOL,
                                                      text, strlen(text))));
    return fixture;
}

static void included_files_add_their_networks(void **state)
{
    (void)state;
    struct fixture *fixture =
        parsed_with_includes("pool (name a;) { \"file:///list\"; whois file \"/whois\"; };\n");
    const struct pool *pool = fixture->ruleset.pools.items[0];
    assert_int_equal(fixture->findings.list.count, 0);
    assert_int_equal(pool->missing_files.count, 0);
    assert_int_equal(pool->entries.count, 3);
    assert_true(pool->entries.items[1].negated);
    assert_int_equal(span_line(pool->entries.items[1].span), 4);
    assert_string_equal(network_text(pool->entries.items[1].network).text, "10.1.2.3/32");
    assert_string_equal(network_text(pool->entries.items[2].network).text, "192.0.2.32/28");
    fixture_free(fixture);
}

static void an_unreadable_file_leaves_the_pool_incomplete(void **state)
{
    (void)state;
    struct fixture *fixture = parsed_with_includes("pool (name a;) { file:///gone; };\n");
    assert_string_equal(fixture->ruleset.pools.items[0]->missing_files.items[0].text, "/gone");
    assert_int_equal(findings_count_of(&fixture->findings, CHECK_NOT_LOADABLE), 1);
    assert_int_equal(findings_count_of(&fixture->findings, CHECK_UNRESOLVED_NAME), 1);
    fixture_free(fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_syntaxes_give_the_same_pools),
        cmocka_unit_test(syntax_errors_mark_their_cause),
        cmocka_unit_test(refused_forms_are_read_as_meant),
        cmocka_unit_test(version_4_excuses_what_illumos_takes),
        cmocka_unit_test(each_faulty_entry_is_reported_and_the_pool_stays_incomplete),
        cmocka_unit_test(included_files_add_their_networks),
        cmocka_unit_test(an_unreadable_file_leaves_the_pool_incomplete),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
