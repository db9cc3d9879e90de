/* Loading rules and scanning them. The verdicts are ipftest's, but where a comment says not. */
#include <string.h>

#include "tests/support/fixture.h"
#include "tests/support/random_rules.h"
#include "tests/support/unit.h"

#define SYN "in on em0 tcp 10.1.2.3,40000 192.0.2.1,22 S"
#define RESET "in on em0 tcp 10.1.2.3,40000 192.0.2.1,22 R"
#define SYN6 "in on em0 tcp 2001:db8::1,40000 2001:db8::2,22 S"

struct row {
    enum dialect_id dialect;
    const char *rules;
    const char *packet;
    enum verdict verdict;
    unsigned line; /* 0 for the default */
};

static void rows_check(const struct row *rows, size_t count)
{
    for (const struct row *row = rows; row < rows + count; row++) {
        struct fixture *fixture = fixture_new();
        fixture->site.dialect = &dialect_table[row->dialect];
        fixture_add_interface(fixture, "em0", "192.0.2.1/24");
        fixture_load(fixture, row->rules, NULL, random_pools);
        struct outcome outcome = fixture_send(fixture, row->packet);
        if (outcome.verdict != row->verdict || span_line(outcome.origin) != row->line)
            fail_msg("%s%s: %s by line %u", row->rules, row->packet, verdict_name(outcome.verdict),
                     span_line(outcome.origin));
        fixture_free(fixture);
    }
}

#define QUICK_HEAD "block in quick all head 1\npass in all group 1\nblock in on em0 all\n"
#define LOG_QUICK "block in all\nlog in quick all\npass in all\n"

static void one_result_is_held(void **state)
{
    (void)state;
    static const struct row rows[] = {
        {DIALECT_5, QUICK_HEAD, SYN, VERDICT_BLOCK, 3},
        {DIALECT_MANUAL, QUICK_HEAD, SYN, VERDICT_PASS, 2}, /* as the manual has it */
        {DIALECT_5, LOG_QUICK, SYN, VERDICT_PASS, 3},
        {DIALECT_4, LOG_QUICK, SYN, VERDICT_BLOCK, 1},
        {DIALECT_5, "block in quick all head 1\nlog in all group 1\npass in quick all group 1\n",
         SYN, VERDICT_BLOCK, 1},
        {DIALECT_5, "skip 1 in all\nblock in quick all\npass in all\n", SYN, VERDICT_PASS, 3},
        {DIALECT_5, "pass in quick all keep state\nblock in all\n", RESET, VERDICT_BLOCK, 2},
        {DIALECT_5, "pass in all keep state\n", RESET, VERDICT_BLOCK, 1},
        {DIALECT_5, "auth in all\n", SYN, VERDICT_AUTH, 1},
        {DIALECT_5, "preauth in all\n", SYN, VERDICT_BLOCK, 1},
        {DIALECT_5, "call now srcgrpmap/7 in all\npass in all group 11\nblock in all group 12\n",
         SYN, VERDICT_BLOCK, 3},
        {DIALECT_5, "call now srcgrpmap/7 in all\nblock in all group 12\nlog in all group 12\n",
         SYN, VERDICT_PASS, 0},
    };
    rows_check(rows, COUNT_OF(rows));
}

#define TCP_UDP_HEAD "pass in proto tcp/udp all head 1\nblock in from any to any group 1\n"
#define EARLY_MEMBER "block in all group 1\npass in all head 1\n"

static void rules_load_as_in_the_kernel(void **state)
{
    (void)state;
    static const struct row rows[] = {
        {DIALECT_5, "block in all\npass in all\nblock in all\n", SYN, VERDICT_PASS, 2},
        {DIALECT_5, "block in all\npass in all\nblock in from any to any\n", SYN, VERDICT_BLOCK, 3},
        {DIALECT_5,
         "block in from 10.0.0.0/8 to any\npass in all\nblock in from 10.9.0.0/8 to any\n", SYN,
         VERDICT_PASS, 2},
        {DIALECT_5, "pass in quick all\n@0 block in quick all\n", SYN, VERDICT_BLOCK, 2},
        {DIALECT_5, "pass in quick all\n@1 block in quick all\n", SYN, VERDICT_PASS, 1},
        {DIALECT_5, "2 pass in all\n1 block in all\n", SYN, VERDICT_PASS, 1},
        {DIALECT_5, "block in from ! pool/3 to any\n", "in udp 1.1.1.1,1 2.2.2.2,2", VERDICT_PASS,
         0},
        {DIALECT_5, EARLY_MEMBER, SYN, VERDICT_BLOCK, 1},
        {DIALECT_4, EARLY_MEMBER, SYN, VERDICT_PASS, 2},
        {DIALECT_5, TCP_UDP_HEAD, SYN, VERDICT_BLOCK, 2},
        {DIALECT_4, TCP_UDP_HEAD, SYN, VERDICT_PASS, 1},
        {DIALECT_4, "block in all group 0\n", SYN, VERDICT_BLOCK, 1},
        {DIALECT_4, "block in all\n", SYN6, VERDICT_PASS, 0},
        {DIALECT_5, "block in inet6 all\n", SYN, VERDICT_BLOCK, 1},
    };
    rows_check(rows, COUNT_OF(rows));
}

static void matches_mean_what_the_kernel_makes_of_them(void **state)
{
    (void)state;
    static const struct row rows[] = {
        {DIALECT_5, "block in from ! 10.0.0.0/8 to any\n", SYN6, VERDICT_PASS, 0},
        {DIALECT_5, "block in from ! pool/1 to any\n", SYN6, VERDICT_BLOCK, 1},
        {DIALECT_5, "block in proto tcp from any to any port != 80\n", SYN " frag=64", VERDICT_PASS,
         0},
        {DIALECT_5, "block in proto tcp from any to any port 22 >< 23\n", SYN, VERDICT_PASS, 0},
        {DIALECT_5, "block in proto tcp all flags S\n", SYN "EC", VERDICT_BLOCK, 1},
        {DIALECT_5, "block in proto tcp/udp all\n", SYN6 " frag=64", VERDICT_PASS, 0},
        {DIALECT_5, "block in from any to any port = 6\n", "in ah 1.1.1.1,5 2.2.2.2,6",
         VERDICT_BLOCK, 1},
        {DIALECT_5, "block in all with opt rtralrt\n", SYN " opt rtralrt", VERDICT_PASS, 0},
        {DIALECT_5, "block in inet6 all with v6hdr frag\n", SYN6 " frag=0", VERDICT_PASS, 0},
    };
    rows_check(rows, COUNT_OF(rows));
}

/* ipftest has no interface addresses, and its exp rules match nothing. */
static void addresses_and_programs_are_followed(void **state)
{
    (void)state;
    static const struct row rows[] = {
        {DIALECT_5, "block in on em0 from any to em0/32\n", SYN, VERDICT_BLOCK, 1},
        {DIALECT_5, "block in on em0 from em0/netmasked to any\n", SYN, VERDICT_PASS, 0},
        {DIALECT_5, "block in on em0 from any to em0/broadcast\n",
         "in on em0 udp 10.0.0.1,1 192.0.2.255,2", VERDICT_BLOCK, 1},
        {DIALECT_5, "block in exp { \"ip.src != 1.1.1.0/24; tcp.port = 22;\" }\n", SYN,
         VERDICT_BLOCK, 1},
        {DIALECT_5, "block in exp { \"udp.dport != 53;\" }\n", SYN, VERDICT_PASS, 0},
        {DIALECT_5, "block in bpf-v4 { \"src host 10.1.2.3 and tcp[2:2] = 22\" }\n", SYN,
         VERDICT_BLOCK, 1},
        {DIALECT_5, "block in bpf-v4 { \"dst portrange 80-90\" }\n", SYN, VERDICT_PASS, 0},
        {DIALECT_5, "block in bpf-v4 { \"0x30 0 0 9 0x15 0 1 6 0x6 0 0 1 0x6 0 0 0\" }\n", SYN,
         VERDICT_BLOCK, 1},
    };
    rows_check(rows, COUNT_OF(rows));
}

/* Walked in full, this would take 40 to the 15th steps. */
static void group_cycles_end_quickly(void **state)
{
    (void)state;
    struct strbuf rules = {0};
    strbuf_add(&rules, "pass in all head 1\n");
    for (int i = 1; i <= 40; i++)
        strbuf_format(&rules, "%s in proto tcp from any port > %d to any head 1 group 1\n",
                      i % 2 == 0 ? "block" : "pass", i);
    rows_check(&(struct row){DIALECT_5, rules.data, SYN, VERDICT_BLOCK, 41}, 1);
    strbuf_free(&rules);
}

/* The member matches long before the scan starts to remember, and again after it has. */
static void a_remembered_group_gives_the_same_result(void **state)
{
    (void)state;
    struct strbuf rules = {0};
    strbuf_add(&rules, "block in proto tcp all group 1\nblock in proto udp all group 2\n");
    for (int i = 1; i <= 600; i++)
        strbuf_format(&rules, "pass in from any port > %d to any head %d\n", i, 1 + i % 2);
    rows_check(&(struct row){DIALECT_5, rules.data, SYN, VERDICT_BLOCK, 1}, 1);
    strbuf_add(&rules, "pass in on em0 all head 2\n");
    rows_check(&(struct row){DIALECT_5, rules.data, SYN, VERDICT_PASS, 603}, 1);
    strbuf_free(&rules);
}

static void groups_nest_sixteen_deep(void **state)
{
    (void)state;
    struct strbuf rules = {0};
    strbuf_add(&rules, "pass in all head 1\n");
    for (int i = 1; i < 20; i++)
        strbuf_format(&rules, "pass in all head %d group %d\n", i + 1, i);
    rows_check(&(struct row){DIALECT_5, rules.data, SYN, VERDICT_PASS, 16}, 1);
    strbuf_free(&rules);
}

static void effects_must_be(struct fixture *fixture, const char *packet, const char *expected)
{
    struct outcome outcome = fixture_send(fixture, packet);
    struct strbuf names = {0};
    for (size_t i = 0; i < outcome.effect_count; i++)
        strbuf_format(&names, "%s:%u ", effect_name(outcome.effects[i].kind),
                      span_line(outcome.effects[i].rule->span));
    assert_string_equal(strbuf_text(&names), expected);
    strbuf_free(&names);
}

static void effects_are_listed_in_order(void **state)
{
    (void)state;
    struct fixture *fixture = fixture_new();
    fixture_load(fixture,
                 "count in proto tcp all\n"
                 "log in proto tcp all\n"
                 "block return-rst in log quick dup-to em2 proto tcp all\n"
                 "pass in log first quick to em1 reply-to em0 proto udp all keep state\n",
                 NULL, NULL);
    effects_must_be(fixture, SYN, "count:1 log:2 log:3 return-rst:3 dup-to:3 ");
    effects_must_be(fixture, RESET, "count:1 log:2 log:3 dup-to:3 ");
    effects_must_be(fixture, "in on em0 udp 10.0.0.1,5 10.0.0.2,6", "log:4 to:4 ");
    effects_must_be(fixture, "in on em0 udp 10.0.0.1,5 10.0.0.2,6", "to:4 ");
    effects_must_be(fixture, "out on em0 udp 10.0.0.2,6 10.0.0.1,5", "reply-to:4 ");
    fixture_free(fixture);
}

static void notice_add(void *context, struct span rule, const char *message)
{
    (void)rule;
    strbuf_format(context, "%s\n", message);
}

static void an_unknown_is_noticed_once_and_only_where_it_matters(void **state)
{
    (void)state;
    struct strbuf notices = {0};
    struct fixture *fixture = fixture_new();
    fixture->options.listener = (struct engine_listener){.notice = notice_add, .context = &notices};
    fixture_load(fixture,
                 "block in proto udp from far.example to any\nblock in from pool/9 to any\n", NULL,
                 NULL);
    assert_int_equal(fixture_send(fixture, SYN).reason, REASON_DEFAULT);
    assert_int_equal(fixture_send(fixture, SYN).reason, REASON_DEFAULT);
    assert_string_equal(strbuf_text(&notices),
                        "pool/9 is not known here, so it is taken to match no packet; name the "
                        "pool file with --pool\n");
    fixture_free(fixture);
    strbuf_free(&notices);
}

static void a_tunnels_group_sees_the_inner_packet(void **state)
{
    (void)state;
    struct fixture *fixture = fixture_new();
    fixture_load(fixture,
                 "decapsulate in proto 4 all head 1\n"
                 "pass in proto tcp from 10.0.0.0/8 to any port = 22 group 1\n",
                 NULL, NULL);
    fixture_send(fixture, SYN);
    uint8_t inner[40];
    memcpy(inner, fixture->bytes, sizeof(inner));
    struct outcome outcome = fixture_send(fixture, "in on em0 4 192.0.2.9 192.0.2.1 len=40");
    assert_int_equal(outcome.verdict, VERDICT_BLOCK);
    assert_int_equal(span_line(outcome.origin), 1);

    memcpy(fixture->bytes + fixture->packet.header_length, inner, sizeof(inner));
    outcome = fixture_send_packet(fixture);
    assert_int_equal(outcome.verdict, VERDICT_PASS);
    assert_int_equal(span_line(outcome.origin), 2);
    fixture_free(fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_result_is_held),
        cmocka_unit_test(rules_load_as_in_the_kernel),
        cmocka_unit_test(matches_mean_what_the_kernel_makes_of_them),
        cmocka_unit_test(addresses_and_programs_are_followed),
        cmocka_unit_test(group_cycles_end_quickly),
        cmocka_unit_test(a_remembered_group_gives_the_same_result),
        cmocka_unit_test(groups_nest_sixteen_deep),
        cmocka_unit_test(effects_are_listed_in_order),
        cmocka_unit_test(an_unknown_is_noticed_once_and_only_where_it_matters),
        cmocka_unit_test(a_tunnels_group_sees_the_inner_packet),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
