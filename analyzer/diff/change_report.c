/* Tells the recorded changes as findings: a few classes of traffic, each with its witness. */
#include "analyzer/diff/comparison.h"
#include "analyzer/query/phrase.h"
#include "analyzer/query/run_text.h"
#include "analyzer/sets/classes.h"

enum {
    /* One change takes at most this part of the list for its kind. */
    ERROR_LIST_PARTS = 4,
    NOTE_LIST_PARTS = 10,
};

static const char *const nouns[CHECK_COUNT] = {
    [CHECK_OPENED] = "opened traffic",
    [CHECK_CLOSED] = "closed traffic",
    [CHECK_TRANSLATION_CHANGED] = "changed translations",
    [CHECK_CONNECTION_OPENED] = "opened connections",
    [CHECK_CONNECTION_CLOSED] = "closed connections",
    [CHECK_CONNECTION_CHANGED] = "changed connections",
    [CHECK_HANDLING_CHANGED] = "changes in handling",
    [CHECK_ODD_CHANGE] = "changes to odd packets",
};

/* One class of a change, on its way to being a finding. */
struct telling {
    struct comparison *comparison;
    const struct change *change;
    struct packet_class traffic;
    struct path_result runs[SIDE_COUNT];
    struct edit_placement placement;
    struct span from[SIDE_COUNT]; /* the file of each side whose name goes without saying */
};

/*
 * Where the rule that now lets the packets through was itself edited, that is the line to look at.
 */
static struct cause nearest_cause(const struct telling *telling)
{
    struct edits *edits = &telling->comparison->edits;
    const struct change *change = telling->change;
    const struct rule *decider = change->treatments[SIDE_NEW].result.rule;
    if (change->kind == CHECK_OPENED && decider != NULL && change->cause.side == SIDE_OLD &&
        edits_first_touched(edits, SIDE_NEW, decider->ir->span).source != NULL)
        return (struct cause){decider->ir->span, SIDE_NEW};
    return change->cause;
}

static void telling_place(struct telling *telling)
{
    const struct fields *stages[] = {
        &telling->runs[SIDE_NEW].seen.fields,
        &telling->runs[SIDE_OLD].seen.fields,
        &telling->runs[SIDE_NEW].example.fields,
    };
    for (enum side side = 0; side < SIDE_COUNT; side++) {
        const struct path_step *mapping = run_outbound_nat(&telling->runs[side]);
        if (mapping != NULL &&
            mapping->before.direction == telling->runs[side].example.fields.direction)
            stages[side_opposite(side)] = &mapping->after;
    }
    struct address addresses[2 * COUNT_OF(stages)];
    for (size_t i = 0; i < COUNT_OF(stages); i++) {
        addresses[2 * i] = fields_address(stages[i], FIELD_SRC);
        addresses[2 * i + 1] = fields_address(stages[i], FIELD_DST);
    }
    struct edits *edits = &telling->comparison->edits;
    telling->placement = blame_line(edits, nearest_cause(telling), addresses, COUNT_OF(addresses));

    const struct source *source = telling->placement.span.source;
    telling->from[SIDE_NEW].source = source;
    telling->from[SIDE_OLD].source =
        source == NULL ? NULL : edits_counterpart(edits, SIDE_OLD, source);
}

/* What one version does with the whole class, leaving out what is the same in both. */
static const char *treatment_text(const struct telling *telling, enum side side)
{
    struct arena *arena = &telling->comparison->arena;
    const struct change *change = telling->change;
    const struct nat_lane *lane = change_lane(change, side);
    struct span from = telling->from[side];
    if (lane->failed) {
        return arena_format(arena, "blocked because %s cannot translate it",
                            phrase_line(arena, lane->entry->ir->span, from));
    }
    const char *translation =
        lane->entry == NULL ? "not translated" : translation_text(arena, lane->entry, from);
    if (change->is_about_nat)
        return translation;

    const char *fate = phrase_fate(arena, &telling->runs[side].scan, from);
    if (scan_sends_though_blocked(&telling->runs[side].scan))
        fate = arena_format(arena, "%s but sent on all the same", fate);
    if (lane->direction == DIRECTION_OUT || lane->entry == NULL ||
        !change->is_translated_differently)
        return fate;
    return arena_format(arena, "%s and %s", translation, fate);
}

static void add_doubt(struct strbuf *message, const struct telling *telling)
{
    const char *target = run_unknown_target(&telling->runs[SIDE_NEW]);
    if (target == NULL)
        target = run_unknown_target(&telling->runs[SIDE_OLD]);
    struct packet_set packets = telling->traffic.packets;
    if (target != NULL && !telling->change->is_about_nat)
        strbuf_format(message, "; that depends on the address of %s, which is not known here",
                      target);
    else if (!set_equal(set_certainly(packets), packets))
        strbuf_add(message, "; which packets those are is not known here");
}

static const char *telling_message(const struct telling *telling, bool has_more)
{
    struct arena *arena = &telling->comparison->arena;
    const struct change *change = telling->change;
    struct strbuf message = {0};
    strbuf_add(&message, telling->traffic.text);
    const struct nat_entry *entry = change_lane(change, SIDE_NEW)->entry;
    if (entry != NULL && !change->is_translated_differently && !change->is_about_nat)
        strbuf_format(&message, ", %s", translation_text(arena, entry, telling->from[SIDE_NEW]));
    strbuf_format(&message, ": was %s, now %s", treatment_text(telling, SIDE_OLD),
                  treatment_text(telling, SIDE_NEW));
    bool same_verdict =
        change->treatments[SIDE_OLD].verdict == change->treatments[SIDE_NEW].verdict;
    if (same_verdict && change->aspects != 0 && change->kind != CHECK_TRANSLATION_CHANGED)
        strbuf_format(&message, ", with other %s", aspects_text(arena, change->aspects));
    add_doubt(&message, telling);
    if (has_more)
        strbuf_add(&message, "; more traffic changes in the same way and is not listed");
    return strbuf_finish(&message, arena);
}

static const char *witness_fate(const struct telling *telling)
{
    struct arena *arena = &telling->comparison->arena;
    const struct path_result *paths = telling->runs;
    const char *assumptions = run_assumptions(arena, &paths[SIDE_NEW]);
    return arena_format(arena, "was %s; now %s%s%s", run_outline(arena, &paths[SIDE_OLD]),
                        run_outline(arena, &paths[SIDE_NEW]), assumptions == NULL ? "" : ", ",
                        assumptions == NULL ? "" : assumptions);
}

/* The lines that the message names, other than the finding's own. */
static void relate_rules(struct finding *finding, const struct telling *telling, enum side side)
{
    const struct change *change = telling->change;
    const struct nat_entry *entry = change_lane(change, side)->entry;
    const struct rule *rule = change->treatments[side].result.rule;
    bool names_entry =
        side == SIDE_NEW || change->is_translated_differently || change->is_about_nat;
    struct span spans[] = {
        entry != NULL && names_entry ? entry->ir->span : (struct span){0},
        rule != NULL && !change->is_about_nat ? rule->ir->span : (struct span){0},
    };
    for (size_t i = 0; i < COUNT_OF(spans); i++) {
        if (spans[i].source != NULL && !span_shares_line(spans[i], finding->span))
            finding_relate(finding, spans[i], "%s %s", side == SIDE_NEW ? "now" : "was",
                           treatment_text(telling, side));
    }
}

/* A note on state adds nothing to an error about the connections that its packets open. */
static const struct finding *error_that_tells(const struct telling *telling)
{
    const struct comparison *comparison = telling->comparison;
    if (telling->change->kind != CHECK_HANDLING_CHANGED ||
        telling->change->aspects != 1U << ASPECT_STATE)
        return NULL;
    struct packet_set openers = connections_among(&comparison->versions[SIDE_NEW].connections,
                                                  telling->traffic.packets, CONNECTIONS_EXPECTED);
    for (size_t i = 0; i < comparison->told.count; i++) {
        const struct told_packets *told = &comparison->told.items[i];
        if (span_shares_line(told->finding->span, telling->placement.span) &&
            check_table[told->finding->check].packet_form != NULL &&
            set_is_inhabited(set_and(openers, told->packets)))
            return told->finding;
    }
    return NULL;
}

static bool change_stops_openers(const struct change *change)
{
    enum verdict before = change->treatments[SIDE_OLD].result.verdict;
    enum verdict after = change->treatments[SIDE_NEW].result.verdict;
    return (change->kind == CHECK_OPENED && before == VERDICT_BLOCK) ||
           (change->kind == CHECK_CLOSED && after == VERDICT_BLOCK);
}

/* `untold` are the packets of the change that will get no finding of their own. */
static void tell(struct telling *telling, struct packet_set untold)
{
    bool has_more = !set_is_empty(untold);
    struct comparison *comparison = telling->comparison;
    struct example example;
    if (example_pick(telling->traffic.packets, &example) != ANSWER_YES)
        return;
    for (enum side side = 0; side < SIDE_COUNT; side++) {
        const struct treatment *treatment = &telling->change->treatments[side];
        telling->runs[side] =
            path_run_lane(&comparison->versions[side].paths, &example, &treatment->lane,
                          treatment->seen, treatment->route, treatment->map.entry);
    }
    telling_place(telling);

    struct finding *finding =
        findings_add(comparison->findings, telling->change->kind, telling->placement.span, "%s",
                     telling_message(telling, has_more));
    finding->has_more = has_more;
    finding->subject = telling->change->kind == CHECK_HANDLING_CHANGED
                           ? aspects_text(finding->arena, telling->change->aspects)
                           : arena_copy_string(finding->arena, telling->traffic.text);
    relate_rules(finding, telling, SIDE_NEW);
    relate_rules(finding, telling, SIDE_OLD);
    if (telling->placement.is_beside_deletion)
        finding_relate(finding, (struct span){0},
                       "the cause is a line that was deleted next to line %u",
                       span_line(finding->span));
    finding_set_witness(finding, example_text(&example, &comparison->arena), witness_fate(telling));
    finding->told_by = error_that_tells(telling);
    if (finding->severity == SEVERITY_ERROR)
        vector_push_in(&comparison->arena, &comparison->told,
                       (struct told_packets){set_pin(set_or(telling->traffic.packets, untold)),
                                             finding, change_stops_openers(telling->change)});
}

/* Returns how many classes it has told. */
static size_t report_change(struct comparison *comparison, const struct change *change, size_t most)
{
    struct set_store *store = comparison->store;
    struct set_scope scope = set_scope_enter(store);
    struct packet_set context = comparison->comparable;
    if (change->kind != CHECK_ODD_CHANGE)
        context = set_and(context, set_ordinary(store));
    /* Where no rule that keeps state takes a segment outside its window, that goes without saying.
     */
    struct packet_set in_window =
        set_of_bits(store, FIELD_TRAITS, (struct bit_match){0, TRAIT_OOW});
    if (comparison->versions[SIDE_NEW]
            .firewall->site->dialect->filter->oow_passes_over_keep_state &&
        set_is_subset(change->packets, in_window))
        context = set_and(context, in_window);
    struct packet_set rest = change->packets;
    struct telling telling = {.comparison = comparison, .change = change};
    size_t told = 0;
    while (told < most &&
           packet_class_find(rest, context, &comparison->arena, &telling.traffic) == ANSWER_YES) {
        rest = set_minus(rest, telling.traffic.packets);
        told++;
        tell(&telling, told == most ? rest : set_none(store));
    }
    comparison_report_limit(comparison, change->cause);
    set_scope_leave(scope);
    return told;
}

struct span cause_place(struct comparison *comparison, struct cause cause)
{
    return blame_line(&comparison->edits, cause, NULL, 0).span;
}

/* It fails the gate for errors, since comments may have silenced all those that are listed. */
void comparison_report_cut(struct comparison *comparison, enum check_id kind, struct cause cause)
{
    struct finding *finding = findings_add(
        comparison->findings, CHECK_ANALYSIS_INCOMPLETE, cause_place(comparison, cause),
        "the list of %s is cut: there is more, from this line and perhaps from others",
        nouns[kind]);
    finding->severity = LESSER(finding->severity, check_table[kind].severity);
    finding->tells_of_cut = true;
    finding_set_fix(finding, "list more with --limit %s=N, or name what is meant with --allow",
                    limit_table[LIMIT_CHANGES].name);
}

static void report_kind(struct comparison *comparison, enum check_id kind)
{
    const struct change_list *list = &comparison->lists[kind];
    size_t room =
        (size_t)comparison->versions[SIDE_NEW].firewall->site->limits.value[LIMIT_CHANGES];
    bool is_note = check_table[kind].severity == SEVERITY_NOTE;
    size_t share = GREATER(room / (is_note ? NOTE_LIST_PARTS : ERROR_LIST_PARTS), 1);
    for (size_t i = 0; i < list->changes.count; i++) {
        size_t still_to_come = list->changes.count - i - 1;
        room -=
            report_change(comparison, list->changes.items[i], LESSER(share, room - still_to_come));
    }
    if (list->is_cut)
        comparison_report_cut(comparison, kind, list->first_omitted);
}

void comparison_report_errors(struct comparison *comparison)
{
    report_kind(comparison, CHECK_OPENED);
    report_kind(comparison, CHECK_CLOSED);
    report_kind(comparison, CHECK_TRANSLATION_CHANGED);
}

void comparison_report_notes(struct comparison *comparison)
{
    report_kind(comparison, CHECK_HANDLING_CHANGED);
    report_kind(comparison, CHECK_ODD_CHANGE);
    for (size_t i = 0; i < comparison->remarks.count; i++) {
        const struct change_remark *remark = &comparison->remarks.items[i];
        findings_add(comparison->findings, CHECK_HANDLING_CHANGED,
                     cause_place(comparison, remark->cause), "%s", remark->message);
    }
    comparison_report_limit(comparison, (struct cause){.side = SIDE_NEW});
}

void comparison_report_limit(struct comparison *comparison, struct cause cause)
{
    struct finding *finding = set_store_report_limit(comparison->store, comparison->findings,
                                                     cause.span, "all that this edit changes");
    if (finding != NULL)
        finding->span = cause_place(comparison, cause);
}
