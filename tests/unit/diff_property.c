/*
 * On random edits to filter, NAT and pools, --diff reports a change just where the engine has one.
 */
#include <inttypes.h>
#include <string.h>

#include "analyzer/diff/diff.h"
#include "analyzer/query/paths.h"
#include "engine/packet/text.h"
#include "tests/support/random_site.h"
#include "tests/support/unit.h"

enum {
    USUAL_SEEDS = 60,
    PACKETS_FOR_EACH_SEED = 150,
    SEEDS_FOR_ONE_UNDECIDED = 30,
    CHANGES_PURSUED = 3,
    NO_CHANGE = CHECK_COUNT,
};

struct trial {
    uint64_t seed;
    struct random_site sites[2];
    struct fixture *fixtures[2];
    size_t *witnesses;     /* by check, over all seeds */
    bool *is_beyond_model; /* a diff has said so, and so has promised nothing */
};

static bool flows_equal(const struct flow *a, const struct flow *b)
{
    return address_equal(a->src, b->src) && address_equal(a->dst, b->dst) &&
           (!a->has_ports || (a->src_port == b->src_port && a->dst_port == b->dst_port));
}

static const char *route_name(const struct route *route)
{
    return route == NULL ? NULL : route->interface.text;
}

/* All that the random rules can do to a packet beside its verdict. */
static void handling_write(struct strbuf *out, const struct first_fate *fate)
{
    static const struct filter_rule plain;
    bool is_by_rule = fate->scan.rule != NULL && !fate->scan.state_failed;
    const struct filter_rule *decider = is_by_rule ? fate->scan.rule->ir : &plain;
    const struct filter_rule *last = fate->scan.last != NULL ? fate->scan.last->ir : &plain;
    strbuf_format(out, "%d %d %d %d %zu %d %d %u", decider->keep.state,
                  decider->keep.state && last->keep.state, decider->log.enabled, decider->fastroute,
                  fate->log_rules, fate->has_session, fate->is_mapped,
                  (unsigned)filter_rule_log_tag(decider).value);
    const char *names[] = {route_name(last->route_to), route_name(last->dup_to),
                           route_name(last->reply_to), last->set_nat_tag.text};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        strbuf_format(out, " %s", names[i] == NULL ? "-" : names[i]);
}

/* A packet that a block rule sends on counts as passing. */
static bool gets_on(const struct first_fate *fate)
{
    return fate->verdict == VERDICT_PASS || scan_sends_though_blocked(&fate->scan);
}

static int change_between(const struct first_fate *was, const struct first_fate *is)
{
    struct strbuf before = {0};
    struct strbuf after = {0};
    handling_write(&before, was);
    handling_write(&after, is);
    int change = strcmp(before.data, after.data) == 0 && was->verdict == is->verdict
                     ? NO_CHANGE
                     : CHECK_HANDLING_CHANGED;
    strbuf_free(&before);
    strbuf_free(&after);

    bool is_redirected_otherwise = gets_on(is) && !flows_equal(&was->flow, &is->flow);
    bool is_sent_otherwise = was->is_sent && is->is_sent && !flows_equal(&was->sent, &is->sent);
    if (gets_on(was) != gets_on(is))
        change = gets_on(is) ? CHECK_OPENED : CHECK_CLOSED;
    else if (is_redirected_otherwise || is_sent_otherwise)
        change = CHECK_TRANSLATION_CHANGED;
    return change != NO_CHANGE && is->is_odd ? CHECK_ODD_CHANGE : change;
}

/* What the engine shows of one packet, over all the turns of round-robin. */
struct engine_changes {
    bool is_between_some_turns[CHECK_COUNT + 1];
    int sure; /* a change where some turn has no like on the other side; else NO_CHANGE */
    bool has_one_fate;
};

/* Where `fastroute` may send a packet. NULL is nowhere. */
static const char *const exits[] = {NULL, "em0", "em1", "em2"};

static struct engine_changes engine_changes(const struct trial *trial, const char *words,
                                            const char *exit)
{
    struct first_fate fates[2][MOST_TURNS];
    for (size_t side = 0; side < 2; side++)
        fixture_send_in_turn(trial->fixtures[side], words, exit, true, fates[side]);

    struct engine_changes changes = {.sure = NO_CHANGE, .has_one_fate = true};
    bool has_like[2][MOST_TURNS] = {{false}};
    for (size_t i = 0; i < (size_t)MOST_TURNS * MOST_TURNS; i++) {
        int change = change_between(&fates[0][i / MOST_TURNS], &fates[1][i % MOST_TURNS]);
        changes.is_between_some_turns[change] = true;
        changes.has_one_fate &= change == change_between(&fates[0][0], &fates[1][0]);
        if (change == NO_CHANGE)
            has_like[0][i / MOST_TURNS] = has_like[1][i % MOST_TURNS] = true;
    }
    for (size_t turn = 0; turn < MOST_TURNS; turn++) {
        if (!has_like[0][turn] || !has_like[1][turn])
            changes.sure = change_between(&fates[0][turn], &fates[1][turn]);
    }
    return changes;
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
           strstr(finding->message, "not known here") == NULL &&
           strstr(finding->message, "tag") == NULL &&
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
        if (finding->check == CHECK_ANALYSIS_INCOMPLETE &&
            strstr(finding->message, "not model") != NULL)
            *trial->is_beyond_model = true;
        else if (finding->check == CHECK_ANALYSIS_INCOMPLETE)
            trial_fail(trial, "unfinished", finding->message);
        if (!engine_can_confirm(finding) || check_table[finding->check].packet_form != NULL)
            continue;
        bool is_confirmed = false;
        for (size_t j = 0; j < COUNT_OF(exits) && !is_confirmed; j++)
            is_confirmed = engine_changes(trial, finding->witness, exits[j])
                               .is_between_some_turns[finding->check];
        if (!is_confirmed)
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
        struct engine_changes changes = engine_changes(trial, strbuf_text(&words), NULL);
        if (changes.sure == NO_CHANGE) {
            changes = engine_changes(trial, strbuf_text(&words), RANDOM_PICK(random, exits));
            changes.has_one_fate = false;
        }
        if (changes.sure != NO_CHANGE) {
            /* Which turns are set against each other decides what the change is called. */
            int change = changes.has_one_fate ? changes.sure : CHECK_ODD_CHANGE;
            pursued++;
            allow_all_but(&allowed, trial->fixtures[1], strbuf_text(&words));
            if (!diff_reports(trial, strbuf_text(&allowed), change) && !*trial->is_beyond_model)
                trial_fail(trial, strbuf_text(&words), check_table[change].name);
        }
        strbuf_free(&allowed);
        strbuf_free(&words);
    }
}

/* The new side. Half of those that move to another system have the old side's very text. */
static struct random_site site_changed(const struct random_site *site, struct random *random,
                                       bool moves)
{
    struct random_site changed = {.features = site->features};
    if (!moves || random_below(random, 2) == 0) {
        changed = random_site_edit(site, random);
    } else {
        for (enum site_file file = 0; file < SITE_FILE_COUNT; file++)
            strbuf_add(&changed.files[file], strbuf_text(&site->files[file]));
    }
    if (moves)
        changed.dialect =
            (site->dialect + 1 + random_below(random, DIALECT_COUNT - 1)) % DIALECT_COUNT;
    return changed;
}

static void check_random_changes(bool moves)
{
    size_t witnesses[CHECK_COUNT] = {0};
    uint64_t undecided = 0;
    struct seed_range seeds = seeds_to_try(USUAL_SEEDS);
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct random random = {seed};
        bool is_beyond_model = false;
        struct trial trial = {
            .seed = seed, .witnesses = witnesses, .is_beyond_model = &is_beyond_model};
        trial.sites[0] = random_site_new(&random);
        trial.sites[1] = site_changed(&trial.sites[0], &random, moves);
        for (size_t side = 0; side < 2; side++) {
            trial.fixtures[side] = random_site_load(&trial.sites[side]);
            trial.fixtures[side]->site.limits.value[LIMIT_CHANGES] = 200;
        }
        diff_reports(&trial, "", NO_CHANGE);
        check_nothing_is_missed(&trial, &random);
        undecided += is_beyond_model;
        for (size_t side = 0; side < 2; side++) {
            fixture_free(trial.fixtures[side]);
            random_site_free(&trial.sites[side]);
        }
    }
    print_message("%" PRIu64 " seeds beyond the model\n", undecided);
    assert_true(undecided <= 1 + (seeds.last - seeds.first) / SEEDS_FOR_ONE_UNDECIDED);
    for (enum check_id check = CHECK_OPENED; check <= CHECK_ODD_CHANGE; check++) {
        print_message("%zu witnesses of %s\n", witnesses[check], check_table[check].name);
        if (seeds_are_many(USUAL_SEEDS))
            assert_true(witnesses[check] > 0 || (moves && check > CHECK_CLOSED));
    }
}

static void diff_agrees_with_the_engine(void **state)
{
    (void)state;
    check_random_changes(false);
}

static void a_move_agrees_with_both_engines(void **state)
{
    (void)state;
    check_random_changes(true);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(diff_agrees_with_the_engine),
                                       cmocka_unit_test(a_move_agrees_with_both_engines)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
