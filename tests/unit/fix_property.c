/*
 * On random sites, each way of a fix that is called safe leaves an empty diff with either default,
 * and the engine, whose tables fill as the packets come, treats a stream of them as before.
 */
#include <inttypes.h>
#include <string.h>

#include "analyzer/diff/diff.h"
#include "ir/splice.h"
#include "lib/lint/run.h"
#include "lib/results.h"
#include "tests/support/random_site.h"
#include "tests/support/unit.h"

enum {
    USUAL_SEEDS = 40,
    PACKETS_FOR_EACH_FIX = 200,
};

static const char *const file_names[SITE_FILE_COUNT] = {[SITE_IPF] = "site/ipf.conf",
                                                        [SITE_NAT] = "site/ipnat.conf",
                                                        [SITE_POOLS] = "site/ippool.conf"};

struct trial {
    uint64_t seed;
    struct random_site sites[2];
    const char *fix;
};

static void trial_fail(const struct trial *trial, const char *complaint)
{
    random_site_print(&trial->sites[0]);
    random_site_print(&trial->sites[1]);
    fail_msg("seed %" PRIu64 ": %s: %s", trial->seed, trial->fix, complaint);
}

static void check_diff_is_empty(const struct trial *trial, struct fixture *const fixtures[2])
{
    struct symbols symbols = {0};
    struct findings faults = {0};
    struct findings changes = {0};
    struct firewall *firewalls[2];
    for (size_t side = 0; side < 2; side++)
        firewalls[side] =
            firewall_load(&fixtures[side]->ruleset, &fixtures[side]->site, &symbols, &faults);
    diff_firewalls(firewalls[0], firewalls[1], NULL, &changes);
    if (changes.list.count > 0)
        trial_fail(trial, changes.list.items[0]->message);
    for (size_t side = 0; side < 2; side++)
        firewall_free(firewalls[side]);
    findings_free(&changes);
    findings_free(&faults);
    symbols_free(&symbols);
}

static void check_stream_fares_alike(const struct trial *trial, struct fixture *const fixtures[2])
{
    struct random random = {trial->seed};
    for (size_t i = 0; i < PACKETS_FOR_EACH_FIX; i++) {
        struct strbuf words = {0};
        random_packet_write(&words, &random, trial->sites[0].features);
        struct outcome before = fixture_send(fixtures[0], strbuf_text(&words));
        struct outcome after = fixture_send(fixtures[1], strbuf_text(&words));
        const struct packet *was = &fixtures[0]->packet;
        const struct packet *is = &fixtures[1]->packet;
        if (before.verdict != after.verdict ||
            (before.verdict == VERDICT_PASS &&
             (was->length != is->length || memcmp(was->data, is->data, is->length) != 0)))
            trial_fail(trial, strbuf_text(&words));
        strbuf_free(&words);
    }
}

static void check_safe_way(struct trial *trial, const struct loaded *rules,
                           const splice_vector *splices)
{
    struct random_site *mended = &trial->sites[1];
    *mended = (struct random_site){trial->sites[0].dialect, .features = trial->sites[0].features};
    for (size_t i = 0; i < rules->files.count; i++) {
        for (enum site_file file = 0; file < SITE_FILE_COUNT; file++) {
            if (strcmp(rules->files.items[i]->name, file_names[file]) == 0)
                splices_apply(&mended->files[file], splices, rules->files.items[i]);
        }
    }
    struct fixture *const fixtures[] = {random_site_load(&trial->sites[0]),
                                        random_site_load(mended)};
    check_diff_is_empty(trial, fixtures);
    check_stream_fares_alike(trial, fixtures);
    fixtures[0]->site.default_blocks = fixtures[1]->site.default_blocks = true;
    check_diff_is_empty(trial, fixtures);
    fixture_free(fixtures[0]);
    fixture_free(fixtures[1]);
    random_site_free(mended);
}

/* Returns how many safe ways it has checked. */
static size_t check_site(struct trial *trial)
{
    struct ipflint_site *site = ipflint_site_new();
    ipflint_set(site, "--no-config", NULL);
    ipflint_set(site, "--dialect", dialect_table[trial->sites[0].dialect].name);
    for (enum site_file file = 0; file < SITE_FILE_COUNT; file++) {
        const struct strbuf *text = &trial->sites[0].files[file];
        ipflint_add_buffer(site, file_names[file], strbuf_text(text), text->length);
    }
    ipflint_add_path(site, "site");
    assert_int_not_equal(ipflint_lint(site, NULL), IPFLINT_TROUBLE);

    size_t checked = 0;
    const struct lint_run *run = site->run;
    const struct loaded *rules = &run->job.rules;
    for (size_t i = 0; i < rules->findings.list.count; i++) {
        const struct finding *finding = rules->findings.list.items[i];
        for (size_t way = 0; way < fix_way_count(&finding->fix); way++) {
            const struct fix_outcome *outcome = fix_way_at(&finding->fix, way).outcome;
            if (outcome == NULL || !outcome->is_safe)
                continue;
            trial->fix = finding->message;
            check_safe_way(trial, rules, &outcome->splices);
            checked++;
        }
    }
    ipflint_site_free(site);
    return checked;
}

static void a_safe_fix_changes_nothing(void **state)
{
    (void)state;
    size_t checked = 0;
    struct seed_range seeds = seeds_to_try(USUAL_SEEDS);
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct random random = {seed};
        struct trial trial = {seed, .sites = {random_site_new(&random)}};
        checked += check_site(&trial);
        random_site_free(&trial.sites[0]);
    }
    print_message("%zu safe fixes\n", checked);
    assert_true(checked > seeds.last - seeds.first);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_safe_fix_changes_nothing)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
