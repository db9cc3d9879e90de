#include "analyzer/journey_text.h"

#include "analyzer/phrase.h"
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

static const char *turn_text(const struct journey *journey)
{
    return journey->is_later_choice ? " when that target has its turn" : "";
}

const char *journey_outline(struct arena *arena, const struct journey *journey)
{
    const struct leg *leg = &journey->first;
    const char *verdict = phrase_participle(journey->verdict);
    bool is_outbound = journey->example.fields.direction == DIRECTION_OUT;
    if (leg->nat == NULL || leg->nat_failed || (is_outbound && journey->verdict != VERDICT_PASS))
        return verdict;
    const char *translation = entry_text(arena, leg->nat, &leg->translated);
    if (is_outbound)
        return arena_format(arena, "%s%s", translation, turn_text(journey));
    return arena_format(arena, "%s%s and %s", translation, turn_text(journey), verdict);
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

static void story_add_nat(struct story *story, const struct leg *leg, const char *remark)
{
    if (leg->nat == NULL)
        return;
    struct arena *arena = story->arena;
    const char *line = phrase_line(arena, leg->nat->ir->span, story->from);
    const char *text =
        leg->nat_failed ? arena_format(arena, "blocked because %s cannot translate it", line)
                        : arena_format(arena, "%s by %s%s",
                                       entry_text(arena, leg->nat, &leg->translated), line, remark);
    story_add(story, text, leg->nat->ir->span);
}

static void story_add_filter(struct story *story, const struct leg *leg, const char *remark)
{
    const struct scan_result *result = &leg->filter.result;
    const char *fate = phrase_fate(story->arena, result, story->from);
    story_add(story, arena_format(story->arena, "%s%s", fate, remark),
              result->rule == NULL ? (struct span){0} : result->rule->ir->span);
}

/* Why the outbound rules are asked although the rule that let the packet in keeps state. */
static const char *state_remark(const struct journey *journey)
{
    const struct rule *rule = journey->first.filter.result.rule;
    if (journey->onward == ONWARD_OUT_OF_WINDOW)
        return " on the way out, since strict state does not take the same segment twice";
    if (rule != NULL && rule->keeps_state)
        return " on the way out, where its state does not take it";
    return " on the way out";
}

/* A step that is the work of the last inbound rule to match, which is mostly the deciding one. */
static void story_add_by_last(struct story *story, const struct journey *journey)
{
    static const char *const deeds[] = {
        [ONWARD_BY_STATE] = "let out by the state of",
        [ONWARD_STATE_BLOCKS] = "blocked on the way out by the state of",
        [ONWARD_ROUTED] = "sent out by",
        [ONWARD_ELSEWHERE] = "sent out on another interface by",
    };
    const struct scan_result *inbound = &journey->first.filter.result;
    const struct rule *last = inbound->last;
    bool is_fastrouted = inbound->rule != NULL && inbound->rule->ir->fastroute;
    struct span rule = {0};
    const char *doer = "that rule";
    if (last != inbound->rule && !is_fastrouted) {
        rule = last->ir->span;
        doer = arena_format(story->arena, "%s, which matches last",
                            phrase_line(story->arena, rule, story->from));
    }
    story_add(story, arena_format(story->arena, "%s %s", deeds[journey->onward], doer), rule);
}

static void story_add_onward(struct story *story, const struct journey *journey)
{
    if (onward_asks_rules(journey->onward))
        story_add_filter(story, &journey->second, state_remark(journey));
    else
        story_add_by_last(story, journey);
    if (!onward_blocks(journey->onward) && journey->second.filter.result.verdict == VERDICT_PASS)
        story_add_nat(story, &journey->second, "");
}

static struct story journey_story(struct arena *arena, const struct journey *journey,
                                  struct span from)
{
    struct story story = {.arena = arena, .from = from};
    const struct leg *leg = &journey->first;
    const char *turn = turn_text(journey);
    if (journey->example.fields.direction == DIRECTION_OUT) {
        story_add_filter(&story, leg, "");
        if (leg->filter.result.verdict == VERDICT_PASS)
            story_add_nat(&story, leg, turn);
        return story;
    }
    story_add_nat(&story, leg, turn);
    if (!leg->nat_failed)
        story_add_filter(&story, leg, "");
    if (journey->onward != ONWARD_NONE)
        story_add_onward(&story, journey);
    return story;
}

const char *journey_text(struct arena *arena, const struct journey *journey, struct span from)
{
    struct story story = journey_story(arena, journey, from);
    struct strbuf text = {0};
    for (size_t i = 0; i < story.steps.count; i++)
        strbuf_format(&text, "%s%s", i == 0 ? "" : ", then ", story.steps.items[i].text);
    return strbuf_finish(&text, arena);
}

const char *journey_assumptions(struct arena *arena, const struct journey *journey)
{
    const char *on_arrival = example_assumptions(&journey->example, arena);
    const char *after_nat = example_assumptions(&journey->first.filter.example, arena);
    if (after_nat == NULL || text_equal(on_arrival, after_nat))
        return on_arrival;
    if (on_arrival == NULL)
        return arena_format(arena, "%s after NAT", after_nat);
    return arena_format(arena, "%s, and %s after NAT", on_arrival, after_nat);
}

void finding_relate_journey(struct finding *finding, const struct journey *journey)
{
    struct story story = journey_story(finding->arena, journey, finding->span);
    for (size_t i = 0; i < story.steps.count; i++) {
        const struct step *step = &story.steps.items[i];
        if (step->rule.source != NULL && !span_shares_line(step->rule, finding->span))
            finding_relate(finding, step->rule, "the example is %s", step->text);
    }
}

void finding_show_journey(struct finding *finding, const struct journey *journey)
{
    struct arena *arena = finding->arena;
    const char *fate = journey_text(arena, journey, finding->span);
    const char *assumptions = journey_assumptions(arena, journey);
    if (assumptions != NULL)
        fate = arena_format(arena, "%s, %s", fate, assumptions);
    finding_set_witness(finding, example_text(&journey->example, arena), fate);
}
