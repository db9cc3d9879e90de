/* ipf.conf: what each form means, and what the real parsers refuse or misread. */
#include "tests/support/parsing.h"
#include "tests/support/unit.h"

static void actions_and_options(void **state)
{
    (void)state;
    static const struct reading rows[] = {
        {"block return-icmp-as-dest(port-unr) in log first level auth.warn quick all", NULL},
        {"log body out all", NULL},
        {"20 skip 3 in all", "20  skip 3 in all"},
        {"call now srcgrpmap/7 in all", NULL},
        {"decapsulate l5-as(ip) in all", NULL},
        {"pass in on em0,em1 out-via em1,em0 all", NULL},
        {"pass out dup-to em1 to dstlist/web reply-to em2 fastroute all", NULL},
        {"pass in quick log level err route-to em1:192.0.2.1",
         "pass in log level local0.err quick to em1:192.0.2.1 inet all"},
        {"pass out all keep state (limit 5 age 1/2 max-srcs 3 max-per-src 2/24) keep frags "
         "(strict)",
         NULL},
        {"pass out all head a group 2 set-tag(log=1, nat=lan) pps 9 rule-ttl 60 comment \"x y\"",
         NULL},
        {"pass in all head 007 group a-name-longer-than-fits",
         "pass in all head 7 group a-name-longer-t"},
    };
    readings_check(DIALECT_5, SOURCE_IPF, rows, COUNT_OF(rows));
}

static void addresses_and_families(void **state)
{
    (void)state;
    static const struct reading rows[] = {
        {"pass in from 10/8 to 172.16/12", "pass in inet from 10.0.0.0/8 to 172.16.0.0/12"},
        {"pass in from 010.0.0.1 mask 0xffffff00 to !localhost",
         "pass in inet from 10.0.0.1/24 to ! 127.0.0.1/32"},
        {"pass in proto tcp to 2001:DB8::1", "pass in inet6 proto tcp from any to 2001:db8::1/128"},
        {"pass in from ! pool/1 to hash/servers", NULL},
        {"pass in from pool=(10.0.0.0/8, !10.1.0.0/16) to gate.example/24", NULL},
        {"pass in on em0 from em0/bcast to (em1)/peer",
         "pass in on em0 inet from em0/broadcast to (em1)/peer"},
        {"pass in from <thishost> to any", NULL},
        {"pass in all with opt lsrr,rr not opt ts no frag",
         "pass in inet from any to any with not frag opt rr,lsrr not opt ts"},
        {"pass in inet6 from any to any with v6hdr routing,frag", NULL},
    };
    readings_check(DIALECT_5, SOURCE_IPF, rows, COUNT_OF(rows));
}

static void ports_flags_and_icmp(void **state)
{
    (void)state;
    static const struct reading rows[] = {
        {"pass in proto 6 from port gt 1023 to any port=ssh flags S",
         "pass in proto tcp from any port > 1023 to any port = 22 flags S/FSRPAU"},
        {"pass in proto tcp-udp from any port 1><9 to any port auth:200",
         "pass in proto tcp/udp from any port 1 >< 9 to any port 113:200"},
        {"pass in proto tcp all flags /0x12", "pass in proto tcp from any to any flags 0/SA"},
        {"pass in proto icmp all icmp-type 3 code needfrag",
         "pass in inet proto icmp from any to any icmp-type unreach code 4"},
        {"pass in inet6 proto 58 all icmp-type 128",
         "pass in inet6 proto ipv6-icmp from any to any icmp-type echo"},
        {"pass in exp { \"tcp.dport != 22,http; ip.src = 10.0.0.0/8;\" }", NULL},
    };
    readings_check(DIALECT_5, SOURCE_IPF, rows, COUNT_OF(rows));
}

static void earlier_lists_vary_faster(void **state)
{
    (void)state;
    static const struct reading rows[] = {
        {"pass in on {a0 b0} from any to any port = {1, 2:3}",
         "pass in on a0 from any to any port = 1\n"
         "pass in on b0 from any to any port = 1\n"
         "pass in on a0 from any to any port 2:3\n"
         "pass in on b0 from any to any port 2:3"},
    };
    readings_check(DIALECT_5, SOURCE_IPF, rows, COUNT_OF(rows));
}

static void a_member_takes_its_heads_protocol_unless_bare(void **state)
{
    (void)state;
    static const struct reading rows[] = {
        {"block in proto udp all head 1\n"
         "pass in from any to any port = 53 group 1\n"
         "pass in all group 1",
         "block in proto udp from any to any head 1\n"
         "pass in proto udp from any to any port = 53 group 1\n"
         "pass in all group 1"},
    };
    readings_check(DIALECT_5, SOURCE_IPF, rows, COUNT_OF(rows));
}

static void layout_and_variables(void **state)
{
    (void)state;
    static const struct reading rows[] = {
        {"PASS IN\r\n"
         "\tALL; block out \\\r\n"
         " all log in all",
         "pass in all\n"
         "block out all\n"
         "log in all"},
        {"pass in all head 1 { pass in all group 1 }", "pass in all head 1\n"
                                                       "pass in all group 1"},
        {"lan = \"10.0.0\";\n"
         "n = \"9\";\n"
         "pass in from $lan.1 to 10.1.0.$n",
         "pass in inet from 10.0.0.1/32 to 10.1.0.9/32"},
        {"a = \"on $b\";\n"
         "b = em0;\n"
         "pass in ${a} all",
         "pass in on em0 all"},
        {"pass in on \\pass all head \"a b\"", "pass in on \"pass\" all head \"a b\""},
    };
    readings_check(DIALECT_5, SOURCE_IPF, rows, COUNT_OF(rows));
}

static void version_4_has_its_own_spellings(void **state)
{
    (void)state;
    static const struct reading rows[] = {
        {"pass in ttl (1, 2) all", "pass in ttl 1 from any to any\n"
                                   "pass in ttl 2 from any to any"},
        {"call fr_dstgrpmap/1 out all", NULL},
        {"set intercept_loopback true;\n"
         "pass in all",
         "pass in all"},
        {"pass in on inet from my-host to any head comment",
         "pass in on \"inet\" from \"my-host\" to any head \"comment\""},
    };
    readings_check(DIALECT_4, SOURCE_IPF, rows, COUNT_OF(rows));
}

static void syntax_errors_mark_their_cause(void **state)
{
    (void)state;
    static const struct complaint rows[] = {
        {"blokc in all", "blokc", "did you mean `block`?", NULL},
        {"pass in quik all", "quik", "did you mean `quick`?", NULL},
        {"pass in proto tpc all", "tpc", "did you mean `tcp`?", NULL},
        {"pass in proto tcp\n"
         "    form any to any",
         "form", "did you mean `from`?", NULL},
        {"pass in from any to any port = htps", "htps", "did you mean `https`?", NULL},
        {"pass in all keep stat", "stat", "did you mean `state`?", NULL},
        {"pass in from any to any port = 65536", "65536", "at most 65535", NULL},
        {"pass in from 10.0.0.256 to any", "10.0.0.256", "not an address", NULL},
        {"pass in from 2001:db8:::1 to any", "2001:db8:::1", "not a valid IPv6", NULL},
        {"pass in from 10.0.0.1 to ::1", "::1", "already for IPv4", NULL},
        {"pass in from any to\n"
         "block in all",
         "to", "expected an address after this", "block in all"},
        {"pass in all flags S", "flags", "needs `proto tcp`", NULL},
        {"pass in proto tcp all keep state flags S", "flags", "must come before `keep`", NULL},
        {"pass in all head 1 head 2", "head", "given twice", NULL},
        {"pass in to 10.0.0.1", "to", "from any to", NULL},
        {"pass in ttl {1, 2\n"
         "block in all",
         "2", "expected `}`", "block in all"},
        {"pass in all comment \"open\n"
         "block in all comment \"x\"",
         "\"open", "never closed", "block in all comment \"x\""},
        {"pass in exp { \"tcp.dprot = 1;\" }", "\"tcp.dprot = 1;\"", "did you mean `tcp.dport`?",
         NULL},
        {"map em0 0/0 -> 0/32", "map", "move it to ipnat.conf", NULL},
    };
    complaints_check(DIALECT_5, SOURCE_IPF, CHECK_SYNTAX, rows, COUNT_OF(rows));
}

static void faulty_variables(void **state)
{
    (void)state;
    static const struct complaint rows[] = {
        {"wan = \"em0\";\n"
         "pass in on $wna all",
         "$wna", "did you mean `$wan`?", NULL},
        {"a = \"$b\";\n"
         "b = \"$a\";\n"
         "pass in on $a all",
         "$a", "defined by itself", NULL},
        {"pass in on $1 all", "$1", "name of a variable", NULL},
        {"lan = 10.0.0.0/8;\n"
         "pass in from $lan to any",
         "10.0.0.0/8", "write `lan = \"10.0.0.0/8\";`", "pass in inet from 10.0.0.0/8 to any"},
        {"wan = \"em0\"\n"
         "pass in on $wan all",
         "\"em0\"", "expected `;`", "pass in on em0 all"},
    };
    complaints_check(DIALECT_5, SOURCE_IPF, CHECK_SYNTAX, rows, COUNT_OF(rows));
}

static void refused_forms_are_read_as_meant(void **state)
{
    (void)state;
    static const struct complaint rows[] = {
        {"net = \"10/8\";\n"
         "pass in from $net",
         "net", "rename", "pass in inet from 10.0.0.0/8 to any"},
        {"pass in tag 5 all", "tag 5", "set-tag(log=5)", "pass in all set-tag(log=5)"},
        {"pass in ttl (1) all", "(1)", "braces", "pass in ttl 1 from any to any"},
        {"pass in from any to any port 80", "port 80", "`port = 80`",
         "pass in from any to any port = 80"},
        {"call fr_srcgrpmap/1 in all", "fr_srcgrpmap", "`srcgrpmap`", "call srcgrpmap/1 in all"},
        {"pass in all with short and frag", "and", "remove `and`",
         "pass in from any to any with short,frag"},
        {"pass in proto icmp all with frag icmp-type 8", "icmp-type", "before `with`", NULL},
        {"pass in proto ipv6-icmp all icmp-type 135", "icmp-type", "`inet6`", NULL},
        {"pass in from my-host to any", "my-host", "`\"my-host\"`", NULL},
        {"pass in # why\n"
         " all",
         "in", "comment", "pass in all"},
        {"pass in proto tcp all flags s/SA", "s", "write `S`", NULL},
        {"pass in all\n"
         "set state_max 9;",
         "set state_max 9;", "top of the file", NULL},
    };
    complaints_check(DIALECT_5, SOURCE_IPF, CHECK_NOT_LOADABLE, rows, COUNT_OF(rows));
}

static void version_4_refuses_what_came_later(void **state)
{
    (void)state;
    static const struct complaint rows[] = {
        {"pass in ttl {1} all", "{1}", "parentheses", NULL},
        {"pass in inet all rule-ttl 5", "inet", "version 5", NULL},
        {"pass out fastroute all", "fastroute", "version 5", NULL},
        {"call srcgrpmap/1 in all", "srcgrpmap", "`fr_srcgrpmap`", NULL},
    };
    complaints_check(DIALECT_4, SOURCE_IPF, CHECK_NOT_LOADABLE, rows, COUNT_OF(rows));
}

static void misread_forms_are_read_as_loaded(void **state)
{
    (void)state;
    static const struct complaint rows[] = {
        {"pass in on {a0,b0} all", "a0,b0", "on a0 only", "pass in on a0,b0 all"},
        {"pass in on em0:1 all", "em0:1", "all of em0", "pass in on em0 all"},
        {"block in to any", "to any", "routes the packet", "block in to \"any\" all"},
        {"block in from ! {10/8, 11/8} to any", "! {10/8, 11/8}", "pool", NULL},
        {"pass in from 10.0.0.0/255.0.255.0", "10.0.0.0/255.0.255.0", "not a prefix", NULL},
    };
    complaints_check(DIALECT_5, SOURCE_IPF, CHECK_MISREAD, rows, COUNT_OF(rows));
}

static void listings_lose_their_marks_and_counts(void **state)
{
    (void)state;
    static const struct complaint rows[] = {
        {"empty list for ipfilter(out)\n"
         "pass in on em9(!) all",
         "empty", "listing", "pass in on em9 all"},
        {"17 @1 pass in all\n"
         "3 @2 block in all",
         "17", "listing",
         "pass in all\n"
         "block in all"},
        {"4711 pass in all\n"
         "0 block in all",
         "4711", "listing",
         "pass in all\n"
         "block in all"},
    };
    complaints_check(DIALECT_5, SOURCE_IPF, CHECK_MISREAD, rows, COUNT_OF(rows));
}

static void every_error_is_reported_and_the_rest_is_kept(void **state)
{
    (void)state;
    struct fixture *fixture = parsed(DIALECT_5, SOURCE_IPF,
                                     "pass in proto nothing\n"
                                     "    from any to any\n"
                                     "pas in all\n"
                                     "block in all\n"
                                     "$missing in all\n"
                                     "pass sideways; pass out all");
    static const unsigned lines[] = {1, 3, 5, 6};
    assert_int_equal(fixture->findings.list.count, COUNT_OF(lines));
    for (size_t i = 0; i < COUNT_OF(lines); i++)
        assert_int_equal(span_line(fixture->findings.list.items[i]->span), lines[i]);
    assert_int_equal(fixture->ruleset.filter_rules.count, 2);
    fixture_free(fixture);
}

static void elements_keep_their_spans(void **state)
{
    (void)state;
    struct fixture *fixture = parsed(
        DIALECT_5, SOURCE_IPF,
        "wan = em0;\n"
        "@2 pass in on $wan proto tcp from {10/8, 11/8} to ! any port 1:2 flags S keep state;");
    const struct filter_rule *rule = fixture->ruleset.filter_rules.items[1];
    assert_int_equal(rule->position.value, 2);
    assert_int_equal(rule->item, 1);
    assert_int_equal(rule->item_count, 2);
    assert_int_equal(span_line(rule->span), 2);
    assert_int_equal(span_column(rule->span), 1);
    assert_span_covers(rule->match.interfaces[0].span, "$wan");
    assert_span_covers(rule->match.protocol.span, "tcp");
    assert_span_covers(rule->match.from.host.span, "11/8");
    assert_span_covers(rule->match.to.host.span, "! any");
    assert_span_covers(rule->match.to.port.span, "port 1:2");
    assert_span_covers(rule->match.tcp_flags_span, "flags S");
    assert_span_covers(rule->keep.span, "keep state");
    fixture_free(fixture);
}

static void comments_know_the_next_statement(void **state)
{
    (void)state;
    struct fixture *fixture =
        parsed(DIALECT_5, SOURCE_IPF, "  # above\r\npass in all # beside\nblock out all\n# last");
    const struct comment *comments = fixture->ruleset.comments.items;
    assert_int_equal(fixture->ruleset.comments.count, 3);
    assert_span_covers(comments[0].span, "# above");
    assert_true(comments[0].stands_alone);
    assert_span_covers(comments[0].next_statement, "pass in all");
    assert_false(comments[1].stands_alone);
    assert_span_covers(comments[1].next_statement, "block out all");
    assert_null(comments[2].next_statement.source);
    fixture_free(fixture);
}

static void settings_become_tunables(void **state)
{
    (void)state;
    struct fixture *fixture =
        parsed(DIALECT_5, SOURCE_IPF, "set state_max 0x10;\nset chksrc true;");
    const struct setting *tunables = fixture->ruleset.tunables.items;
    assert_int_equal(fixture->findings.list.count, 0);
    assert_int_equal(fixture->ruleset.tunables.count, 2);
    assert_string_equal(tunables[0].name, "state_max");
    assert_string_equal(tunables[0].value, "16");
    assert_string_equal(tunables[1].value, "1");
    fixture_free(fixture);
}

static void an_ipv6_file_implies_its_family(void **state)
{
    (void)state;
    struct fixture *fixture = parsed(DIALECT_4, SOURCE_IPF6, "pass in from localhost to any");
    const struct filter_match *match = &fixture->ruleset.filter_rules.items[0]->match;
    assert_int_equal(match->family, FAMILY_INET6);
    assert_string_equal(network_text(match->from.host.network).text, "::1/128");
    fixture_free(fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(actions_and_options),
        cmocka_unit_test(addresses_and_families),
        cmocka_unit_test(ports_flags_and_icmp),
        cmocka_unit_test(earlier_lists_vary_faster),
        cmocka_unit_test(a_member_takes_its_heads_protocol_unless_bare),
        cmocka_unit_test(layout_and_variables),
        cmocka_unit_test(version_4_has_its_own_spellings),
        cmocka_unit_test(syntax_errors_mark_their_cause),
        cmocka_unit_test(faulty_variables),
        cmocka_unit_test(refused_forms_are_read_as_meant),
        cmocka_unit_test(version_4_refuses_what_came_later),
        cmocka_unit_test(misread_forms_are_read_as_loaded),
        cmocka_unit_test(listings_lose_their_marks_and_counts),
        cmocka_unit_test(every_error_is_reported_and_the_rest_is_kept),
        cmocka_unit_test(elements_keep_their_spans),
        cmocka_unit_test(comments_know_the_next_statement),
        cmocka_unit_test(settings_become_tunables),
        cmocka_unit_test(an_ipv6_file_implies_its_family),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
