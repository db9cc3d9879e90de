#include "analyzer/diff/drift_report.h"

#include "base/memory.h"
#include "ir/print.h"

enum {
    MOST_NEIGHBOURS_SHOWN = 4,
};

struct drift_teller {
    const struct pairing *pairing;
    const struct listing *listing;
    const struct dialect *dialect;
    struct findings *findings;
    bool *is_told; /* by loaded place */
};

static struct span loaded_span(const struct drift_teller *teller, size_t place)
{
    return teller->listing->rules.items[teller->pairing->loaded.items[place].index].span;
}

static size_t lone_run_length(const paired_rule_vector *side, size_t first)
{
    size_t end = first;
    while (end < side->count && paired_rule_is_alone(&side->items[end]))
        end++;
    return end - first;
}

static const char *subject_of(const struct drift_teller *teller, struct either_rule rule)
{
    if (rule.filter == NULL || rule.filter->item_count == 1)
        return "this rule";
    struct strbuf text = {0};
    strbuf_add(&text, "the item '");
    filter_rule_print(&text, rule.filter, teller->dialect);
    strbuf_add_char(&text, '\'');
    return strbuf_finish(&text, &teller->findings->arena);
}

static const char *run_phrase(const struct drift_teller *teller, size_t length)
{
    if (length == 1)
        return "is";
    if (length == 2)
        return "and the next of its list are";
    return arena_format(&teller->findings->arena, "and the next %zu of its list are", length - 1);
}

static void neighbour_relate(struct finding *finding, struct span span, size_t step, size_t length)
{
    struct span latest =
        finding->related.count == 0 ? finding->span : vector_last(&finding->related)->span;
    if (span_compare(span, latest) != 0 && (step < MOST_NEIGHBOURS_SHOWN || step == length - 1))
        finding_relate(finding, span, "%s",
                       step > MOST_NEIGHBOURS_SHOWN ? "the last of them" : "this one too");
}

/* `gap` is the loaded place at which the rules would stand. */
static void missing_report(struct drift_teller *teller, size_t first, size_t length, size_t gap)
{
    const struct pairing *pairing = teller->pairing;
    const struct paired_rule *rules = &pairing->written.items[first];
    bool is_replaced =
        length == 1 && lone_run_length(&pairing->loaded, gap) == 1 && !teller->is_told[gap];
    struct finding *finding =
        findings_add(teller->findings, CHECK_DRIFT, either_rule_span(rules->ir),
                     "%s %s not loaded, going by %s%s", subject_of(teller, rules->ir),
                     run_phrase(teller, length), teller->listing->start.source->name,
                     is_replaced ? "; another is in its place" : "");
    for (size_t step = 1; step < length; step++)
        neighbour_relate(finding, either_rule_span(rules[step].ir), step, length);
    if (is_replaced) {
        finding_relate(finding, loaded_span(teller, gap), "is loaded, but not in the files");
        teller->is_told[gap] = true;
    }
    finding_set_fix(finding, "if the files are right, reload them and watch for errors");
}

/* The written place of the nearest loaded rule on that side that has one, or NO_PARTNER. */
static size_t paired_neighbour(const paired_rule_vector *loaded, size_t place, bool is_above)
{
    size_t partner = NO_PARTNER;
    while (partner == NO_PARTNER && (is_above ? place-- > 0 : ++place < loaded->count))
        partner = loaded->items[place].partner;
    return partner;
}

/* Names a neighbour in the dump that the files have on its other side. */
static const char *place_phrase(const struct drift_teller *teller, const struct paired_rule *rule)
{
    const paired_rule_vector *loaded = &teller->pairing->loaded;
    size_t own = loaded->items[rule->partner].partner;
    size_t above = paired_neighbour(loaded, rule->partner, true);
    size_t below = paired_neighbour(loaded, rule->partner, false);
    bool is_late = above != NO_PARTNER && above > own;
    if (!is_late && below > own)
        return "at another place in its list";
    struct span other =
        either_rule_span(teller->pairing->written.items[is_late ? above : below].ir);
    struct strbuf text = {0};
    strbuf_add(&text, is_late ? "after " : "before ");
    span_print_lines(&text, &other, 1, false, either_rule_span(rule->ir));
    strbuf_add(&text, is_late ? ", not before it" : ", not after it");
    return strbuf_finish(&text, &teller->findings->arena);
}

static void move_report(const struct drift_teller *teller, const struct paired_rule *rule)
{
    struct finding *finding =
        findings_add(teller->findings, CHECK_DRIFT, either_rule_span(rule->ir), "%s is loaded %s",
                     subject_of(teller, rule->ir), place_phrase(teller, rule));
    finding_relate(finding, loaded_span(teller, rule->partner), "is loaded here");
    finding_set_fix(finding, "if the files are right, flush the old rules as you reload them");
}

static void extra_report(const struct drift_teller *teller, size_t first, size_t length)
{
    struct finding *finding =
        findings_add(teller->findings, CHECK_DRIFT, loaded_span(teller, first),
                     "this rule %s loaded, but not in the files", run_phrase(teller, length));
    for (size_t step = 1; step < length; step++)
        neighbour_relate(finding, loaded_span(teller, first + step), step, length);
    finding_set_fix(finding, "add to the files what should outlast the next reload");
}

void drift_report(const struct pairing *pairing, const struct listing *listing,
                  const struct dialect *dialect, struct findings *findings)
{
    struct drift_teller teller = {pairing, listing, dialect, findings,
                                  memory_alloc(pairing->loaded.count + 1, sizeof(bool))};
    size_t gap = 0;
    for (size_t i = 0, length = 0; i < pairing->written.count; i += GREATER(length, 1)) {
        const struct paired_rule *rule = &pairing->written.items[i];
        length = lone_run_length(&pairing->written, i);
        if (length > 0)
            missing_report(&teller, i, length, gap);
        else if (rule->is_moved)
            move_report(&teller, rule);
        else if (rule->partner != NO_PARTNER)
            gap = rule->partner + 1;
    }
    for (size_t i = 0, length = 0; i < pairing->loaded.count; i += GREATER(length, 1)) {
        length = lone_run_length(&pairing->loaded, i);
        if (length > 0 && !teller.is_told[i])
            extra_report(&teller, i, length);
    }
    free(teller.is_told);
}
