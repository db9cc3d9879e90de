/* `via` lines against the engine, on rules that are rich in what carries a packet across. */
#include <inttypes.h>
#include <string.h>

#include "analyzer/policy/policy.h"
#include "base/text.h"
#include "tests/support/random_site.h"
#include "tests/support/unit.h"

enum {
    USUAL_SEEDS = 100,
    MOST_INBOUND_RULES = 4,
    LINES_FOR_EACH_SEED = 4,
};

/* A `%s` takes one of the matches. */
static const char *const inbound_rules[] = {
    "pass in %s",
    "pass in %s keep state",
    "pass in %s keep state",
    "pass in quick %s keep state",
    "pass in quick proto tcp all keep state (strict)",
    "pass in proto tcp all flags A/SA keep state (strict)",
    "pass in proto tcp all keep state (loose)",
    "pass in on em0 out-via em2 %s keep state",
    "pass in on em0 to em1 %s",
    "pass in on em0 to em2 %s",
    "pass in quick on em0 to em2 %s keep state",
    "pass in on em0 fastroute %s",
    "pass in quick %s keep state head 1",
    "block in %s",
    "block in on em0 to em1 %s",
    "pass in on em0 dup-to em2 %s",
    "pass in on em0 reply-to em2 %s keep state",
    "pass in %s match-tag (nat=a)",
    "log in %s",
    "log in %s group 1",
    "skip 1 in %s",
};

static const char *const outbound_rules[] = {
    "block out all\n",
    "pass out all\n",
    "block out all\npass out proto tcp from any to any port = 22\n",
    "pass out all\nblock out all with oow\n",
    "pass out all\nblock out ttl 62 all\n",
    "block out all\npass out from any to 10.0.0.5\n",
};

static const char *const nat_rules[] = {
    "",
    "",
    "rdr em0 192.0.2.1/32 port 80 -> 10.0.0.5 port 22 tcp tag a\n",
    ("rdr em0 0/0 port 80 -> 10.0.0.5 port 80 tcp round-robin\n"
     "rdr em0 0/0 port 80 -> 10.0.0.6 port 80 tcp round-robin tag a\n"),
    "map em1 10.0.0.0/8 -> 203.0.113.1/32\n",
};

static const char *const matches[] = {
    "all",
    "all",
    "proto tcp all",
    "proto tcp all flags S/SA",
    "proto tcp all flags A/FSA",
    "proto tcp from any to any port = 22",
    "proto udp all",
    "proto icmp all",
    "from 10.0.0.0/8 to any",
};

static const char *const sources[] = {"10.1.2.3", "198.51.100.7"};

/* Each `%s` takes one of the sources. */
static const char *const packets[] = {
    "in on em0 tcp %s,40000 192.0.2.1,22 S seq=7",
    "in on em0 tcp %s,40000 192.0.2.1,80 S seq=7",
    "in on em0 tcp %s,40000 192.0.2.1,80 SA seq=7",
    "in on em0 tcp %s,40000 192.0.2.1,80 A seq=7",
    "in on em0 tcp %s,40000 192.0.2.1,22 PA seq=7 len=9",
    "in on em0 tcp %s,40000 192.0.2.1,80 PA seq=7 len=9",
    "in on em0 tcp %s,40000 192.0.2.1,80 FA seq=7",
    "in on em0 udp %s,40000 192.0.2.1,53",
    "in on em0 icmp %s 192.0.2.1 echo",
    "in on em0 icmp %s 192.0.2.1 echorep",
    "in on em0 esp %s 192.0.2.1",
};

static struct random_site site_new(struct random *random)
{
    struct random_site site = {.dialect = random_below(random, DIALECT_COUNT)};
    struct strbuf *rules = &site.files[SITE_IPF];
    strbuf_add(rules, RANDOM_PICK(random, outbound_rules));
    strbuf_add(&site.files[SITE_NAT], RANDOM_PICK(random, nat_rules));
    for (uint32_t left = 1 + random_below(random, MOST_INBOUND_RULES); left > 0; left--) {
        const char *rule = RANDOM_PICK(random, inbound_rules);
        strbuf_format(rules, rule, RANDOM_PICK(random, matches));
        strbuf_add_char(rules, '\n');
    }
    return site;
}

/* Whether it gets across, or else does not, in some turn. */
static bool engine_shows(struct fixture *fixture, const char *words, bool gets_across)
{
    struct first_fate fates[MOST_TURNS];
    fixture_send_in_turn(fixture, words, "em1", false, fates);
    for (size_t turn = 0; turn < MOST_TURNS; turn++) {
        if (fates[turn].gets_across == gets_across)
            return true;
    }
    return false;
}

struct trial {
    uint64_t seed;
    const struct random_site *site;
    struct fixture *fixture;
    const char *match;
    bool must_pass;
};

static void trial_fail(const struct trial *trial, const char *words, const char *complaint)
{
    random_site_print(trial->site);
    fail_msg("seed %" PRIu64 ": must %s %s: %s %s", trial->seed,
             trial->must_pass ? "pass" : "block", trial->match, words, complaint);
}

static void check_proof(const struct trial *trial)
{
    struct arena arena = {0};
    struct fixture *matcher = fixture_new();
    fixture_load(matcher, arena_format(&arena, "pass in %s\n", trial->match), NULL, NULL);
    for (size_t i = 0; i < COUNT_OF(packets) * COUNT_OF(sources); i++) {
        const char *words =
            arena_format(&arena, packets[i / COUNT_OF(sources)], sources[i % COUNT_OF(sources)]);
        if (fixture_send(matcher, words).rule != NULL &&
            engine_shows(trial->fixture, words, !trial->must_pass))
            trial_fail(trial, words, "breaks a proven line");
    }
    fixture_free(matcher);
    arena_free(&arena);
}

/* True if the line is proven. */
static bool trial_run(const struct trial *trial)
{
    struct findings findings = {0};
    struct strbuf line = {0};
    strbuf_format(&line, "must %s in on em0 via em1 %s\n", trial->must_pass ? "pass" : "block",
                  trial->match);
    struct policy policy = fixture_parse_policy(trial->fixture, strbuf_text(&line));
    bool is_proven = policy_prove(trial->fixture->firewall, &policy, &findings).proven == 1;
    const struct finding *breach = is_proven ? NULL : *vector_last(&findings.list);
    if (breach == NULL)
        check_proof(trial);
    else if (breach->witness == NULL ||
             !engine_shows(trial->fixture, breach->witness, !trial->must_pass))
        trial_fail(trial, breach->message, breach->witness == NULL ? "" : breach->witness);
    strbuf_free(&line);
    findings_free(&findings);
    return is_proven;
}

static void crossings_agree_with_the_engine(void **state)
{
    (void)state;
    size_t lines[2] = {0};
    struct seed_range seeds = seeds_to_try(USUAL_SEEDS);
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct random random = {seed};
        struct random_site site = site_new(&random);
        struct trial trial = {seed, &site, .fixture = random_site_load(&site)};
        for (size_t i = 0; i < LINES_FOR_EACH_SEED; i++) {
            trial.match = RANDOM_PICK(&random, matches);
            trial.must_pass = i % 2 == 0;
            lines[trial_run(&trial)]++;
        }
        fixture_free(trial.fixture);
        random_site_free(&site);
    }
    print_message("%zu lines refuted, %zu proven\n", lines[false], lines[true]);
    if (seeds_are_many(USUAL_SEEDS))
        assert_true(lines[false] > 0 && lines[true] > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(crossings_agree_with_the_engine)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
