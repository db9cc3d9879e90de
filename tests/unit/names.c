/* Host and service tables, the keyword lists, and telling the kind of a file. */
#include <string.h>

#include "ir/keywords.h"
#include "tests/support/parsing.h"
#include "tests/support/unit.h"

static const struct source *source_of(struct names *names, const char *text)
{
    return source_new(&names->arena, "table", SOURCE_SETTINGS, text, strlen(text));
}

static void hosts_have_aliases_and_families(void **state)
{
    (void)state;
    struct names names = {0};
    struct error error = {{0}};
    struct address address;
    assert_true(names_add_hosts(
        &names, source_of(&names, "# gates\n192.0.2.1 gate gw\r\nfe80::1%lo0 gate\n192.0.2.2 gw"),
        &error));
    assert_true(names_find_host(&names, "GW", FAMILY_ANY, &address));
    assert_string_equal(address_text(address).text, "192.0.2.1");
    assert_true(names_find_host(&names, "gate", FAMILY_INET6, &address));
    assert_string_equal(address_text(address).text, "fe80::1");
    assert_false(names_find_host(&names, "gw", FAMILY_INET6, &address));

    assert_false(names_add_hosts(&names, source_of(&names, "\ngate 192.0.2.1\n"), &error));
    assert_non_null(strstr(error.message, "table:2: "));
    names_free(&names);
}

static void services_come_before_the_built_in_ones(void **state)
{
    (void)state;
    struct names names = {0};
    struct error error = {{0}};
    uint16_t port = 0;
    assert_true(names_add_services(&names, source_of(&names, "ssh 2222/tcp\ngame 27015/udp play\n"),
                                   &error));
    assert_true(names_find_service(&names, "ssh", PROTO_TCP, &port));
    assert_int_equal(port, 2222);
    assert_true(names_find_service(&names, "play", 0, &port));
    assert_int_equal(port, 27015);
    assert_false(names_find_service(&names, "game", PROTO_TCP, &port));
    assert_true(names_find_service(&names, "https", PROTO_TCP, &port));
    assert_int_equal(port, 443);

    assert_false(names_add_services(&names, source_of(&names, "big 70000/tcp\n"), &error));
    assert_non_null(strstr(error.message, "table:1: "));
    names_free(&names);
}

static void every_keyword_is_found(void **state)
{
    (void)state;
    const struct keywords *const all[] = {&ipf_keywords, &nat_keywords, &pool_keywords};
    for (size_t list = 0; list < COUNT_OF(all); list++) {
        const struct keywords *keywords = all[list];
        for (size_t i = 0; i < keywords->common_count; i++)
            assert_int_equal(keyword_kind(keywords, keywords->common[i]), KEYWORD_COMMON);
        for (size_t i = 0; i < keywords->newer_count; i++)
            assert_int_equal(keyword_kind(keywords, keywords->newer[i]), KEYWORD_NEWER);
        assert_int_equal(keyword_kind(keywords, "em0"), KEYWORD_NONE);
    }
}

static void a_kind_comes_from_the_name_or_the_content(void **state)
{
    (void)state;
    static const struct {
        const char *name;
        const char *text;
        enum source_kind kind;
    } rows[] = {
        {"etc/ipf6.rules", "", SOURCE_IPF6},
        {"ipnat.conf.new", "", SOURCE_NAT},
        {"old-ippool.conf", "", SOURCE_POOL},
        {"ipnat.d/ipf.conf", "", SOURCE_IPF},
        {"access.cidr", "", SOURCE_CIDR},
        {"-",
         "# map\n"
         "wan = \"em0\";\n"
         "BLOCK in all",
         SOURCE_IPF},
        {"-", "12 @1 pass in all\n", SOURCE_IPF},
        {"-", "List of active MAP/Redirect filters:\n", SOURCE_NAT},
        {"fw.rules", "rdr em0 any -> 10.0.0.1\n", SOURCE_NAT},
        {"-", "pool(name a;) { ; };", SOURCE_POOL},
        {"clients",
         "if 10.0.0.0/8\n"
         "![2001:db8::]/32 OK\n",
         SOURCE_CIDR},
        {"clients", "192.0.2.1 554 go away; now\n", SOURCE_CIDR},
        {"notes", "# nothing\n", SOURCE_UNKNOWN},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        assert_int_equal(source_kind_guess(rows[i].name, rows[i].text, strlen(rows[i].text)),
                         rows[i].kind);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hosts_have_aliases_and_families),
        cmocka_unit_test(services_come_before_the_built_in_ones),
        cmocka_unit_test(every_keyword_is_found),
        cmocka_unit_test(a_kind_comes_from_the_name_or_the_content),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
