/*
 * The analyzer against the engine, on random rules that are rich in control flow. The rules tell
 * so few kinds of packet apart that the engine can be asked about every kind.
 */
#include <stdio.h>
#include <string.h>

#include "analyzer/analyzer.h"
#include "analyzer/query/scans.h"
#include "base/random.h"
#include "base/text.h"
#include "engine/packet/text.h"
#include "tests/support/editing.h"
#include "tests/support/random_site.h"
#include "tests/support/unit.h"

enum {
    USUAL_SEEDS = 70,
    MOST_RULES = 16,
    RICH_RULES = 30,
    RICH_PACKETS = 300,
    MOST_WORLDS = 4, /* values of the two host names */
    TINY_NODE_LIMIT = 9000,
};

static const char pools[] =
    "table role = ipf type = tree number = 1 { 10.0.0.0/30; !10.0.0.1/32; };\n"
    "group-map in role = ipf number = 9\n"
    "    { 10.0.0.0/31, group = 1; 10.0.0.2/32, group = 2; };\n";

static const char *const sources[] = {"10.0.0.0", "10.0.0.1", "10.0.0.2", "10.0.0.3", "11.0.0.1"};
static const char *const interfaces[] = {"em0", "em1", "lo0"};
/* Each is a protocol, what follows the source, and what follows the destination. */
static const char *const kinds[][3] = {
    {"tcp", ",9", ",22 S"}, {"tcp", ",9", ",80 S"},   {"tcp", ",9", ",22 R"},
    {"tcp", ",9", ",80 R"}, {"udp", ",9", ",22"},     {"udp", ",9", ",80"},
    {"icmp", "", " echo"},  {"icmp", "", " unreach"},
};

#define PICK(random, words) ((words)[random_below((random), COUNT_OF(words))])

static bool one_in(struct random *random, uint32_t odds)
{
    return random_below(random, odds) == 0;
}

static void add_match(struct strbuf *text, struct random *random, bool with_names)
{
    static const char *const places[] = {" on em0", " on em0", " on lo0", "", "", "", "", "", ""};
    static const char *const hosts[] = {
        "any",         "any",         "any",          "10.0.0.0/30", "10.0.0.0/31",
        "10.0.0.2/31", "10.0.0.1/32", "!10.0.0.2/32", "pool/1",      "!pool/1",
    };
    static const char *const names[] = {"one.example", "two.example", "!one.example"};
    static const char *const services[][2] = {
        {"", ""},
        {"", ""},
        {"", ""},
        {" proto tcp", ""},
        {" proto tcp", " port = 22"},
        {" proto tcp/udp", " port != 22"},
        {" proto udp", ""},
        {" proto icmp", ""},
    };
    const char *const *service = PICK(random, services);
    strbuf_format(text, "%s%s from %s to any%s", RANDOM_PICK(random, places), service[0],
                  with_names && one_in(random, 4) ? PICK(random, names) : PICK(random, hosts),
                  service[1]);
}

static void add_rule(struct strbuf *text, struct random *random, bool with_names)
{
    static const char *const actions[] = {
        "pass",  "pass", "pass", "pass",   "block",  "block",
        "block", "auth", "log",  "skip 1", "skip 2",
    };
    bool is_call = one_in(random, 25);
    const char *action = is_call ? "call now srcgrpmap/9" : PICK(random, actions);
    strbuf_format(text, "%s in%s", action, one_in(random, 3) ? " quick" : "");
    add_match(text, random, with_names);
    if ((action[0] == 'p' || action[0] == 'b') && one_in(random, 4))
        strbuf_add(text, " keep state");
    if (!is_call && action[0] != 's' && one_in(random, 4))
        strbuf_format(text, " head %u", 1 + random_below(random, 3));
    if (one_in(random, 2))
        strbuf_format(text, " group %u", 1 + random_below(random, 3));
    strbuf_add_char(text, '\n');
}

struct trial {
    uint64_t seed;
    struct strbuf rules;
    struct fixture *fixture;
    VECTOR(struct fields) packets;
    uint32_t worlds;
};

static struct fields fields_of(struct fixture *fixture, const char *words)
{
    struct packet packet = {.data = fixture->bytes, .capacity = sizeof(fixture->bytes)};
    struct decoding decoding = {fixture->site.dialect, STANDARD_MIN_TTL, STANDARD_MIN_ICMP_MTU,
                                false};
    packet.decoding = &decoding;
    struct error error = {{0}};
    if (!packet_text_parse(words, NULL, &fixture->symbols, &packet, &error) ||
        !packet_decode(&packet))
        fail_msg("%s: %s", words, error.message);
    return packet.fields;
}

static void list_packets(struct trial *trial)
{
    for (size_t i = 0; i < COUNT_OF(interfaces) * COUNT_OF(sources); i++) {
        const char *interface = interfaces[i / COUNT_OF(sources)];
        const char *source = sources[i % COUNT_OF(sources)];
        char words[100];
        for (size_t j = 0; j < COUNT_OF(kinds); j++) {
            (void)snprintf(words, sizeof(words), "in on %s %s %s%s 192.0.2.1%s", interface,
                           kinds[j][0], source, kinds[j][1], kinds[j][2]);
            vector_push(&trial->packets, fields_of(trial->fixture, words));
        }
        (void)snprintf(words, sizeof(words), "in on %s %s 192.0.2.1", interface, source);
        vector_push(&trial->packets, fields_of(trial->fixture, words));
    }
}

static struct fixture *load(uint64_t seed, const char *rules)
{
    struct fixture *fixture = fixture_new();
    fixture->site.dialect = &dialect_table[seed % DIALECT_COUNT];
    fixture->site.family = FAMILY_INET;
    fixture->site.default_blocks = seed % 2 == 0;
    /* The same ids in every variant of the rules. */
    for (size_t i = 0; i < COUNT_OF(interfaces); i++)
        symbols_add_interface(&fixture->symbols, interfaces[i]);
    fixture_load(fixture, rules, NULL, pools);
    return fixture;
}

static struct trial trial_new(uint64_t seed)
{
    struct trial trial = {.seed = seed};
    struct random random = {seed};
    bool with_names = one_in(&random, 3);
    for (uint32_t left = 3 + random_below(&random, MOST_RULES - 2); left > 0; left--)
        add_rule(&trial.rules, &random, with_names);
    trial.fixture = load(seed, strbuf_text(&trial.rules));
    trial.worlds = with_names ? MOST_WORLDS : 1;
    list_packets(&trial);
    return trial;
}

static void trial_free(struct trial *trial)
{
    fixture_free(trial->fixture);
    strbuf_free(&trial->rules);
    vector_free(&trial->packets);
}

static void require(const struct trial *trial, bool holds, const char *claim, unsigned line)
{
    if (!holds) {
        fail_msg("seed %llu, dialect %s, line %u: %s\n%s", (unsigned long long)trial->seed,
                 trial->fixture->site.dialect->name, line, claim, strbuf_text(&trial->rules));
    }
}

static bool holds_in_world(void *world, const struct unknown *unknown)
{
    return *(uint32_t *)world >> (strstr(unknown->name, "two") != NULL) & 1;
}

static struct scan_result run(const struct fixture *fixture, const struct fields *fields,
                              uint32_t world)
{
    struct oracle oracle = {holds_in_world, .context = &world};
    return scan_filter(fixture->firewall, fields, &(struct scan_hooks){.oracle = &oracle});
}

static uint32_t worlds_deciding(const struct trial *trial, const struct fields *fields,
                                unsigned line)
{
    uint32_t count = 0;
    for (uint32_t world = 0; world < trial->worlds; world++) {
        struct scan_result result = run(trial->fixture, fields, world);
        count +=
            result.rule != NULL && !result.state_failed && span_line(result.rule->ir->span) == line;
    }
    return count;
}

/* A segment outside its window is odd too, where it passes over the rules that keep state. */
static bool counts_as_odd(const struct trial *trial, const struct fields *fields)
{
    return fields_are_odd(fields) ||
           (trial->fixture->firewall->site->dialect->filter->oow_passes_over_keep_state &&
            fields_have_trait(fields, TRAIT_OOW));
}

static void check_status(struct trial *trial, const struct rule_status *status, bool is_exact)
{
    unsigned line = span_line(status->span);
    if (status->decides == DECIDES_YES || status->decides == DECIDES_ODD) {
        struct fields witness = fields_of(trial->fixture, status->witness);
        require(trial, worlds_deciding(trial, &witness, line) == trial->worlds, "witness", line);
        require(trial, counts_as_odd(trial, &witness) || status->decides != DECIDES_ODD, "oddness",
                line);
    }
    for (size_t i = 0; i < trial->packets.count; i++) {
        uint32_t deciding = worlds_deciding(trial, &trial->packets.items[i], line);
        bool is_ordinary = !counts_as_odd(trial, &trial->packets.items[i]);
        require(trial, deciding == 0 || status->decides != DECIDES_NO, "called dead", line);
        require(trial, deciding == 0 || !is_ordinary || status->decides != DECIDES_ODD,
                "called odd", line);
        if (is_exact && is_ordinary && deciding == trial->worlds)
            require(trial, status->decides == DECIDES_YES, "not seen to be live", line);
    }
    if (is_exact && trial->worlds == 1)
        require(trial, status->decides != DECIDES_UNKNOWN, "left unknown", line);
}

static void lint(struct trial *trial)
{
    bool enabled[CHECK_COUNT] = {
        [CHECK_SHADOWED] = true,        [CHECK_REDUNDANT] = true,
        [CHECK_NEVER_MATCHES] = true,   [CHECK_UNREACHABLE_GROUP] = true,
        [CHECK_QUICK_CANCELLED] = true,
    };
    analyzer_lint(trial->fixture->firewall, enabled, &trial->fixture->findings);
}

/* Where the fix ends in a bare "delete it", doing so must change no verdict. */
static void check_deletion(const struct trial *trial, const struct finding *finding)
{
    const struct fix *fix = &finding->fix;
    if (!fix_is_given(fix) || !text_ends_with(finding_fix_text(finding), "delete it"))
        return;
    struct fixture *without =
        load(trial->seed,
             fix_way_apply(finding->arena, fix, fix_way_count(fix) - 1, finding->span.source));
    for (size_t i = 0; i < trial->packets.count * trial->worlds; i++) {
        const struct fields *fields = &trial->packets.items[i / trial->worlds];
        uint32_t world = (uint32_t)i % trial->worlds;
        require(trial,
                run(without, fields, world).verdict == run(trial->fixture, fields, world).verdict,
                "deleting it changes a verdict", span_line(finding->span));
    }
    fixture_free(without);
}

static void statuses_and_fixes_are_right(void **state)
{
    (void)state;
    struct seed_range seeds = seeds_to_try(USUAL_SEEDS);
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct trial trial = trial_new(seed);
        const struct findings *findings = &trial.fixture->findings;
        lint(&trial);
        require(&trial, findings_count_of(findings, CHECK_ANALYSIS_INCOMPLETE) == 0, "gave up", 0);
        for (size_t i = 0; i < findings->rules.count; i++)
            check_status(&trial, &findings->rules.items[i], true);
        for (size_t i = 0; i < findings->list.count; i++)
            check_deletion(&trial, findings->list.items[i]);
        trial_free(&trial);
    }
}

/*
 * Collections come all the time, and some questions cannot be answered. None is answered wrongly.
 */
static void tight_limits_give_no_wrong_answer(void **state)
{
    (void)state;
    size_t cut_short = 0;
    size_t settled = 0;
    struct seed_range seeds = seeds_to_try(USUAL_SEEDS);
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct trial trial = trial_new(seed);
        const struct findings *findings = &trial.fixture->findings;
        uint64_t *limits = trial.fixture->site.limits.value;
        if (seed % 2 == 0)
            limits[LIMIT_ANALYSIS_STEPS] = 1 + seed % 19;
        else
            limits[LIMIT_ANALYSIS_NODES] = 1 + seed * 97 % TINY_NODE_LIMIT;
        lint(&trial);
        bool says_so = findings_count_of(findings, CHECK_ANALYSIS_INCOMPLETE) > 0;
        cut_short += says_so;
        for (size_t i = 0; i < findings->rules.count; i++) {
            check_status(&trial, &findings->rules.items[i], !says_so);
            settled += findings->rules.items[i].decides != DECIDES_UNKNOWN;
        }
        trial_free(&trial);
    }
    assert_true(cut_short > 0 && cut_short <= seeds.last - seeds.first && settled > 0);
}

/* Every keyword, both families and odd packets: too many kinds to list, so these are a sample. */
static void statuses_hold_on_richer_rules(void **state)
{
    (void)state;
    struct seed_range seeds = seeds_to_try(USUAL_SEEDS / 2);
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct random random = {seed};
        struct trial trial = {.seed = seed, .fixture = fixture_new(), .worlds = 1};
        unsigned features = RANDOM_ALL & ~(unsigned)RANDOM_UNKNOWNS;
        if (seed % 3 == 0) {
            trial.fixture->site.dialect = &dialect_table[DIALECT_ILLUMOS];
            features &= ~(unsigned)(RANDOM_CALLS | RANDOM_IPV6);
        }
        random_rules_write(&trial.rules, &random, features, RICH_RULES);
        fixture_load(trial.fixture, strbuf_text(&trial.rules), NULL, random_pools);
        for (size_t i = 0; i < RICH_PACKETS; i++)
            vector_push(&trial.packets, random_fields(&random, features, &trial.fixture->symbols));
        lint(&trial);
        for (size_t i = 0; i < trial.fixture->findings.rules.count; i++)
            check_status(&trial, &trial.fixture->findings.rules.items[i], false);
        trial_free(&trial);
    }
}

static struct example example_in_world(struct set_store *store, const struct trial *trial,
                                       size_t packet, uint32_t world)
{
    struct example example = example_of_fields(store, &trial->packets.items[packet]);
    for (size_t i = 0; i < trial->fixture->symbols.unknowns.count; i++) {
        const struct unknown *unknown = trial->fixture->symbols.unknowns.items[i];
        if (holds_in_world(&world, unknown))
            example.unknowns = set_and(example.unknowns, set_of_unknown(store, unknown));
    }
    return example;
}

static void check_shared_fate(const struct trial *trial, struct set_store *store,
                              struct scans *scans, struct random *random)
{
    struct example example =
        example_in_world(store, trial, random_below(random, (uint32_t)trial->packets.count),
                         random_below(random, trial->worlds));
    struct scan_result result = scan_of(scans, &example);
    struct scan_test test =
        one_in(random, 2) ? scan_same_as(&result) : scan_has_verdict(VERDICT_PASS);
    struct packet_set shared = scan_shared(scans, set_all(store), &example, test);
    require(trial, example_is_in(&example, shared), "the example is left out", 0);
    for (size_t i = 0; i < trial->packets.count * trial->worlds; i++) {
        uint32_t world = (uint32_t)i % trial->worlds;
        struct example other = example_in_world(store, trial, i / trial->worlds, world);
        struct scan_result its = run(trial->fixture, &other.fields, world);
        require(trial,
                !example_is_in(&other, shared) ||
                    test.holds(test.context, &its) == test.holds(test.context, &result),
                "a packet does not share the fate", 0);
    }
}

static void shared_fates_are_shared(void **state)
{
    (void)state;
    struct seed_range seeds = seeds_to_try(USUAL_SEEDS);
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct trial trial = trial_new(seed);
        struct set_store *store = set_store_new(trial.fixture->firewall);
        struct scans *scans = scans_new(trial.fixture->firewall, store);
        struct random random = {seed};
        for (int round = 0; round < MOST_RULES; round++)
            check_shared_fate(&trial, store, scans, &random);
        scans_free(scans);
        set_store_free(store);
        trial_free(&trial);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(statuses_and_fixes_are_right),
        cmocka_unit_test(tight_limits_give_no_wrong_answer),
        cmocka_unit_test(statuses_hold_on_richer_rules),
        cmocka_unit_test(shared_fates_are_shared),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
