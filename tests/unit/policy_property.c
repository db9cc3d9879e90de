/* On random firewalls, the engine keeps each proven policy line, and breaks each refuted one. */
#include <inttypes.h>
#include <string.h>

#include "analyzer/policy/policy.h"
#include "analyzer/query/paths.h"
#include "tests/support/random_site.h"
#include "tests/support/unit.h"

enum {
    USUAL_SEEDS = 40,
    LINES_FOR_EACH_SEED = 8,
    PACKETS_FOR_EACH_LINE = 200,
};

struct tally {
    size_t refuted;
    size_t proven;
    size_t packets_of_proven;
};

struct trial {
    uint64_t seed;
    const struct random_site *site;
    struct fixture *fixture;
    struct fixture *matcher; /* has the line as its one rule */
    struct strbuf line;
    bool must_pass;
    bool crosses;
};

/* Makes a line from a random rule. */
static void trial_write_line(struct trial *trial, struct random *random)
{
    struct strbuf rule = {0};
    random_rules_write(&rule, random, trial->site->features & (RANDOM_POOLS | RANDOM_IPV6), 1);
    const char *text = strbuf_text(&rule);
    trial->must_pass = text[0] == 'p';
    const char *way = strchr(text, ' ') + 1;
    const char *match = strchr(way, ' ');
    if (strstr(match, " quick") == match)
        match += strlen(" quick");
    bool is_inbound = way[0] == 'i';
    trial->crosses = is_inbound && random_below(random, 3) == 0;
    strbuf_format(&trial->line, "must %s %s%s%s", trial->must_pass ? "pass" : "block",
                  is_inbound ? "in" : "out", trial->crosses ? " via em1" : "", match);

    trial->matcher = fixture_new();
    fixture_load(trial->matcher, text, NULL, strbuf_text(&trial->site->files[SITE_POOLS]));
    strbuf_free(&rule);
}

static bool line_covers(const struct trial *trial, const char *words)
{
    bool asks_for_odd = strstr(strbuf_text(&trial->line), "flags R/R") != NULL;
    bool expires = trial->crosses && trial->must_pass && strstr(words, "ttl=1") != NULL;
    return !expires && fixture_send(trial->matcher, words).rule != NULL &&
           (asks_for_odd || !fields_are_odd(&trial->matcher->packet.fields));
}

/* In every turn of round-robin. */
static bool engine_keeps_line(const struct trial *trial, const char *words)
{
    struct first_fate fates[MOST_TURNS];
    fixture_send_in_turn(trial->fixture, words, trial->crosses ? "em1" : NULL, false, fates);
    for (size_t turn = 0; turn < MOST_TURNS; turn++) {
        bool passes =
            trial->crosses ? fates[turn].gets_across : fates[turn].verdict == VERDICT_PASS;
        if (passes != trial->must_pass ||
            (!trial->crosses && scan_sends_though_blocked(&fates[turn].scan)))
            return false;
    }
    return true;
}

static void trial_fail(const struct trial *trial, const char *words, const char *complaint)
{
    random_site_print(trial->site);
    fail_msg("seed %" PRIu64 ": %s%s: %s", trial->seed, strbuf_text(&trial->line), words,
             complaint);
}

static size_t count_packets_that_keep(const struct trial *trial, struct random *random)
{
    size_t count = 0;
    for (size_t i = 0; i < PACKETS_FOR_EACH_LINE; i++) {
        struct strbuf words = {0};
        random_packet_write(&words, random, trial->site->features);
        if (line_covers(trial, strbuf_text(&words))) {
            if (!engine_keeps_line(trial, strbuf_text(&words)))
                trial_fail(trial, strbuf_text(&words), "breaks a proven line");
            count++;
        }
        strbuf_free(&words);
    }
    return count;
}

static void trial_run(struct trial *trial, struct random *random, struct tally *tally)
{
    struct policy policy = fixture_parse_policy(trial->fixture, strbuf_text(&trial->line));
    struct findings findings = {0};
    if (policy_prove(trial->fixture->firewall, &policy, &findings).proven == 1) {
        tally->proven++;
        tally->packets_of_proven += count_packets_that_keep(trial, random);
    } else {
        const struct finding *finding = *vector_last(&findings.list);
        if (finding->witness == NULL && strstr(finding->message, "matches no packet") == NULL)
            trial_fail(trial, "no witness", finding->message);
        if (finding->witness != NULL &&
            (!line_covers(trial, finding->witness) || engine_keeps_line(trial, finding->witness)))
            trial_fail(trial, finding->witness, "refutes nothing");
        tally->refuted++;
    }
    findings_free(&findings);
}

static void policy_agrees_with_the_engine(void **state)
{
    (void)state;
    struct tally tally = {0};
    struct seed_range seeds = seeds_to_try(USUAL_SEEDS);
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct random random = {seed};
        struct random_site site = random_site_new(&random);
        struct fixture *fixture = random_site_load(&site);
        for (size_t i = 0; i < LINES_FOR_EACH_SEED; i++) {
            struct trial trial = {.seed = seed, .site = &site, .fixture = fixture};
            trial_write_line(&trial, &random);
            trial_run(&trial, &random, &tally);
            fixture_free(trial.matcher);
            strbuf_free(&trial.line);
        }
        fixture_free(fixture);
        random_site_free(&site);
    }
    print_message("%zu lines refuted, %zu proven and tried on %zu packets\n", tally.refuted,
                  tally.proven, tally.packets_of_proven);
    assert_true(tally.refuted > 0 && tally.packets_of_proven > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(policy_agrees_with_the_engine)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
