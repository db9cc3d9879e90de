/* ipnat.conf: what each form means, and what the real parsers refuse or misread. */
#include "tests/support/parsing.h"
#include "tests/support/unit.h"

static void map_rules(void **state)
{
    (void)state;
    static const struct reading rows[] = {
        {"map em0,em1 10.0.0.0 netmask 255.0.0.0 -> 0/32", "map em0,em1 10.0.0.0/8 -> 0.0.0.0/32"},
        {"map em0 any -> 192.0.2.1/32 portmap 2000-3000 tcpudp sequential",
         "map em0 any -> 192.0.2.1/32 portmap tcp/udp 2000:3000 sequential"},
        {"map em0 any -> 192.0.2.1/32 portmap udp auto round-robin frag age 1/2 mssclamp 1400 tag "
         "lan purge",
         NULL},
        {"map em0 any -> 192.0.2.1/32 icmpidmap icmp 100:200", NULL},
        {"map em0 any -> 192.0.2.1/32 proxy port ftp ftp/6",
         "map em0 any -> 192.0.2.1/32 proxy port 21 ftp/tcp"},
        {"map em0 any -> 192.0.2.1-192.0.2.9 gre",
         "map em0 any -> range 192.0.2.1 - 192.0.2.9 gre"},
        {"map em0 from pool/1 ! to any port > 9 -> 0/0",
         "map em0 from pool/1 to ! any port > 9 -> 0.0.0.0/0 tcp/udp"},
        {"map em0 fd00::/8 -> 0/128", "map em0 inet6 fd00::/8 -> ::/128"},
        {"bimap em0 10.0.0.0/24 -> 192.0.2.0/24", NULL},
        {"map-block em0 10.0.0.0/16 -> 192.0.2.0/24 ports auto", NULL},
        {"no map em0 10.0.0.1/32 udp;", NULL},
    };
    readings_check(DIALECT_5, SOURCE_NAT, rows, COUNT_OF(rows));
}

static void rdr_rules(void **state)
{
    (void)state;
    static const struct reading rows[] = {
        {"rdr em0 any port 80 -> 10.0.0.1/32 port 8080",
         "rdr em0 any port 80 -> 10.0.0.1/32 port 8080 tcp/udp"},
        {"rdr em0 any port 80-88 -> 10.0.0.1,10.0.0.2 port = 80 tcp round-robin sticky", NULL},
        {"rdr em0 any port 80 -> 10.0.0.1/32 port 21 tcp proxy ftp tag t", NULL},
        {"rdr em0 ! from 10.0.0.0/8 to any -> 10.0.0.1 ip",
         "rdr em0 from ! 10.0.0.0/8 to any -> 10.0.0.1/32"},
        {"rdr em0 any port 0 -> 10.0.0.1 port 0 udp", "rdr em0 any -> 10.0.0.1/32 udp"},
    };
    readings_check(DIALECT_5, SOURCE_NAT, rows, COUNT_OF(rows));
}

static void rewrite_divert_and_proxy_blocks(void **state)
{
    (void)state;
    static const struct reading rows[] = {
        {"rewrite in on em0 proto tcp from any to any -> src 0.0.0.0/0,1-9 dst dstlist/web port = "
         "80;",
         NULL},
        {"divert out on em0 from any to any -> src 10.0.0.1/32,1 dst 10.0.0.2/32,2 udp purge;",
         NULL},
        {"map em0 any -> 192.0.2.1/32 proxy port 53 dns/udp config ads\n"
         "proxy dns/udp config ads { deny .ads.example; pass example; };",
         "map em0 any -> 192.0.2.1/32 proxy port 53 dns/udp config ads\n"
         "proxy dns/udp config ads { block \".ads.example\"; allow \"example\"; };"},
    };
    readings_check(DIALECT_5, SOURCE_NAT, rows, COUNT_OF(rows));
}

static void version_4_redirects_tcp_unless_told(void **state)
{
    (void)state;
    static const struct reading rows[] = {
        {"rdr em0 any port 80 -> 10.0.0.1 port 8080",
         "rdr em0 any port 80 -> 10.0.0.1 port 8080 tcp"},
    };
    readings_check(DIALECT_4, SOURCE_NAT, rows, COUNT_OF(rows));
}

static void syntax_errors_mark_their_cause(void **state)
{
    (void)state;
    static const struct complaint rows[] = {
        {"mpa em0 any -> 0/32", "mpa", "did you mean `map`?", NULL},
        {"map em0 any -> 192.0.2.1/32 portmpa tcp auto", "portmpa", "did you mean `portmap`?",
         NULL},
        {"map em0 any 0/32", "0", "expected `->`", NULL},
        {"map em0 10.1/16 -> 0/32", "10.1", "write `10.1.0.0`", NULL},
        {"map em0 fd00::/8 -> 192.0.2.1", "192.0.2.1", "rest of the rule is IPv6", NULL},
        {"rdr em0 any -> 10.0.0.0/30", "10.0.0.0/30", "one address", NULL},
        {"map em0 from ! 10.0.0.1 to any -> 0/32", "!", "only its destination", NULL},
        {"map em0 pool/1 -> 0/32", "pool", "`from ... to ...`", NULL},
        {"map em0 any -> 192.0.2.1/32 portmap tcp auto udp", "udp", "already has a protocol", NULL},
        {"map em0 from any to any port = 20 -> 0/32 proxy port 21 ftp/tcp", "21", "matches, 20",
         NULL},
        {"pass in all", "pass", "move it to ipf.conf", NULL},
    };
    complaints_check(DIALECT_5, SOURCE_NAT, CHECK_SYNTAX, rows, COUNT_OF(rows));
}

static void refused_forms_are_read_as_meant(void **state)
{
    (void)state;
    static const struct complaint rows[] = {
        {"rdr em0 any port 80 -> 10.0.0.1/32 8080 tcp", "8080", "`port 8080`",
         "rdr em0 any port 80 -> 10.0.0.1/32 port 8080 tcp"},
        {"map em0 any -> 192.0.2.1/32 esp age 9", "age", "before the protocol",
         "map em0 any -> 192.0.2.1/32 age 9/9 esp"},
        {"map em0 any -> 192.0.2.1/32 portmap 1:9", "portmap", "tcp/udp",
         "map em0 any -> 192.0.2.1/32 portmap tcp/udp 1:9"},
        {"rdr em0 any -> 10.0.0.1 round-robin", "10.0.0.1", "write `10.0.0.1/32`", NULL},
        {"map em0 any -> 0/128", "0/128", "`inet6`", "map em0 inet6 any -> ::/128"},
        {"no rdr em0 any", "any", "add `;`", "no rdr em0 any;"},
        {"rdr em0 any -> dstlist/web", "dstlist/web", "rewrite", NULL},
        {"map em0 any -> 192.0.2.1/32 proxy port 53 dns/udp { block a; }", "{ block a; }",
         "config NAME", NULL},
        {"map em0 any -> 0/32\n"
         "wan = \"em0\";",
         "32", "takes the name for a protocol", NULL},
    };
    complaints_check(DIALECT_5, SOURCE_NAT, CHECK_NOT_LOADABLE, rows, COUNT_OF(rows));
}

static void version_4_refuses_what_came_later(void **state)
{
    (void)state;
    static const struct complaint rows[] = {
        {"rewrite in on em0 from any to any -> src 0/0 dst 0/0;", "rewrite", "version 5", NULL},
        {"map em0 ::1 -> ::2", "::1", "version 5", NULL},
        {"rdr em0 any -> 10.0.0.1/32", "10.0.0.1/32", "write `10.0.0.1`", NULL},
    };
    complaints_check(DIALECT_4, SOURCE_NAT, CHECK_NOT_LOADABLE, rows, COUNT_OF(rows));
}

static void misread_forms_are_read_as_loaded(void **state)
{
    (void)state;
    static const struct complaint rows[] = {
        {"rdr em0 any port 80 -> 10.0.0.1/32 port 81 gre", "gre", "no ports",
         "rdr em0 any -> 10.0.0.1/32 gre"},
        {"rdr em0 any -> 10.0.0.1/32 sticky", "sticky", "ignores", "rdr em0 any -> 10.0.0.1/32"},
        {"List of active MAP/Redirect filters:\n"
         "map em0 any -> 192.0.2.1/32\n"
         "\n"
         "List of active sessions:\n"
         "MAP 10.0.0.1 1 <- -> 192.0.2.1 2 [198.51.100.1 80]",
         "List", "listing", "map em0 any -> 192.0.2.1/32"},
    };
    complaints_check(DIALECT_5, SOURCE_NAT, CHECK_MISREAD, rows, COUNT_OF(rows));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(map_rules),
        cmocka_unit_test(rdr_rules),
        cmocka_unit_test(rewrite_divert_and_proxy_blocks),
        cmocka_unit_test(version_4_redirects_tcp_unless_told),
        cmocka_unit_test(syntax_errors_mark_their_cause),
        cmocka_unit_test(refused_forms_are_read_as_meant),
        cmocka_unit_test(version_4_refuses_what_came_later),
        cmocka_unit_test(misread_forms_are_read_as_loaded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
