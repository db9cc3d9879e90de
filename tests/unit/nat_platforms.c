/* Where the NAT of FreeBSD, NetBSD and illumos departs from the releases, as their ipftest shows.
 */
#include <string.h>

#include "engine/nat/select.h"
#include "engine/packet/wire.h"
#include "tests/support/nat_script.h"
#include "tests/support/unit.h"

#define MAP "map em0 10.0.0.0/8 -> 1.1.1.1/32\n"
#define MAP6 "map em0 fd00::/64 -> 64::1/128\n"
#define OTHER_MAP "map em1 10.0.0.0/8 -> 1.1.1.2/32\n"
#define THIRD_MAP "map em2 10.0.0.0/8 -> 1.1.1.3/32\n"

static struct fixture *load(enum dialect_id dialect, const char *rules)
{
    struct fixture *fixture = fixture_new();
    fixture->site.dialect = &dialect_table[dialect];
    fixture_load(fixture, NULL, rules, "table role = nat type = tree number = 1 { 8.0.0.0/6; };\n");
    return fixture;
}

static bool error_about_ping_comes_home(enum dialect_id dialect, enum family family)
{
    bool is_ipv4 = family == FAMILY_INET;
    struct fixture *fixture = load(dialect, is_ipv4 ? MAP : MAP6);
    nat_script_prepare(fixture, is_ipv4 ? "out on em0 icmp 10.0.0.1 9.9.9.9 echo"
                                        : "out on em0 58 fd00::1 64::9 echo");
    struct bits home = fixture->packet.fields.src;
    bytes_put16(fixture->bytes + fixture->packet.transport_offset + WIRE_ICMP_ID, 77);
    fixture_send_packet(fixture);
    nat_script_prepare_error(fixture, is_ipv4 ? "8.8.8.8" : "64::8", SIZE_MAX);
    fixture_send_packet(fixture);
    bool comes_home = bits_equal(fixture->packet.fields.dst, home);
    fixture_free(fixture);
    return comes_home;
}

static void errors_about_pings(void **state)
{
    (void)state;
    assert_true(error_about_ping_comes_home(DIALECT_FREEBSD, FAMILY_INET));
    assert_false(error_about_ping_comes_home(DIALECT_FREEBSD, FAMILY_INET6));
    assert_false(error_about_ping_comes_home(DIALECT_NETBSD, FAMILY_INET));
    assert_false(error_about_ping_comes_home(DIALECT_NETBSD, FAMILY_INET6));
    assert_true(error_about_ping_comes_home(DIALECT_ILLUMOS, FAMILY_INET));
    assert_true(error_about_ping_comes_home(DIALECT_ILLUMOS, FAMILY_INET6));
}

static void illumos_takes_replies_on_the_first_interface(void **state)
{
    (void)state;
    static const char rule[] = "rdr em0,em1 1.1.1.1/32 port 53 -> 10.0.0.1 port 53 udp\n";
    nat_script_check("fn4", rule,
                     "in on em0 udp 9.9.9.9,5 1.1.1.1,53 => 9.9.9.9,5 > 10.0.0.1,53\n"
                     "out on em0 udp 10.0.0.1,53 9.9.9.9,5 => same\n"
                     "out on em1 udp 10.0.0.1,53 9.9.9.9,5 => 1.1.1.1,53 > 9.9.9.9,5\n");
    nat_script_check("is", rule,
                     "in on em0 udp 9.9.9.9,5 1.1.1.1,53 => 9.9.9.9,5 > 10.0.0.1,53\n"
                     "out on em1 udp 10.0.0.1,53 9.9.9.9,5 => same\n"
                     "out on em0 udp 10.0.0.1,53 9.9.9.9,5 => 1.1.1.1,53 > 9.9.9.9,5\n");
    nat_script_check("i", "map * 10.0.0.0/8 -> 1.1.1.1/32\n",
                     "out on em0 udp 10.0.0.1,5 9.9.9.9,53 => 1.1.1.1,5 > 9.9.9.9,53\n"
                     "in on em1 udp 9.9.9.9,53 1.1.1.1,5 => same\n"
                     "in on em0 udp 9.9.9.9,53 1.1.1.1,5 => 9.9.9.9,53 > 10.0.0.1,5\n");
}

static void illumos_round_robin_sticks_only_in_ipv6(void **state)
{
    (void)state;
    nat_script_check("i",
                     "rdr em0 1.1.1.1/32 port 80 -> 10.0.0.1 port 80 udp round-robin sticky\n"
                     "rdr em0 1.1.1.1/32 port 80 -> 10.0.0.2 port 80 udp round-robin sticky\n"
                     "rdr em0 64::1/128 port 80 -> fd00::1 port 80 udp round-robin sticky\n"
                     "rdr em0 64::1/128 port 80 -> fd00::2 port 80 udp round-robin sticky\n",
                     "in on em0 udp 9.9.9.9,5 1.1.1.1,80 => 9.9.9.9,5 > 10.0.0.1,80\n"
                     "in on em0 udp 9.9.9.9,6 1.1.1.1,80 => 9.9.9.9,6 > 10.0.0.2,80\n"
                     "in on em0 udp 64::9,5 64::1,80 => 64::9,5 > fd00::1,80\n"
                     "in on em0 udp 64::9,6 64::1,80 => 64::9,6 > fd00::1,80\n");
}

static void an_illumos_pair_sticks_for_good(void **state)
{
    (void)state;
    static const char rule[] =
        "rdr em0 1.1.1.1/32 port 80 -> 10.0.0.1,10.0.0.2 port 80 udp sticky\n";
    nat_script_check("i", rule,
                     "in on em0 udp 9.9.9.9,5 1.1.1.1,80 => 9.9.9.9,5 > 10.0.0.1,80\n"
                     "wait 100000\n"
                     "in on em0 udp 9.9.9.9,6 1.1.1.1,80 => 9.9.9.9,6 > 10.0.0.1,80\n"
                     "in on em0 udp 9.9.9.8,6 1.1.1.1,80 => 9.9.9.8,6 > 10.0.0.2,80\n");
}

static void illumos_maps_to_an_ipv6_range_but_not_to_a_network(void **state)
{
    (void)state;
    nat_script_check("i", "map em0 fd00::/64 -> 64::100/120\n",
                     "out on em0 udp fd00::1,5 64::9,53 => ::101,5 > 64::9,53\n");
    nat_script_check("fn", "map em0 fd00::/64 -> 64::100/120\n",
                     "out on em0 udp fd00::1,5 64::9,53 => 64::101,5 > 64::9,53\n");
    nat_script_check("i", "map em0 fd00::/64 -> range 64::101 - 64::1ff\n",
                     "out on em0 udp fd00::1,5 64::9,53 => 64::101,5 > 64::9,53\n");
}

static void illumos_keeps_an_ipv6_ping_for_a_minute(void **state)
{
    (void)state;
    nat_script_check("i", MAP6,
                     "out on em0 58 fd00::1 64::9 echo => 64::1 > 64::9\n"
                     "wait 59\n"
                     "in on em0 58 64::9 64::1 echorep => 64::9 > fd00::1\n"
                     "wait 61\n"
                     "in on em0 58 64::9 64::1 echorep => same\n");
}

static bool is_taken(enum dialect_id dialect, const char *words, enum field field, uint32_t value)
{
    struct fixture *fixture = load(dialect, MAP MAP6);
    nat_script_prepare(fixture, words);
    fixture->packet.fields.number[field] = value;
    const struct nat_query query = {.fields = &fixture->packet.fields};
    bool has_entry = nat_select(fixture->firewall->nat, &query, NULL).entry != NULL;
    fixture_free(fixture);
    return has_entry;
}

static void illumos_takes_neighbour_discovery_and_most_later_fragments(void **state)
{
    (void)state;
    static const enum dialect_id dialects[] = {DIALECT_FREEBSD, DIALECT_ILLUMOS};
    const uint32_t later = TRAIT_FRAG | TRAIT_FRAG_BODY;
    for (size_t i = 0; i < COUNT_OF(dialects); i++) {
        enum dialect_id id = dialects[i];
        bool takes = id == DIALECT_ILLUMOS;
        assert_int_equal(is_taken(id, "out on em0 58 fd00::1 64::9 echo", FIELD_ICMP_TYPE, 135),
                         takes);
        assert_int_equal(is_taken(id, "out on em0 udp fd00::1,5 64::9,6", FIELD_TRAITS, later),
                         takes);
        assert_int_equal(is_taken(id, "out on em0 99 10.0.0.1 9.9.9.9", FIELD_TRAITS, later),
                         takes);
        assert_false(is_taken(id, "out on em0 udp 10.0.0.1,5 9.9.9.9,6", FIELD_TRAITS, later));
    }
}

static const struct quirk {
    enum dialect_id dialect;
    enum check_id check;
    const char *rule;
} quirks[] = {
    {DIALECT_FREEBSD, CHECK_NAT_QUIRK,
     "rdr em0 0/0 port 80 -> 10.0.0.1,10.0.0.2 port 80 tcp sticky\n"},
    {DIALECT_NETBSD, CHECK_NAT_QUIRK, "bimap em0 from 10.0.0.1/32 to any -> 1.1.1.1/32\n"},
    {DIALECT_SMARTOS, CHECK_PLATFORM_QUIRK,
     "rdr em0 0/0 port 80 -> 10.0.0.1 port 80 tcp round-robin sticky\n"},
    {DIALECT_ILLUMOS, CHECK_PLATFORM_QUIRK, "map em0,em1 10.0.0.0/8 -> 1.1.1.1/32\n"},
    {DIALECT_ILLUMOS, CHECK_PLATFORM_QUIRK, "map em0 fd00::/64 -> 64::100/120\n"},
    {DIALECT_ILLUMOS, CHECK_PLATFORM_QUIRK,
     "map em0 fd00::/64 -> 64::1/128 portmap tcp 5000:5000\n"},
    {DIALECT_ILLUMOS, CHECK_PLATFORM_QUIRK, "rdr em0 1.1.1.1/32 -> 10.0.0.1 47\n"},
};

static void a_quirk_names_its_system_and_spares_the_other(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(quirks); i++) {
        struct fixture *fixture = load(quirks[i].dialect, quirks[i].rule);
        assert_int_equal(fixture->findings.list.count, 1);
        const struct finding *finding = fixture->findings.list.items[0];
        assert_int_equal(finding->check, quirks[i].check);
        assert_non_null(strstr(finding->message, fixture->site.dialect->title));
        fixture_free(fixture);

        bool is_of_version_5 = quirks[i].check == CHECK_NAT_QUIRK;
        fixture = load(is_of_version_5 ? DIALECT_ILLUMOS : DIALECT_FREEBSD, quirks[i].rule);
        assert_int_equal(fixture->findings.list.count, 0);
        fixture_free(fixture);
    }
}

static void a_platform_quirk_is_told_once(void **state)
{
    (void)state;
    struct fixture *fixture =
        load(DIALECT_ILLUMOS, "rdr em0 0/0 port 80 -> 10.0.0.1 port 80 tcp round-robin sticky\n"
                              "rdr em0 0/0 port 80 -> 10.0.0.2 port 80 tcp round-robin sticky\n");
    assert_int_equal(fixture->findings.list.count, 1);
    const struct finding *finding = fixture->findings.list.items[0];
    assert_int_equal(finding->related.count, 1);
    assert_int_equal(span_line(finding->related.items[0].span), 2);
    fixture_free(fixture);
}

/* A bit for each line that some finding says is lost. */
static unsigned lost_lines(const struct findings *findings)
{
    unsigned lines = 0;
    for (size_t i = 0; i < findings->list.count; i++) {
        const struct finding *finding = findings->list.items[i];
        for (size_t j = 0; j < finding->related.count; j++) {
            if (strstr(finding->related.items[j].message, "is lost") != NULL)
                lines |= 1U << span_line(finding->related.items[j].span);
        }
    }
    return lines;
}

#define NO_POOL(interface) "map " interface " from pool/9 to any -> 1.1.1.1/32\n"
#define NO_PROXY "map em0 10.0.0.0/8 -> 1.1.1.1/32 proxy port 7 echo/tcp\n"

static const struct loss {
    enum dialect_id dialect;
    unsigned lost_lines;
    size_t entries;
    const char *rules;
} losses[] = {
    {DIALECT_FREEBSD, 1U << 4, 2, MAP MAP "# no rule\n" OTHER_MAP},
    {DIALECT_NETBSD, 1U << 2, 2, NO_PROXY OTHER_MAP},
    {DIALECT_FREEBSD, 1U << 2, 2, "map em0 10.0.0.0/8 -> 1.1.1.1/32 age 0/5\n" OTHER_MAP},
    {DIALECT_FREEBSD, 1U << 2 | 1U << 4, 2, NO_POOL("em0") OTHER_MAP NO_POOL("em1") THIRD_MAP},
    {DIALECT_FREEBSD, 1U << 3, 2, MAP MAP MAP OTHER_MAP},
    {DIALECT_FREEBSD, 0, 1, MAP MAP},
    {DIALECT_ILLUMOS, 0, 2, MAP MAP OTHER_MAP},
    {DIALECT_ILLUMOS, 0, 2, NO_PROXY OTHER_MAP},
};

static void a_refusal_names_the_rule_that_is_lost_with_it(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(losses); i++) {
        struct fixture *fixture = load(losses[i].dialect, losses[i].rules);
        assert_int_equal(fixture->findings.list.items[0]->refusal, REFUSAL_OF_RULE);
        assert_int_equal(lost_lines(&fixture->findings), losses[i].lost_lines);
        assert_int_equal(fixture->firewall->nat->entries.count, losses[i].entries);
        fixture_free(fixture);
    }
}

static void refused_rules_translate_as_meant(void **state)
{
    (void)state;
    nat_script_check("fi", NO_PROXY,
                     "out on em0 tcp 10.0.0.1,5 9.9.9.9,7 S => 1.1.1.1,5 > 9.9.9.9,7\n"
                     "out on em0 tcp 10.0.0.1,5 9.9.9.9,8 S => same\n");

    struct fixture *fixture = load(
        DIALECT_ILLUMOS, "map em0 10.0.0.0/8 -> 1.1.1.1/32 portmap udp 2000:1000 sequential\n");
    assert_int_equal(findings_count_of(&fixture->findings, CHECK_NOT_LOADABLE), 1);
    nat_script_run(fixture, "out on em0 udp 10.0.0.1,5 9.9.9.9,7 => 1.1.1.1,1000 > 9.9.9.9,7\n");
    fixture_free(fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(errors_about_pings),
        cmocka_unit_test(illumos_takes_replies_on_the_first_interface),
        cmocka_unit_test(illumos_round_robin_sticks_only_in_ipv6),
        cmocka_unit_test(an_illumos_pair_sticks_for_good),
        cmocka_unit_test(illumos_maps_to_an_ipv6_range_but_not_to_a_network),
        cmocka_unit_test(illumos_keeps_an_ipv6_ping_for_a_minute),
        cmocka_unit_test(illumos_takes_neighbour_discovery_and_most_later_fragments),
        cmocka_unit_test(a_quirk_names_its_system_and_spares_the_other),
        cmocka_unit_test(a_platform_quirk_is_told_once),
        cmocka_unit_test(a_refusal_names_the_rule_that_is_lost_with_it),
        cmocka_unit_test(refused_rules_translate_as_meant),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
