/*
 * What the parsers of FreeBSD, NetBSD, illumos and SmartOS take, refuse and misread. The verdicts
 * are those of each system's own parser, but for the flag letters of later FreeBSD releases.
 */
#include <string.h>

#include "ir/system_names.h"
#include "tests/support/editing.h"
#include "tests/support/parsing.h"
#include "tests/support/unit.h"

#define UUID "2a9e6d3c-1b1f-4c7e-9d55-0123456789ab"
#define TCP "pass in proto tcp from any to any"
#define UDP "pass in proto udp from any to any"
#define MAP "map net0 10.0.0.0/8 -> 192.0.2.1/32"
#define TREE "table role = ipf type = tree number = 1"
#define HASH "table role = ipf type = hash number = 1"

static void generated_files_are_read(void **state)
{
    (void)state;
    static const struct reading rows[] = {
        {TCP " port 1 : 200 keep frags set-tag(uuid=" UUID ")",
         TCP " port 1:200 keep frags set-tag(uuid=" UUID ")"},
        {"block in all set-tag(cfwlog, uuid=DA831F67-5016-42EC-817E-BE7471445906, log=1)",
         "block in all set-tag(log=1, uuid=da831f67-5016-42ec-817e-be7471445906, cfwlog)"},
        {"block in all set-tag(uuid=00000000-0000-0000-0000-000000000000)", "block in all"},
        {"pass out log quick from any port = 68 keep state",
         "pass out log quick from any port = 68 to any keep state"},
        {"a=\"" UUID "\";\npass in all set-tag(uuid=$a)", "pass in all set-tag(uuid=" UUID ")"},
    };
    readings_check(DIALECT_SMARTOS, SOURCE_IPF, rows, COUNT_OF(rows));

    static const struct complaint broken[] = {
        {"pass in all set-tag(uuid=2a9e6d3c-1b1f)", "2", "expected a UUID", NULL},
        {"pass in all set-tag(uuid=" UUID "0)", "2", "expected a UUID", NULL},
    };
    complaints_check(DIALECT_SMARTOS, SOURCE_IPF, CHECK_SYNTAX, broken, COUNT_OF(broken));

    static const struct complaint elsewhere[] = {
        {"block in all set-tag(cfwlog)\nblock out all set-tag(uuid=" UUID ")", "cfwlog",
         "--dialect smartos", "block in all set-tag(cfwlog)\nblock out all set-tag(uuid=" UUID ")"},
    };
    complaints_check(DIALECT_ILLUMOS, SOURCE_IPF, CHECK_NOT_LOADABLE, elsewhere, 1);
    complaints_check(DIALECT_FREEBSD, SOURCE_IPF, CHECK_NOT_LOADABLE, elsewhere, 1);
}

static void illumos_filter_rules(void **state)
{
    (void)state;
    static const struct reading rows[] = {
        {"# a\n# b\na=\"x\";\nset intercept_loopback true;\npass in all", "pass in all"},
        {"pass in all set-tag(nat=a)", "pass in all match-tag(nat=a)"},
        {"pass out all match-tag(nat=a)", "pass out all set-tag(nat=a)"},
        {UDP " keep state age 30", UDP " keep state age 30/30"},
        {"log in log all", "log in all"},
        {"pass in all head uuid", "pass in all head \"uuid\""},
    };
    readings_check(DIALECT_ILLUMOS, SOURCE_IPF, rows, COUNT_OF(rows));

    static const struct complaint refused[] = {
        {"pass in all\nset intercept_loopback true;", "set intercept_loopback true;",
         "ipf on illumos refuses `set` after a rule", NULL},
        {"set intercept_loopback 1;", "1", "write `true`", NULL},
        {"set state_max 100;", "set state_max 100;", "ipf -T", NULL},
        {"pass in quick on net0 quick all", "quick", "second time", "pass in quick on net0 all"},
        {TCP " keep state keep state", "state", "second time", TCP " keep state"},
        {"pass in on (a, b) all", "(", "list of interfaces", "pass in on a all\npass in on b all"},
        {TCP " port = (22, 80:90)", "80:90", "range in a list", NULL},
        {"pass in from pool/lan to any", "pool/lan", "give the pool a number", NULL},
        {UDP " keep state (age 30)", "age 30", "end of the rule", UDP " keep state age 30/30"},
        {"pass in on net0,- all", "-", "in quotes", NULL},
        {"nomatch in all", "nomatch", "`nomatch`", NULL},
        {"auth return-icmp in all", "return-icmp", "after `auth`", NULL},
        {"pass in bpf-v4 { \"tcp\" }", "bpf-v4", "BPF", NULL},
        {"pass in inet all", "inet", "--dialect freebsd", NULL},
        {"pass in all group set", "set", "quotes", NULL},
        {"pass in proto tcp from any to port > 9", "port", "any port", TCP " port > 9"},
        {"pass in proto icmp all icmp-type routeradvert", "routeradvert", "routerad", NULL},
        {"pass in proto TCP/udp all", "TCP", "letter case", NULL},
        {"pass in from 2001:db8::/64 to any", "2001:db8::/64", "ipf6.conf", NULL},
    };
    complaints_check(DIALECT_ILLUMOS, SOURCE_IPF, CHECK_NOT_LOADABLE, refused, COUNT_OF(refused));
}

static void illumos_reads_an_address_in_the_family_of_the_file(void **state)
{
    (void)state;
    static const struct complaint in_ipv4[] = {
        {"pass in from fe80::/10 to any", "fe80::/10", "move the rule to ipf6.conf",
         "pass in from 254.128.0.0/10 to any"},
        {"pass in from pool=(10.0.0.0/8, !10.0.0.1) to any", "pool", "ippool.conf", NULL},
        {"pass in from any to 2001:db8::1", "2001:db8::1", "reads this as 32.1.13.184/32", NULL},
    };
    complaints_check(DIALECT_ILLUMOS, SOURCE_IPF, CHECK_PLATFORM_QUIRK, in_ipv4, COUNT_OF(in_ipv4));
    static const struct complaint in_ipv6[] = {
        {"pass in from 10.0.0.0/8 to any", "10.0.0.0/8", "move the rule to ipf.conf",
         "pass in from a00::/8 to any"},
    };
    complaints_check(DIALECT_ILLUMOS, SOURCE_IPF6, CHECK_PLATFORM_QUIRK, in_ipv6, 1);

    struct fixture *fixture =
        parsed(DIALECT_ILLUMOS, SOURCE_IPF6, "pass in from fd00::1/64 to ::1");
    assert_true(fixture->ruleset.filter_rules.items[0]->match.from.host.keeps_host_bits);
    assert_false(fixture->ruleset.filter_rules.items[0]->match.to.host.keeps_host_bits);
    fixture_free(fixture);
}

static void illumos_nat_rules(void **state)
{
    (void)state;
    static const struct reading rows[] = {
        {"map net0 fd00::/64 -> 0/128", "map net0 fd00::/64 -> ::/128"},
        {"map net0 any -> 0/128", "map net0 any -> ::/128"},
        {"rdr net0 any port 80 -> 0/32 port 8080",
         "rdr net0 any port 80 -> 0.0.0.0/32 port 8080 tcp"},
        {"rdr net0 any port 0 -> 10.0.0.1 port 0", "rdr net0 any -> 10.0.0.1"},
        {"rdr net0 ! from 10.0.0.0/8 to any -> 10.0.0.1 port 0 gre", NULL},
        {"map net0 from any to any port = 80 -> 192.0.2.1/32 ip",
         "map net0 from any to any port = 80 -> 192.0.2.1/32 tcp/udp"},
        {"a=\"10.0.0.0/8\";\nb=net0;\nmap $b $a -> 192.0.2.1/32", MAP},
    };
    readings_check(DIALECT_ILLUMOS, SOURCE_NAT, rows, COUNT_OF(rows));

    static const struct complaint refused[] = {
        {"a=\"net0\";\nmap $a 10.0.0.0/8 -> 192.0.2.1/32", "a=\"net0\";", "in quotes", MAP},
        {MAP " portmap tcp 1000-2000", "1000-2000", "1000:2000", NULL},
        {"map net0 from any to !10.0.0.0/8 -> 0/32", "to !", "`!` after `to`",
         "map net0 from any ! to 10.0.0.0/8 -> 0.0.0.0/32"},
        {"map net0 from any to any port 80:90 -> 0/32", "port 80:90", "79 >< 91", NULL},
        {"map net0 from any to any port 0:90 -> 0/32", "port 0:90", "<= 90", NULL},
        {"rdr net0 from any to any port = 80 -> 10.0.0.1 tcp", "10.0.0.1", "`port 80`", NULL},
        {"map net0 10.0.0.0/8 ->192.0.2.1/32", "->", "space", MAP},
        {"map net0 0/8 -> 0/32", "0/8", "0.0.0.0/8", NULL},
        {"map net0 0/0 -> 2001:db8::1", "0/0", "::/0", NULL},
        {"rdr net0 any port 80 -> 10.0.0.1/32 port 80", "10.0.0.1/32", "a mask", NULL},
        {MAP " tcp purge", "purge", "`purge`", NULL},
    };
    complaints_check(DIALECT_ILLUMOS, SOURCE_NAT, CHECK_NOT_LOADABLE, refused, COUNT_OF(refused));

    static const struct complaint quirks[] = {
        {MAP " portmap auto", "portmap", "names no protocol", MAP},
        {MAP " age 30 purge", "purge", "matches nothing", MAP " age 30/30 255"},
        {MAP " carp", "carp", "matches nothing", MAP " 255"},
    };
    complaints_check(DIALECT_ILLUMOS, SOURCE_NAT, CHECK_PLATFORM_QUIRK, quirks, COUNT_OF(quirks));
}

static void illumos_pools(void **state)
{
    (void)state;
    static const struct reading rows[] = {
        {TREE " { 10.0.0.0/8, fd00::/8 };", TREE " {\n    10.0.0.0/8;\n    fd00::/8;\n};"},
        {HASH " { 10.0.0.1, fd00::1, };", HASH " {\n    10.0.0.1/32;\n    fd00::1/128;\n};"},
    };
    readings_check(DIALECT_ILLUMOS, SOURCE_POOL, rows, COUNT_OF(rows));

    static const struct complaint refused[] = {
        {HASH " { 10.0.0.1, 10.0.0.2 };", "10.0.0.2", "last entry", NULL},
        {"table role = ipf type = tree number = lan { ; };", "number", "`name`", NULL},
        {HASH " { fd00::1;; 10.0.0.1;; 10.0.0.2; };", ";", "although it prints",
         HASH " {\n    fd00::1/128;\n    10.0.0.1/32;\n    10.0.0.2/32;\n};"},
    };
    complaints_check(DIALECT_ILLUMOS, SOURCE_POOL, CHECK_NOT_LOADABLE, refused, COUNT_OF(refused));

    static const struct complaint quirks[] = {
        {HASH " { fd00::1; 10.0.0.0/8; 2.2.2.2; };", "10.0.0.0/8", "as IPv6",
         HASH " {\n    fd00::1/128;\n    a00::/8;\n    202:202::/128;\n};"},
    };
    complaints_check(DIALECT_ILLUMOS, SOURCE_POOL, CHECK_PLATFORM_QUIRK, quirks, COUNT_OF(quirks));
}

static void illumos_listings_are_read_back(void **state)
{
    (void)state;
    static const struct complaint filter[] = {
        {"7 @1 pass in on net0 proto udp from net0//peer to any keep state (age 1/2) "
         "set-tag(log=5cfwlog, uuid=" UUID ")",
         "7", "listing",
         "pass in on net0 proto udp from net0/peer to any keep state "
         "set-tag(log=5, uuid=" UUID ", cfwlog) age 1/2"},
    };
    complaints_check(DIALECT_SMARTOS, SOURCE_IPF, CHECK_MISREAD, filter, COUNT_OF(filter));
    static const struct complaint nat[] = {
        {"List of active MAP/Redirect filters:\n" MAP " portmap tcp 1:9 frag sequential\n"
         "rdr net0 from any to 192.0.2.1/32 -> 10.0.0.1 ip\n\n"
         "List of active sessions:\nMAP 10.0.0.2 1 <- -> 192.0.2.1 2 [198.51.100.1 80]",
         "List", "listing",
         MAP
         " portmap tcp 1:9 sequential frag\nrdr net0 from any to 192.0.2.1/32 -> 10.0.0.1 port 0"},
    };
    complaints_check(DIALECT_ILLUMOS, SOURCE_NAT, CHECK_MISREAD, nat, COUNT_OF(nat));
}

static void bsd_rules(void **state)
{
    (void)state;
    static const struct reading rows[] = {
        {TCP " flags S/SAW", NULL},
        {"pass in on em0 proto tcp from any to any port = {1 2}",
         "pass in on em0 proto tcp from any to any port = 1\n"
         "pass in on em0 proto tcp from any to any port = 2"},
    };
    readings_check(DIALECT_FREEBSD, SOURCE_IPF, rows, COUNT_OF(rows));

    static const struct complaint letters[] = {
        {TCP " flags S/SAC", "SAC", "`SAW`", TCP " flags S/SAW"},
        {TCP " flags S/SAe", "SAe", "AE", TCP " flags S/SA"},
    };
    complaints_check(DIALECT_FREEBSD, SOURCE_IPF, CHECK_PLATFORM_QUIRK, letters, COUNT_OF(letters));
    static const struct complaint small[] = {{TCP " flags S/sa", "sa", "`SA`", TCP " flags S/SA"}};
    complaints_check(DIALECT_NETBSD, SOURCE_IPF, CHECK_NOT_LOADABLE, small, COUNT_OF(small));

    static const struct complaint lists[] = {
        {"pass in ttl {1 2} all group 1", "pass in ttl {1 2} all group 1", "only the last",
         "pass in ttl 2 from any to any group 1"},
        {"pass in ttl {1 2} all head 2 group 1", "pass in ttl {1 2} all head 2 group 1",
         "loses or garbles",
         "pass in ttl 1 from any to any head 2 group 1\npass in ttl 2 from any to any head 2 group "
         "1"},
        {"pass in on {em0 em1} all", "pass in on {em0 em1} all", "loses or garbles",
         "pass in on em0 all\npass in on em1 all"},
        {"pass in on vtnet0 ttl {1 2} all", "pass in on vtnet0 ttl {1 2} all", "garbles", NULL},
    };
    complaints_check(DIALECT_FREEBSD, SOURCE_IPF, CHECK_PLATFORM_QUIRK, lists, COUNT_OF(lists));

    static const struct complaint refused[] = {
        {"pass in from {fd00::1 2001:db8::1} to any", "2001:db8::1", "no comma", NULL},
        {"pass in from pool=(10.0.0.0/8) to any", "pool", "write `hash`", NULL},
        {"pass in from 10.0.0.0/8 to (em0)/32\npass in from 10.0.0.1 to any\npass in from "
         "10.1.0.0/16 to 10.2.0.0/16",
         "10.1.0.0/16", "after an interface's address", NULL},
    };
    complaints_check(DIALECT_FREEBSD, SOURCE_IPF, CHECK_NOT_LOADABLE, refused, COUNT_OF(refused));
    static const struct complaint nat[] = {{"map em0 ::/0 -> fd00::1/128", "::", "inet6", NULL}};
    complaints_check(DIALECT_FREEBSD, SOURCE_NAT, CHECK_NOT_LOADABLE, nat, COUNT_OF(nat));
}

static void each_system_has_its_own_names(void **state)
{
    (void)state;
    static const struct reading on_freebsd[] = {
        {TCP " port = blackjack", TCP " port = 1025"},
        {"pass in from any to any port = ssh", "pass in from any to any port = 22"},
        {"pass in proto icmp6 all", "pass in proto ipv6-icmp from any to any"},
    };
    readings_check(DIALECT_FREEBSD, SOURCE_IPF, on_freebsd, COUNT_OF(on_freebsd));
    static const struct reading on_smartos[] = {
        {TCP " port = auth", TCP " port = 113"},
        {"pass in proto ipip all", "pass in proto 4 from any to any"},
    };
    readings_check(DIALECT_SMARTOS, SOURCE_IPF, on_smartos, COUNT_OF(on_smartos));

    static const struct complaint on_illumos[] = {
        {TCP " port = blackjack", "blackjack", "--services", TCP " port = 1025"},
        {TCP " port = auth", "auth", "not in its /etc/services", TCP " port = 113"},
        {TCP " port = SSH", "SSH", "write `22`", NULL},
        {UDP " port = ssh", "ssh", "for TCP only", UDP " port = 22"},
        {"pass in proto tcp/udp from any to any port = syslog", "syslog", "for UDP only", NULL},
        {"pass in from any to any port = ssh", "ssh", "without `proto tcp`", NULL},
        {"pass in proto icmpv6 all", "icmpv6", "write `58`", NULL},
    };
    complaints_check(DIALECT_ILLUMOS, SOURCE_IPF, CHECK_NOT_LOADABLE, on_illumos,
                     COUNT_OF(on_illumos));
    static const struct complaint unknown[] = {
        {TCP " port = blackjack", "blackjack", "unknown service", NULL}};
    complaints_check(DIALECT_5, SOURCE_IPF, CHECK_SYNTAX, unknown, COUNT_OF(unknown));
}

/* Each entry must be found, which also shows that the table is in order. */
static void every_service_is_found(void **state)
{
    (void)state;
    static const char *const lines[] = {
#include "ir/system_services.def"
    };
    for (size_t i = 0; i < COUNT_OF(lines); i++) {
        for (const char *entry = lines[i]; *entry != '\0'; entry = strchr(entry, ' ') + 1) {
            char name[64] = "";
            assert_true(strcspn(entry, "=") < sizeof(name));
            memcpy(name, entry, strcspn(entry, "="));
            uint32_t port = 0;
            if (!system_service_find(NAMES_OF_ANY, name, PROTO_TCP, &port) &&
                !system_service_find(NAMES_OF_ANY, name, PROTO_UDP, &port))
                fail_msg("%s is not found", name);
        }
    }
    uint32_t port = 0;
    assert_false(system_service_find(NAMES_OF_ANY, "", PROTO_TCP, &port));
    assert_false(system_service_find(NAMES_OF_ANY, "zzzz", PROTO_TCP, &port));
    assert_false(system_service_find(NAMES_OF_ANY, "ssh=22", PROTO_TCP, &port));
}

static void a_missing_last_newline_is_weighed(void **state)
{
    (void)state;
    enum outcome {
        HARMLESS,
        CHANGES,
        STOPS
    };
    static const struct {
        enum dialect_id dialect;
        enum source_kind kind;
        const char *text;
        enum outcome outcome;
    } rows[] = {
        {DIALECT_5, SOURCE_IPF, "block in all", HARMLESS},
        {DIALECT_5, SOURCE_IPF, TCP " port = 22", HARMLESS},
        {DIALECT_5, SOURCE_IPF, TCP " keep state;", HARMLESS},
        {DIALECT_5, SOURCE_IPF, TCP " keep state # why", HARMLESS},
        {DIALECT_5, SOURCE_IPF, TCP " keep state", STOPS},
        {DIALECT_4, SOURCE_IPF, TCP, STOPS},
        {DIALECT_FREEBSD, SOURCE_IPF, "a=\"em0\";\nblock in on $a", STOPS},
        {DIALECT_ILLUMOS, SOURCE_IPF, "block in all with short frag", CHANGES},
        {DIALECT_FREEBSD, SOURCE_NAT, "rdr em0 any port 80 -> 10.0.0.1 port 80 tcp", CHANGES},
        {DIALECT_ILLUMOS, SOURCE_NAT, "rdr net0 any port 80 -> 10.0.0.1 port 80 tcp", HARMLESS},
        {DIALECT_ILLUMOS, SOURCE_NAT, MAP " portmap tcp/udp auto", STOPS},
        {DIALECT_NETBSD, SOURCE_POOL, TREE " { 10.0.0.1; };", HARMLESS},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct fixture *fixture = fixture_new();
        fixture->site.dialect = &dialect_table[rows[i].dialect];
        fixture_parse(fixture, rows[i].kind, rows[i].text);
        const struct ruleset *ruleset = &fixture->ruleset;
        assert_int_equal(
            ruleset->filter_rules.count + ruleset->nat_rules.count + ruleset->pools.count, 1);
        if (fixture->findings.list.count != (rows[i].outcome != HARMLESS))
            fail_msg("%s: %zu findings", rows[i].text, fixture->findings.list.count);
        if (rows[i].outcome != HARMLESS) {
            const struct finding *finding = fixture->findings.list.items[0];
            assert_int_equal(finding->severity, SEVERITY_WARNING);
            assert_int_equal(finding->refusal == REFUSAL_BY_PARSER, rows[i].outcome == STOPS);
            const char *mended =
                fix_way_apply(&fixture->site.arena, &finding->fix, 0, finding->span.source);
            assert_int_equal(mended[strlen(mended) - 1], '\n');
        }
        fixture_free(fixture);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(generated_files_are_read),
        cmocka_unit_test(illumos_filter_rules),
        cmocka_unit_test(illumos_reads_an_address_in_the_family_of_the_file),
        cmocka_unit_test(illumos_nat_rules),
        cmocka_unit_test(illumos_pools),
        cmocka_unit_test(illumos_listings_are_read_back),
        cmocka_unit_test(bsd_rules),
        cmocka_unit_test(each_system_has_its_own_names),
        cmocka_unit_test(every_service_is_found),
        cmocka_unit_test(a_missing_last_newline_is_weighed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
