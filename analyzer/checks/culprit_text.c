/* Puts the culprits of a dead rule into words. */
#include "analyzer/checks/culprits.h"
#include "analyzer/query/phrase.h"

/* What the guilty rules have in common. */
struct charge {
    VECTOR(struct span) lines;
    const struct culprit *first;
    bool same_loss;
    bool same_verdict;
};

static struct charge charge_of(struct arena *arena, const culprit_vector *culprits)
{
    struct charge charge = {.same_loss = true, .same_verdict = true};
    for (size_t i = 0; i < culprits->count; i++) {
        const struct culprit *culprit = &culprits->items[i];
        if (culprit->rule == NULL)
            continue;
        charge.first = charge.first == NULL ? culprit : charge.first;
        charge.same_loss &= culprit->loss == charge.first->loss;
        charge.same_verdict &=
            culprit->witness.result.verdict == charge.first->witness.result.verdict &&
            culprit->rule == culprit->witness.result.rule;
        vector_push_in(arena, &charge.lines, culprit->rule->ir->span);
    }
    return charge;
}

static const char *deed_text(struct arena *arena, const struct charge *charge, size_t subjects,
                             const char *object)
{
    const char *ending = subjects == 1 ? "s" : "";
    const char *verb = charge->same_verdict
                           ? phrase_verb(charge->first->witness.result.verdict, subjects)
                           : arena_format(arena, "take%s", ending);
    if (!charge->same_loss)
        return arena_format(arena, "%s %s", verb, object);
    switch (charge->first->loss) {
    case LOSS_TAKEN_FIRST:
        return arena_format(arena, "%s %s first", verb, object);
    case LOSS_OVERRIDDEN:
        return arena_format(arena, "%s %s afterwards", verb, object);
    case LOSS_SKIPPED:
        return arena_format(arena, "skip%s past it for %s", ending, object);
    default:
        return arena_format(arena, "end%s the scan early for %s", ending, object);
    }
}

const char *blame_text(struct arena *arena, const culprit_vector *culprits, const char *object,
                       struct span from)
{
    struct charge charge = charge_of(arena, culprits);
    if (charge.first == NULL)
        return arena_format(arena, "the scan ends without it for %s", object);
    size_t subjects = phrase_line_count(charge.lines.items, charge.lines.count);
    bool is_own_line = subjects == 1 && charge.lines.items->source == from.source &&
                       span_line(*charge.lines.items) == span_line(from);
    return arena_format(arena, "%s %s",
                        is_own_line
                            ? "the rest of the line"
                            : phrase_lines(arena, charge.lines.items, charge.lines.count, from),
                        deed_text(arena, &charge, subjects, object));
}

static int compare_culprits(const void *left, const void *right)
{
    const struct culprit *a = *(const struct culprit *const *)left;
    const struct culprit *b = *(const struct culprit *const *)right;
    int by_place = span_compare(a->rule->ir->span, b->rule->ir->span);
    return by_place != 0 ? by_place : (a > b) - (a < b);
}

static void culprit_relate(struct finding *finding, const struct culprit *culprit)
{
    struct span span = culprit->rule->ir->span;
    const char *verb = phrase_verb(culprit->witness.result.verdict, 1);
    if (culprit->loss == LOSS_TAKEN_FIRST)
        finding_relate(finding, span, "%s them first", verb);
    else if (culprit->loss == LOSS_OVERRIDDEN)
        finding_relate(finding, span, "%s them as the last match", verb);
    else
        finding_relate(finding, span, culprit->loss == LOSS_SKIPPED ? "skips it" : "ends the scan");
}

void blame_relate(struct finding *finding, const culprit_vector *culprits)
{
    VECTOR(const struct culprit *) guilty = {0};
    for (size_t i = 0; i < culprits->count; i++) {
        const struct rule *rule = culprits->items[i].rule;
        if (rule != NULL && (rule->ir->span.source != finding->span.source ||
                             span_line(rule->ir->span) != span_line(finding->span)))
            vector_push(&guilty, &culprits->items[i]);
    }
    vector_sort(&guilty, compare_culprits);
    for (size_t i = 0; i < guilty.count; i++) {
        if (i == 0 ||
            span_compare(guilty.items[i]->rule->ir->span, guilty.items[i - 1]->rule->ir->span) != 0)
            culprit_relate(finding, guilty.items[i]);
    }
    vector_free(&guilty);
}
