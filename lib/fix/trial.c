#include "lib/fix/trial.h"

#include <string.h>

#include "analyzer/analyzer.h"
#include "analyzer/cidr/diff.h"
#include "analyzer/diff/diff.h"
#include "engine/load/nat_table.h"
#include "engine/load/tunables.h"
#include "ir/print.h"
#include "ir/splice.h"

enum {
    /* A fix names the first change of each kind, and says if there are more. */
    CHANGES_SOUGHT = 2,
    /* Loading and linting a copy counts as steps too: so many, and one more for so many rules. */
    STEPS_OF_LOADING = 25,
    RULES_LOADED_IN_A_STEP = 10,
    /* Patterns and pool entries are lighter than rules. */
    ENTRIES_TO_A_RULE = 10,
    /* One intricate change must leave steps for the other fixes. */
    SHARES_OF_THE_STEPS = 10,
};

uint64_t trial_weight(const struct ruleset *ruleset)
{
    uint64_t entries = 0;
    for (size_t i = 0; i < ruleset->cidr_tables.count; i++)
        entries += ruleset->cidr_tables.items[i]->rules.count;
    for (size_t i = 0; i < ruleset->pools.count; i++)
        entries += ruleset->pools.items[i]->entries.count;
    return ruleset->filter_rules.count + ruleset->nat_rules.count + entries / ENTRIES_TO_A_RULE;
}

bool trial_ground_open(struct trial_ground *ground, struct setup *setup, const struct loaded *rules)
{
    *ground = (struct trial_ground){setup, .site = setup->site};
    ground->site.limits.value[LIMIT_CHANGES] = CHANGES_SOUGHT;
    loaded_borrow(&ground->before, rules);
    return loaded_load(&ground->before, setup, &ground->site, &ground->symbols,
                       &(struct error){{0}});
}

void trial_ground_close(struct trial_ground *ground)
{
    loaded_free(&ground->before);
    symbols_free(&ground->symbols);
}

static bool is_fault_in_loading(const struct finding *finding)
{
    return finding->severity > SEVERITY_NOTE &&
           (finding->check == CHECK_SYNTAX || finding->check == CHECK_NOT_LOADABLE ||
            finding->refusal != REFUSAL_NONE || finding->spoils_proofs);
}

static size_t faults_in_loading(const struct loaded *loaded)
{
    size_t count = 0;
    for (size_t i = 0; i < loaded->findings.list.count; i++)
        count += is_fault_in_loading(loaded->findings.list.items[i]);
    return count;
}

/* Whether some line is analysed as it was meant, though the system would not load it so. */
static bool loads_otherwise(const struct loaded *loaded)
{
    for (size_t i = 0; i < loaded->findings.list.count; i++) {
        if (finding_is_taken_as_meant(loaded->findings.list.items[i]))
            return true;
    }
    return false;
}

static bool tells_of_dead_rule(enum check_id check)
{
    return check == CHECK_SHADOWED || check == CHECK_REDUNDANT;
}

static bool findings_are_alike(const struct finding *finding, const struct finding *other)
{
    return finding->check == other->check ||
           (tells_of_dead_rule(finding->check) && tells_of_dead_rule(other->check));
}

size_t findings_count_alike(const struct findings *findings, const struct finding *finding,
                            struct span line)
{
    size_t count = 0;
    for (size_t i = 0; i < findings->list.count; i++) {
        const struct finding *other = findings->list.items[i];
        count += findings_are_alike(finding, other) && span_shares_line(other->span, line);
    }
    return count;
}

/* Only lint is run again, so a finding of a gate is taken to be gone. */
static bool finding_is_gone(struct loaded *after, const splice_vector *splices,
                            const struct finding *finding, size_t alike)
{
    struct span place = {.length = 1};
    if (finding->span.source == NULL || !splices_follow(splices, finding->span, &place.offset))
        return true;
    for (size_t i = 0; i < after->ruleset.sources.count && place.source == NULL; i++) {
        const struct source *source = after->ruleset.sources.items[i];
        if (strcmp(source->name, finding->span.source->name) == 0)
            place.source = source;
    }
    if (place.source == NULL)
        return true;

    if (!finding_is_of_loading(finding)) {
        bool enabled[CHECK_COUNT] = {false};
        enabled[finding->check] = true;
        analyzer_lint_at(after->firewall, enabled, &(span_vector){&place, 1, 1}, &after->findings);
    }
    findings_sort(&after->findings);
    return findings_count_alike(&after->findings, finding, place) < alike;
}

static const char *nat_rules_text(struct arena *arena, const struct firewall *firewall)
{
    struct strbuf text = {0};
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        for (size_t i = 0; i < firewall->nat->order[direction].count; i++) {
            nat_rule_print(&text, firewall->nat->order[direction].items[i]->ir,
                           firewall->site->dialect);
            strbuf_add_char(&text, '\n');
        }
    }
    return strbuf_finish(&text, arena);
}

static enum trial_change change_of(enum check_id check)
{
    switch (check_packet_form(check)) {
    case CHECK_OPENED:
        return CHANGE_OPENS;
    case CHECK_CLOSED:
        return CHANGE_CLOSES;
    case CHECK_TRANSLATION_CHANGED:
        return CHANGE_TRANSLATES;
    case CHECK_HANDLING_CHANGED:
        return CHANGE_HANDLES;
    case CHECK_ODD_CHANGE:
        return CHANGE_ODD;
    default:
        return CHANGE_COUNT;
    }
}

static void change_note(struct change_seen *seen, struct arena *arena, const struct finding *found)
{
    seen->has_more |= seen->occurs || found->has_more;
    if (!seen->occurs && found->subject != NULL)
        seen->first = arena_copy_string(arena, found->subject);
    seen->occurs = true;
}

/* --family narrows what is reported, but an edit is safe only if it is so for both. */
static void changes_find(struct trial_ground *ground, struct loaded *after, struct arena *arena,
                         struct trial_result *result)
{
    struct findings changes = {0};
    enum family considered = ground->site.family;
    uint64_t share = ground->site.limits.value[LIMIT_FIX_STEPS] / SHARES_OF_THE_STEPS;
    uint64_t steps_left = share;
    ground->site.family = FAMILY_ANY;
    ground->site.shared_steps = &steps_left;
    if (!ruleset_is_only_cidr(&ground->before.ruleset))
        diff_firewalls(ground->before.firewall, after->firewall, NULL, &changes);
    cidr_diff(ground->before.firewall, after->firewall, &changes);
    ground->site.family = considered;
    ground->site.shared_steps = NULL;
    ground->steps_taken += share - steps_left;

    result->is_judged = steps_left > 0;
    for (size_t i = 0; i < changes.list.count; i++) {
        const struct finding *found = changes.list.items[i];
        enum trial_change change = change_of(found->check);
        if (found->tells_of_cut)
            result->is_cut = true;
        else if (change == CHANGE_COUNT)
            result->is_judged = false;
        else if (!findings_tell_otherwise(&changes, found))
            change_note(&result->changes[change], arena, found);
    }
    findings_free(&changes);
}

static bool default_is_assumed(const struct firewall *firewall)
{
    return !firewall->site->default_blocks && !firewall->tunables->is_set[TUNABLE_DEFAULT_PASS] &&
           !ruleset_is_only_cidr(firewall->ruleset);
}

/*
 * Nothing in the files shows how the kernel was built. Where it blocks by default, an edit to a
 * pass rule that had seemed to decide nothing can lock the admin out.
 */
static bool edits_rest_on_default(struct trial_ground *ground, struct loaded *after)
{
    struct firewall *old = ground->before.firewall;
    struct firewall *new = after->firewall;
    if (!default_is_assumed(old) || !default_is_assumed(new))
        return false;

    struct trial_result result = {.mends = true};
    old->default_verdict = new->default_verdict = VERDICT_BLOCK;
    changes_find(ground, after, &after->texts, &result);
    old->default_verdict = new->default_verdict = VERDICT_PASS;
    return !trial_changes_nothing(&result);
}

struct trial_result trial_run(struct trial_ground *ground, struct arena *arena,
                              const splice_vector *splices, const struct finding *finding,
                              size_t alike)
{
    struct trial_result result = {0};
    struct loaded after = {0};
    ground->steps_taken +=
        STEPS_OF_LOADING + trial_weight(&ground->before.ruleset) / RULES_LOADED_IN_A_STEP;
    loaded_borrow(&after, &ground->before);
    loaded_splice(&after, splices);
    result.mends =
        loaded_load(&after, ground->setup, &ground->site, &ground->symbols, &(struct error){{0}}) &&
        faults_in_loading(&after) + (finding != NULL && is_fault_in_loading(finding)) <=
            faults_in_loading(&ground->before) &&
        (finding == NULL || finding_is_gone(&after, splices, finding, alike));
    result.loaded_otherwise = loads_otherwise(&ground->before);
    result.loads_otherwise = loads_otherwise(&after);
    if (result.mends && loaded_obstacle(&ground->before) == NULL &&
        loaded_obstacle(&after) == NULL) {
        changes_find(ground, &after, arena, &result);
        result.alters_nat = strcmp(nat_rules_text(&after.texts, ground->before.firewall),
                                   nat_rules_text(&after.texts, after.firewall)) != 0;
        result.rests_on_default =
            trial_changes_nothing(&result) && edits_rest_on_default(ground, &after);
    }
    loaded_free(&after);
    return result;
}

bool trial_changes_nothing(const struct trial_result *result)
{
    for (enum trial_change change = 0; change < CHANGE_COUNT; change++) {
        if (result->changes[change].occurs)
            return false;
    }
    return result->mends && result->is_judged && !result->is_cut;
}

bool trial_is_safe(const struct trial_result *result)
{
    return trial_changes_nothing(result) && !result->rests_on_default && !result->loads_otherwise;
}
