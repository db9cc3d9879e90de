/* What the analyzer says of random NAT rules is what the engine does, packet by packet. */
#include "analyzer/analyzer.h"
#include "base/random.h"
#include "engine/nat/select.h"
#include "engine/packet/text.h"
#include "tests/support/fixture.h"
#include "tests/support/unit.h"

enum {
    ROUNDS = 60,
    RULES = 8,
};

static const char *const networks[] = {"0.0.0.0/0",   "10.0.0.0/8",  "10.0.0.0/9",  "10.128.0.0/9",
                                       "10.0.0.0/16", "10.1.0.0/16", "10.1.2.3/32", "pool/1"};
static const char pools[] = "table role = nat type = tree number = 1\n"
                            "{ 10.0.0.0/9; !10.1.0.0/16; 192.0.2.0/24; };\n";
static const char *const protocols[] = {"tcp", "udp", "tcp/udp"};
static const char *const ports[] = {"", "port = 22", "port = 80", "port > 50"};

/* One of each class that those rules can tell apart. */
static const char *const hosts[] = {"10.0.0.1",   "10.1.0.1",  "10.1.2.3",    "10.2.0.1",
                                    "10.128.0.1", "192.0.2.1", "198.51.100.1"};
static const unsigned port_values[] = {21, 22, 80, 81};

#define PICK(random, choices) (choices)[random_below((random), COUNT_OF(choices))]

/* Of each line, from 1. */
struct truth {
    bool translates[RULES + 1];
    bool loses_to[RULES + 1][RULES + 1];
};

static void add_rule(struct strbuf *text, struct random *random, bool is_map, unsigned line)
{
    const char *from = PICK(random, networks);
    const char *to = PICK(random, networks);
    const char *port = PICK(random, ports);
    const char *protocol = PICK(random, protocols);
    strbuf_format(text, "%s em0 from %s to %s %s -> 172.16.0.%u", is_map ? "map" : "rdr", from, to,
                  port, line);
    strbuf_format(text, is_map ? "/32 portmap %s 20000:30000\n" : " port = 9 %s\n", protocol);
}

static struct fields fields_of(struct fixture *fixture, const char *words)
{
    struct packet packet = {.data = fixture->bytes, .capacity = sizeof(fixture->bytes)};
    struct error error = {{0}};
    assert_true(packet_text_parse(words, NULL, &fixture->symbols, &packet, &error));
    assert_true(packet_decode(&packet));
    return packet.fields;
}

static void truth_add(struct truth *truth, const struct nat_table *table,
                      const struct fields *fields)
{
    const struct nat_entry *winner =
        nat_select(table, &(struct nat_query){.fields = fields}, NULL).entry;
    if (winner == NULL)
        return;
    truth->translates[winner->id + 1] = true;
    for (uint32_t id = 0; id < winner->id; id++) {
        if (match_holds(&table->entries.items[id]->match, fields, NULL))
            truth->loses_to[id + 1][winner->id + 1] = true;
    }
}

static struct truth truth_of(struct fixture *fixture, bool is_map)
{
    struct truth truth = {0};
    struct strbuf words = {0};
    for (size_t pair = 0; pair < COUNT_OF(hosts) * COUNT_OF(hosts); pair++) {
        for (size_t kind = 0; kind < 2 * COUNT_OF(port_values); kind++) {
            strbuf_truncate(&words, 0);
            strbuf_format(&words, "%s on em0 %s %s,40000 %s,%u%s", is_map ? "out" : "in",
                          protocols[kind % 2], hosts[pair / COUNT_OF(hosts)],
                          hosts[pair % COUNT_OF(hosts)], port_values[kind / 2],
                          kind % 2 == 0 ? " S" : "");
            struct fields fields = fields_of(fixture, strbuf_text(&words));
            truth_add(&truth, fixture->firewall->nat, &fields);
        }
    }
    strbuf_free(&words);
    return truth;
}

static void assert_statuses(struct fixture *fixture, const struct truth *truth)
{
    assert_int_equal(fixture->findings.rules.count, RULES);
    for (size_t i = 0; i < RULES; i++) {
        const struct rule_status *status = &fixture->findings.rules.items[i];
        unsigned line = span_line(status->span);
        assert_int_equal(status->decides, truth->translates[line] ? DECIDES_YES : DECIDES_NO);
        if (status->decides != DECIDES_YES)
            continue;
        struct fields witness = fields_of(fixture, status->witness);
        assert_int_equal(
            nat_select(fixture->firewall->nat, &(struct nat_query){.fields = &witness}, NULL)
                    .entry->id +
                1,
            line);
    }
}

static void assert_findings(const struct findings *findings, const struct truth *truth)
{
    struct truth said = {0};
    bool is_reported[RULES + 1] = {false};
    for (size_t i = 0; i < findings->list.count; i++) {
        const struct finding *finding = findings->list.items[i];
        unsigned line = span_line(finding->span);
        is_reported[line] = true;
        if (finding->check == CHECK_NAT_SHADOWED)
            assert_false(truth->translates[line]);
        for (size_t n = 0; finding->check == CHECK_NAT_ORDER && n < finding->related.count; n++)
            said.loses_to[line][span_line(finding->related.items[n].span)] = true;
    }
    assert_memory_equal(said.loses_to, truth->loses_to, sizeof(said.loses_to));
    for (size_t line = 1; line <= RULES; line++)
        assert_true(truth->translates[line] || is_reported[line]);
}

static void analysis_agrees_with_the_engine(void **state)
{
    (void)state;
    const bool enabled[CHECK_COUNT] = {
        [CHECK_NAT_ORDER] = true,
        [CHECK_NAT_SAME_ADDRESS] = true,
        [CHECK_NAT_SHADOWED] = true,
    };
    struct random random = {1};
    for (unsigned round = 0; round < ROUNDS; round++) {
        bool is_map = round % 2 == 0;
        struct strbuf rules = {0};
        for (unsigned line = 1; line <= RULES; line++)
            add_rule(&rules, &random, is_map, line);
        struct fixture *fixture = fixture_new();
        fixture->site.dialect = &dialect_table[round % 3 == 0 ? DIALECT_MANUAL : DIALECT_5];
        fixture_load(fixture, NULL, strbuf_text(&rules), pools);
        assert_int_equal(fixture->findings.list.count, 0);
        analyzer_lint(fixture->firewall, enabled, &fixture->findings);

        struct truth truth = truth_of(fixture, is_map);
        assert_statuses(fixture, &truth);
        assert_findings(&fixture->findings, &truth);
        fixture_free(fixture);
        strbuf_free(&rules);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(analysis_agrees_with_the_engine),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
