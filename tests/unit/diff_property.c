/* On random edits to filter, NAT and pools, --diff reports a change just where the engine has one.
 */
#include <inttypes.h>
#include <string.h>

#include "analyzer/gate/diff.h"
#include "engine/packet_text.h"
#include "tests/support/random_site.h"
#include "tests/support/unit.h"

enum {
    USUAL_SEEDS = 60,
    PACKETS_FOR_EACH_SEED = 150,
    CHANGES_PURSUED = 3,
    NO_CHANGE = CHECK_COUNT,
};

struct trial {
    uint64_t seed;
    struct random_site sites[2];
    struct fixture *fixtures[2];
    size_t *witnesses; /* by check, over all seeds */
};

/* All that the random rules can do to a first packet. */
struct fate {
    bool is_odd;
    enum verdict verdict;
    struct flow flow;
    bool keeps_state;
    bool rule_logs;
    size_t log_rules;
    bool has_session;
};

static struct fate fate_in(struct fixture *fixture, const char *words)
{
    struct outcome outcome = fixture_send_first(fixture, words);
    bool by_rule = outcome.reason == REASON_RULE;
    struct fate fate = {
        .is_odd = fields_are_odd(&fixture->packet.fields),
        .verdict = outcome.verdict,
        .flow = packet_flow(&fixture->packet),
        .keeps_state = by_rule && outcome.rule->ir->keep.state,
        .rule_logs = by_rule && outcome.rule->ir->log.enabled,
        .has_session = outcome.verdict == VERDICT_PASS && outcome.rewrite.rule != NULL,
    };
    for (size_t i = 0; i < outcome.effect_count; i++)
        fate.log_rules += outcome.effects[i].rule->ir->action == ACTION_LOG;
    return fate;
}

static bool flows_equal(const struct flow *a, const struct flow *b)
{
    return address_equal(a->src, b->src) && address_equal(a->dst, b->dst) &&
           (!a->has_ports || (a->src_port == b->src_port && a->dst_port == b->dst_port));
}

static int engine_change(const struct trial *trial, const char *words)
{
    struct fate was = fate_in(trial->fixtures[0], words);
    struct fate is = fate_in(trial->fixtures[1], words);
    int change = NO_CHANGE;
    if (was.verdict != is.verdict)
        change = is.verdict == VERDICT_PASS ? CHECK_OPENED : CHECK_CLOSED;
    else if (is.verdict == VERDICT_PASS && !flows_equal(&was.flow, &is.flow))
        change = CHECK_TRANSLATION_CHANGED;
    else if (was.keeps_state != is.keeps_state || was.rule_logs != is.rule_logs ||
             was.log_rules != is.log_rules || was.has_session != is.has_session)
        change = CHECK_HANDLING_CHANGED;
    return change != NO_CHANGE && is.is_odd ? CHECK_ODD_CHANGE : change;
}

static void trial_fail(const struct trial *trial, const char *words, const char *complaint)
{
    random_site_print(&trial->sites[0]);
    random_site_print(&trial->sites[1]);
    fail_msg("seed %" PRIu64 ": %s: %s", trial->seed, words, complaint);
}

/* The engine's outcome does not show a NAT rule's options, and leaves odd packets untranslated. */
static bool engine_can_confirm(const struct finding *finding)
{
    return finding->witness != NULL && strstr(finding->message, "NAT options") == NULL &&
           (finding->check != CHECK_ODD_CHANGE || strstr(finding->witness_fate, "ed to ") == NULL);
}

/* Runs the diff, checks each witness on the engine, and says whether it reports `wanted`. */
static bool diff_reports(const struct trial *trial, const char *allowed, int wanted)
{
    struct fixture *before = trial->fixtures[0];
    struct fixture *after = trial->fixtures[1];
    struct symbols symbols = {0};
    struct findings faults = {0};
    struct findings changes = {0};
    struct firewall *was = firewall_load(&before->ruleset, &before->site, &symbols, &faults);
    struct firewall *is = firewall_load(&after->ruleset, &after->site, &symbols, &faults);
    struct policy policy = fixture_parse_policy(after, allowed);
    diff_firewalls(was, is, &policy, &changes);

    bool is_reported = false;
    for (size_t i = 0; i < changes.list.count; i++) {
        const struct finding *finding = changes.list.items[i];
        /* Odd packets that change along with ordinary ones get no finding of their own. */
        is_reported |= (int)finding->check == wanted ||
                       (wanted == CHECK_ODD_CHANGE && finding->witness != NULL);
        if (finding->check == CHECK_ANALYSIS_INCOMPLETE)
            trial_fail(trial, "unfinished", finding->message);
        if (!engine_can_confirm(finding))
            continue;
        if (engine_change(trial, finding->witness) != (int)finding->check)
            trial_fail(trial, finding->witness, finding->message);
        trial->witnesses[finding->check]++;
    }
    findings_free(&changes);
    findings_free(&faults);
    firewall_free(was);
    firewall_free(is);
    symbols_free(&symbols);
    return is_reported;
}

/* Lines that excuse every change but those with this packet's direction, addresses and port. */
static void allow_all_but(struct strbuf *out, struct fixture *fixture, const char *words)
{
    uint8_t bytes[256];
    struct packet packet = {.data = bytes, .capacity = sizeof(bytes)};
    struct error error;
    assert_true(packet_text_parse(words, NULL, &fixture->symbols, &packet, &error) &&
                packet_decode(&packet));
    struct flow flow = packet_flow(&packet);
    const char *way = direction_name(packet.fields.direction);
    for (enum verdict verdict = VERDICT_PASS; verdict <= VERDICT_BLOCK; verdict++) {
        const char *must = verdict_name(verdict);
        strbuf_format(out, "must %s %s all\n", must,
                      direction_name(direction_reverse(packet.fields.direction)));
        strbuf_format(out, "must %s %s from ! %s to any\n", must, way, address_text(flow.src).text);
        strbuf_format(out, "must %s %s from any to ! %s\n", must, way, address_text(flow.dst).text);
        strbuf_format(out, "must %s %s from any to any port != %u\n", must, way, flow.dst_port);
    }
}

static void check_nothing_is_missed(const struct trial *trial, struct random *random)
{
    size_t pursued = 0;
    for (size_t i = 0; i < PACKETS_FOR_EACH_SEED && pursued < CHANGES_PURSUED; i++) {
        struct strbuf words = {0};
        struct strbuf allowed = {0};
        random_packet_write(&words, random, trial->sites[0].features);
        int change = engine_change(trial, strbuf_text(&words));
        if (change != NO_CHANGE) {
            pursued++;
            allow_all_but(&allowed, trial->fixtures[1], strbuf_text(&words));
            if (!diff_reports(trial, strbuf_text(&allowed), change))
                trial_fail(trial, strbuf_text(&words), check_table[change].name);
        }
        strbuf_free(&allowed);
        strbuf_free(&words);
    }
}

static void diff_agrees_with_the_engine(void **state)
{
    (void)state;
    size_t witnesses[CHECK_COUNT] = {0};
    struct seed_range seeds = seeds_to_try(USUAL_SEEDS);
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct random random = {seed};
        struct trial trial = {.seed = seed, .witnesses = witnesses};
        trial.sites[0] = random_site_new(&random);
        trial.sites[1] = random_site_edit(&trial.sites[0], &random);
        for (size_t side = 0; side < 2; side++) {
            trial.fixtures[side] = random_site_load(&trial.sites[side]);
            trial.fixtures[side]->site.limits.value[LIMIT_CHANGES] = 200;
        }
        diff_reports(&trial, "", NO_CHANGE);
        check_nothing_is_missed(&trial, &random);
        for (size_t side = 0; side < 2; side++) {
            fixture_free(trial.fixtures[side]);
            random_site_free(&trial.sites[side]);
        }
    }
    for (enum check_id check = CHECK_OPENED; check <= CHECK_ODD_CHANGE; check++) {
        print_message("%zu witnesses of %s\n", witnesses[check], check_table[check].name);
        assert_true(witnesses[check] > 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(diff_agrees_with_the_engine)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
