#include "lib/fix/vetting.h"

#include "ir/splice.h"
#include "lib/fix/reservations.h"

struct vetting {
    struct loaded *rules;
    struct setup *setup;
    struct trial_ground ground;
    bool is_open;
    bool can_try;
    VECTOR(struct fix_outcome *) respellings; /* would be safe, if the other lines loaded too */
};

bool fixes_can_be_tried(const struct loaded *rules, const struct limits *limits)
{
    return trial_weight(&rules->ruleset) <= limits->value[LIMIT_FIX_RULES];
}

static bool vetting_takes_trial(struct vetting *vetting)
{
    if (vetting->can_try && !vetting->is_open) {
        vetting->is_open = true;
        vetting->can_try = trial_ground_open(&vetting->ground, vetting->setup, vetting->rules);
    }
    return vetting->can_try && !site_must_stop(&vetting->setup->site) &&
           vetting->ground.steps_taken < vetting->setup->site.limits.value[LIMIT_FIX_STEPS];
}

static bool is_rule_file(const struct loaded *rules, const struct source *source)
{
    for (size_t i = 0; source != NULL && i < rules->files.count; i++) {
        if (rules->files.items[i]->text == source->text)
            return !source->is_withheld;
    }
    return false;
}

/* What cannot be made on a copy, such as an edit to a policy or a list, stays advice in words. */
static bool way_can_be_made(const struct loaded *rules, struct fix_way way)
{
    for (const struct edit *edit = way.edits; edit < way.edits + way.count; edit++) {
        if (edit->kind == EDIT_BY_HAND || !is_rule_file(rules, edit->span.source) ||
            (edit->anchor.source != NULL && !is_rule_file(rules, edit->anchor.source)))
            return false;
    }
    return true;
}

static const char *changes_text(struct arena *arena, const struct trial_result *result,
                                bool is_cidr)
{
    const char *const verbs[] = {
        [CHANGE_OPENS] = "opens",
        [CHANGE_CLOSES] = "closes",
        [CHANGE_TRANSLATES] = is_cidr ? "changes the result for" : "changes the translation of",
    };
    struct strbuf text = {0};
    for (enum trial_change change = 0; change < COUNT_OF(verbs); change++) {
        const char *first = result->changes[change].first;
        if (result->changes[change].occurs)
            strbuf_format(&text, "%s %s: %s%s", text.length == 0 ? ", which" : "; and",
                          verbs[change], first == NULL ? "some traffic" : first,
                          result->changes[change].has_more ? ", and more" : "");
    }
    if (text.length > 0 && !result->is_judged)
        strbuf_add(&text, " (what else it changes could not be worked out)");
    if (text.length > 0)
        return strbuf_finish(&text, arena);
    if (!result->is_judged)
        return " (what that changes could not be worked out)";
    if (result->changes[CHANGE_ODD].occurs)
        return ", which changes the fate of odd packets only, such as fragments";
    if (is_cidr)
        return ", which changes only the wording of a result";
    const char *aspects = result->changes[CHANGE_HANDLES].first;
    return arena_format(arena, ", which changes no first packet's verdict, only %s",
                        aspects == NULL ? "counting, wording or a setting" : aspects);
}

static void outcome_reserve(struct fix_outcome *outcome, struct arena *arena, const char *reason)
{
    outcome->is_safe = false;
    outcome->effect = arena_format(arena, " (no packet changes fate, but %s)", reason);
}

/* NULL where the way is not to be shown. */
static struct fix_outcome *way_try(struct vetting *vetting, const struct finding *finding,
                                   struct fix_way way)
{
    struct arena *arena = finding->arena;
    struct fix_outcome *outcome = arena_new(arena, struct fix_outcome);
    if (!splices_add_way(arena, &outcome->splices, way))
        return NULL;
    size_t alike = findings_count_alike(&vetting->rules->findings, finding, finding->span);
    struct trial_result result =
        trial_run(&vetting->ground, arena, &outcome->splices, finding, alike);
    if (!result.mends)
        return NULL;

    outcome->opens = result.changes[CHANGE_OPENS].occurs;
    if (!trial_changes_nothing(&result)) {
        /* Beside a rule that does not parse, the syntax error says why nothing is known. */
        bool is_silent = loaded_syntax_error(&vetting->ground.before) != NULL;
        bool is_cidr = way.edits->span.source->kind == SOURCE_CIDR;
        outcome->effect = is_silent ? "" : changes_text(arena, &result, is_cidr);
        return outcome;
    }
    const char *reservation = reservation_find(vetting->rules, finding, &outcome->splices, &result);
    if (reservation != NULL) {
        outcome_reserve(outcome, arena, reservation);
    } else if (result.loads_otherwise) {
        outcome_reserve(outcome, arena, "only once every line loads");
        if (finding_is_taken_as_meant(finding) && way.edits == finding->fix.edits.items)
            vector_push(&vetting->respellings, outcome);
    } else {
        outcome->is_safe = true;
        outcome->effect = result.loaded_otherwise ? " (safe: it then loads as it is read here)"
                                                  : " (safe: no packet changes fate)";
    }
    return outcome;
}

static void fix_add_way(struct arena *arena, struct fix *fix, struct fix_way way,
                        const struct fix_outcome *outcome)
{
    for (size_t i = 0; i < way.count; i++) {
        struct edit edit = way.edits[i];
        edit.starts_way = i == 0;
        edit.outcome = outcome;
        fix_add(arena, fix, edit);
    }
}

static bool way_opens(struct fix_way way, const struct fix_outcome *outcome)
{
    return outcome != NULL ? outcome->opens : way.edits->may_open;
}

/* False where a limit has left some way untried. */
static bool finding_vet(struct vetting *vetting, struct finding *finding)
{
    struct fix kept = finding->fix;
    struct fix opening = {0};
    kept.edits = opening.edits;
    struct fix_outcome *first = NULL;
    bool is_whole = true;
    for (size_t i = 0; i < fix_way_count(&finding->fix); i++) {
        struct fix_way way = fix_way_at(&finding->fix, i);
        struct fix_outcome *outcome = NULL;
        bool is_in_words = !way_can_be_made(vetting->rules, way);
        is_whole = is_whole && (is_in_words || vetting_takes_trial(vetting));
        if (is_whole && !is_in_words)
            outcome = way_try(vetting, finding, way);
        if (is_in_words || outcome != NULL)
            fix_add_way(finding->arena, way_opens(way, outcome) ? &opening : &kept, way, outcome);

        /* Where it matters which of two copies stays, the later one was put there for a reason. */
        if (i == 0)
            first = outcome;
        else if (finding->check == CHECK_DUPLICATE_RULE && first != NULL && first->is_safe &&
                 (outcome == NULL || !outcome->is_safe))
            outcome_reserve(first, finding->arena, "the rule may belong here");
    }
    for (size_t i = 0; i < fix_way_count(&opening); i++)
        fix_add_way(finding->arena, &kept, fix_way_at(&opening, i),
                    fix_way_at(&opening, i).outcome);
    finding->fix = kept;
    return is_whole;
}

/*
 * To mend only some of the lines that stop a parser is to load more of the file but not all, as its
 * blocks without its passes. So they are safe together or not at all.
 */
static void respellings_vet(struct vetting *vetting)
{
    struct arena *arena = &vetting->rules->findings.arena;
    splice_vector splices = {0};
    bool fit_together = vetting->respellings.count > 1;
    for (size_t i = 0; i < vetting->respellings.count && fit_together; i++)
        fit_together = splices_add(arena, &splices, &vetting->respellings.items[i]->splices);
    if (!fit_together)
        return;
    struct trial_result result = trial_run(&vetting->ground, arena, &splices, NULL, 0);
    for (size_t i = 0; i < vetting->respellings.count && trial_is_safe(&result); i++) {
        vetting->respellings.items[i]->is_safe = true;
        vetting->respellings.items[i]->effect =
            " (safe with the other such fixes: it then loads as it is read here)";
    }
}

void fix_vet(struct loaded *rules, struct setup *setup, struct finding *finding)
{
    struct vetting vetting = {rules, setup, .can_try = true};
    finding_vet(&vetting, finding);
    vector_free(&vetting.respellings);
    if (vetting.is_open)
        trial_ground_close(&vetting.ground);
}

size_t fixes_vet(struct loaded *rules, struct setup *setup)
{
    struct vetting vetting = {rules, setup,
                              .can_try = fixes_can_be_tried(rules, &setup->site.limits)};
    size_t untried = 0;
    /* The gravest first, in case that the steps run out. */
    for (unsigned severity = SEVERITY_ERROR + 1; severity-- > 0;) {
        for (size_t i = 0; i < rules->findings.list.count; i++) {
            struct finding *finding = rules->findings.list.items[i];
            if (finding->severity == severity)
                untried += !finding_vet(&vetting, finding);
        }
    }
    respellings_vet(&vetting);
    vector_free(&vetting.respellings);
    if (vetting.is_open)
        trial_ground_close(&vetting.ground);
    return untried;
}
