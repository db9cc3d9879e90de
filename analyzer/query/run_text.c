#include "analyzer/query/run_text.h"

#include "analyzer/query/phrase.h"
#include "base/text.h"

enum {
    MOST_CHOICES_SHOWN = 3,
};

static const char *translation_verb(const struct nat_entry *entry)
{
    if (entry->ir->kind == NAT_DIVERT)
        return "diverted";
    if (entry->ir->kind == NAT_REWRITE)
        return "rewritten";
    return entry->direction == DIRECTION_IN ? "redirected" : "mapped";
}

static void add_choices(struct strbuf *out, const struct nat_address_change *change,
                        enum family family)
{
    for (size_t i = 0; i < LESSER(change->choices.count, MOST_CHOICES_SHOWN); i++) {
        struct address first = {change->choices.items[i].first, family};
        struct address last = {change->choices.items[i].last, family};
        strbuf_format(out, "%s%s", i == 0 ? " " : " or ", address_text(first).text);
        if (!address_equal(first, last))
            strbuf_format(out, "-%s", address_text(last).text);
    }
    if (change->choices.count > MOST_CHOICES_SHOWN)
        strbuf_add(out, " or others");
    if (change->kind == NAT_ADDRESS_PREFIX) {
        struct bits replaced =
            bits_and(bits_not(change->kept), mask_from_length(family_width(family)));
        strbuf_format(out, "/%d", mask_length(replaced));
    }
}

static void add_ports(struct strbuf *out, struct nat_port_change change)
{
    if (change.kind == NAT_PORT_FIXED)
        strbuf_format(out, " port %u", change.low);
    else if (change.kind == NAT_PORT_CHOSEN)
        strbuf_format(out, " ports %u-%u", change.low, change.high);
    else if (change.kind == NAT_PORT_SHIFTED && change.shift != 0)
        strbuf_format(out, " with ports moved by %+d", (int16_t)change.shift);
}

/* What one end becomes: for the `translated` packet, or with NULL for all the entry's packets. */
static void add_end(struct strbuf *out, const struct nat_entry *entry, enum field field,
                    const struct fields *translated)
{
    bool is_source = field == FIELD_SRC;
    const struct nat_address_change *address = is_source ? &entry->change.src : &entry->change.dst;
    struct nat_port_change port = is_source ? entry->change.src_port : entry->change.dst_port;
    if (address->kind == NAT_ADDRESS_KEPT && port.kind == NAT_PORT_KEPT)
        return;

    strbuf_add(out, " to");
    if (entry->ir->kind == NAT_REWRITE)
        strbuf_add(out, is_source ? " source" : " destination");
    if (address->kind == NAT_ADDRESS_UNKNOWN)
        strbuf_format(out, " %s", address->unknown);
    else if (translated != NULL)
        strbuf_format(out, " %s", address_text(fields_address(translated, field)).text);
    else
        add_choices(out, address, entry->family);

    uint32_t number =
        translated == NULL ? 0 : translated->number[is_source ? FIELD_SRC_PORT : FIELD_DST_PORT];
    if (translated == NULL || (number != 0 && is_source && port.kind == NAT_PORT_CHOSEN))
        add_ports(out, port);
    else if (number != 0 && port.kind != NAT_PORT_KEPT)
        strbuf_format(out, " port %u", number);
}

static const char *entry_text(struct arena *arena, const struct nat_entry *entry,
                              const struct fields *translated)
{
    struct strbuf text = {0};
    strbuf_add(&text, translation_verb(entry));
    add_end(&text, entry, FIELD_SRC, translated);
    add_end(&text, entry, FIELD_DST, translated);
    return strbuf_finish(&text, arena);
}

const char *translation_text(struct arena *arena, const struct nat_entry *entry, struct span from)
{
    return arena_format(arena, "%s by %s", entry_text(arena, entry, NULL),
                        phrase_line(arena, entry->ir->span, from));
}

static const char *turn_text(const struct path_result *run, const struct path_step *step)
{
    bool is_later = step == run->record.steps ? run->is_later_choice : run->is_later_map;
    return is_later ? " when that target has its turn" : "";
}

/* NULL where the step translates nothing. */
static const char *step_translation(struct arena *arena, const struct path_result *run,
                                    const struct path_step *step)
{
    const struct nat_entry *entry =
        step == NULL || step->kind != STEP_NAT ? NULL : nat_selection_translator(step->nat);
    if (entry == NULL)
        return NULL;
    return arena_format(arena, "%s%s", entry_text(arena, entry, &step->after),
                        turn_text(run, step));
}

const char *run_outline(struct arena *arena, const struct path_result *run)
{
    const char *redirection = step_translation(arena, run, run->record.steps);
    const char *mapping = step_translation(arena, run, run_outbound_nat(run));
    const char *outline = scan_sends_though_blocked(&run->scan) && mapping == NULL
                              ? "blocked but sent on"
                              : phrase_participle(run->verdict);
    if (redirection != NULL)
        outline = arena_format(arena, "%s and %s", redirection, outline);
    if (mapping == NULL)
        return outline;
    if (run->example.fields.direction == DIRECTION_OUT)
        return mapping;
    return arena_format(arena, "%s, sent on and %s", outline, mapping);
}

/* One thing that happens to the packet. `rule` is empty where no rule is to be shown for it. */
struct step {
    const char *text;
    struct span rule;
};

struct story {
    struct arena *arena;
    struct span from;
    VECTOR(struct step) steps;
};

static void story_add(struct story *story, const char *text, struct span rule)
{
    vector_push_in(story->arena, &story->steps, (struct step){text, rule});
}

static void story_add_nat(struct story *story, const struct path_result *run,
                          const struct path_step *step)
{
    struct arena *arena = story->arena;
    struct nat_lane lane = nat_lane_of(step->before.direction, step->nat, NULL);
    if (lane.entry == NULL)
        return;
    const char *line = phrase_line(arena, lane.entry->ir->span, story->from);
    const char *text =
        lane.failed ? arena_format(arena, "blocked because %s cannot translate it", line)
                    : arena_format(arena, "%s by %s%s", entry_text(arena, lane.entry, &step->after),
                                   line, turn_text(run, step));
    story_add(story, text, lane.entry->ir->span);
}

/* On a second leg: why the rules are asked although the one that let the packet in keeps state. */
static const char *leg_remark(const struct path_result *run, const struct path_step *step)
{
    if (step->before.direction == run->example.fields.direction)
        return "";
    if (fields_have_trait(&step->before, TRAIT_OOW) && run->scan.last->ir->keep.strict)
        return " on the way out, since strict state does not take the same segment twice";
    if (run->scan.rule != NULL && run->scan.rule->keeps_state)
        return " on the way out, where its state does not take it";
    return " on the way out";
}

static void story_add_rules(struct story *story, const struct path_result *run,
                            const struct path_step *step)
{
    const char *fate = phrase_fate(story->arena, &step->scan, story->from);
    story_add(story, arena_format(story->arena, "%s%s", fate, leg_remark(run, step)),
              step->scan.rule == NULL ? (struct span){0} : step->scan.rule->ir->span);
}

/* A step that is the work of the last inbound rule to match, which is mostly the deciding one. */
static void story_add_by_last(struct story *story, const struct path_result *run, const char *deed)
{
    const struct scan_result *inbound = &run->scan;
    bool is_fastrouted = inbound->rule != NULL && inbound->rule->ir->fastroute;
    struct span rule = {0};
    const char *doer = "that rule";
    if (inbound->last != inbound->rule && !is_fastrouted) {
        rule = inbound->last->ir->span;
        doer = arena_format(story->arena, "%s, which matches last",
                            phrase_line(story->arena, rule, story->from));
    }
    story_add(story, arena_format(story->arena, "%s %s", deed, doer), rule);
}

static struct story run_story(struct arena *arena, const struct path_result *run, struct span from)
{
    struct story story = {.arena = arena, .from = from};
    bool has_moved = false;
    for (const struct path_step *step = run->record.steps;
         step < run->record.steps + run->record.count; step++) {
        bool goes_out = step->kind == STEP_MOVE && step->before.direction == DIRECTION_IN;
        has_moved |= goes_out;
        if (goes_out && !run->route.crosses)
            break;
        if (goes_out && step->move.interface != run->route.via) {
            story_add_by_last(&story, run, "sent out on another interface by");
            break;
        }
        if (goes_out && !step->move.is_forwarded)
            story_add_by_last(&story, run, "sent out by");
        else if (step->kind == STEP_NAT)
            story_add_nat(&story, run, step);
        else if (step->kind == STEP_RULES)
            story_add_rules(&story, run, step);
        else if (step->is_claimed)
            story_add_by_last(&story, run,
                              step->scan.verdict == VERDICT_PASS
                                  ? "let out by the state of"
                                  : "blocked on the way out by the state of");
    }
    const struct path_step *last = path_record_last(&run->record);
    if (has_moved && run->verdict == VERDICT_PASS && last->kind == STEP_RULES &&
        last->scan.verdict == VERDICT_BLOCK)
        story_add(&story, "sent out all the same, since the last rule to match has `to`",
                  (struct span){0});
    if (!run->route.crosses && scan_sends_though_blocked(&run->scan))
        story_add_by_last(&story, run, "sent on all the same by");
    if (run->route.crosses && !has_moved && run->scan.verdict == VERDICT_PASS)
        story_add(&story, "dropped, since its TTL ends here", (struct span){0});
    return story;
}

const char *run_assumptions(struct arena *arena, const struct path_result *run)
{
    /* The tag that an entry gives is no assumption. */
    struct example seen = run->seen;
    if (run->lane.entry != NULL)
        seen.unknowns = set_forget_nat_tags(seen.unknowns);
    const char *on_arrival = example_assumptions(&run->example, arena);
    const char *after_nat =
        set_has_failed(seen.unknowns) ? NULL : example_assumptions(&seen, arena);
    if (after_nat == NULL || text_equal(on_arrival, after_nat))
        return on_arrival;
    if (on_arrival == NULL)
        return arena_format(arena, "%s after NAT", after_nat);
    return arena_format(arena, "%s, and %s after NAT", on_arrival, after_nat);
}

void finding_relate_run(struct finding *finding, const struct path_result *run)
{
    struct story story = run_story(finding->arena, run, finding->span);
    for (size_t i = 0; i < story.steps.count; i++) {
        const struct step *step = &story.steps.items[i];
        if (step->rule.source != NULL && !span_shares_line(step->rule, finding->span))
            finding_relate(finding, step->rule, "the example is %s", step->text);
    }
}

void finding_show_run(struct finding *finding, const struct path_result *run)
{
    struct arena *arena = finding->arena;
    struct story story = run_story(arena, run, finding->span);
    struct strbuf fate = {0};
    for (size_t i = 0; i < story.steps.count; i++)
        strbuf_format(&fate, "%s%s", i == 0 ? "" : ", then ", story.steps.items[i].text);
    const char *assumptions = run_assumptions(arena, run);
    if (assumptions != NULL)
        strbuf_format(&fate, ", %s", assumptions);
    finding->witness = arena_format(arena, "%s%s", example_text(&run->example, arena),
                                    run->route.segment == NULL ? "" : run->route.segment);
    finding->witness_fate = strbuf_finish(&fate, arena);
}
