/* What a rule really decides. "Dead" and "all" are said only where they are proven. */
#include "analyzer/query/phrase.h"
#include "engine/load/numbering.h"
#include "ir/print.h"
#include "lib/editor/diagnostics.h"
#include "lib/editor/hover.h"
#include "lib/editor/takers.h"
#include "reports/numbered_listing.h"

static const struct loaded *hover_rules(const struct hover *hover)
{
    return &hover->focus.reading->job.rules;
}

/* NULL for a rule that gives no verdict. */
static const struct rule_status *status_find(const struct hover *hover)
{
    const struct findings *findings = &hover_rules(hover)->findings;
    for (size_t i = 0; i < findings->rules.count; i++) {
        if (span_compare(findings->rules.items[i].span, hover->subject) == 0)
            return &findings->rules.items[i];
    }
    return NULL;
}

/* NULL where lint has not called the statement dead, or was told to ignore that. */
static const struct finding *dead_finding(const struct hover *hover)
{
    const struct findings *findings = &hover_rules(hover)->findings;
    for (size_t i = 0; i < findings->list.count; i++) {
        const struct finding *finding = findings->list.items[i];
        if (finding_tells_of_dead_text(finding) && span_lies_within(finding->span, hover->subject))
            return finding;
    }
    return NULL;
}

/* `deed` is what the rule does to a packet: "passes". */
static void status_tell(struct hover *hover, const struct rule_status *status, const char *deed,
                        const char *object)
{
    bool is_called_dead = dead_finding(hover) != NULL;
    if (status->decides == DECIDES_NO)
        hover_say(hover, "%s decides no %s.", is_called_dead ? "Dead: it" : "It", object);
    else if (status->decides == DECIDES_UNKNOWN)
        hover_say(hover,
                  "Whether it decides any %s is not known: that rests on what the files do not "
                  "say, or passes a limit.",
                  object);
    else if (status->decides == DECIDES_ODD)
        hover_say(hover, "It %s only odd packets, such as this one:", deed);
    else
        hover_say(hover, "It %s this %s, for example:", deed, object);
    const char *witness = status->witness;
    if (witness != NULL)
        hover_quote(hover, &(string_vector){&witness, 1, 1}, 1);
}

static const char *range_text(struct hover *hover, const char *first, const char *last)
{
    return text_equal(first, last) ? first : arena_format(hover->arena, "%s to %s", first, last);
}

static const char *ipmon_number(struct hover *hover, const struct rule *rule)
{
    struct strbuf text = {0};
    rule_number_print(&text, rule);
    return strbuf_finish(&text, hover->arena);
}

static void numbers_tell(struct hover *hover, const rule_vector *items)
{
    struct arena *arena = hover->arena;
    const struct firewall *firewall = hover_rules(hover)->firewall;
    const struct rule *first = items->items[0];
    const struct rule *last = *vector_last(items);
    const char *logged = range_text(hover, ipmon_number(hover, first), ipmon_number(hover, last));
    struct listed_number from = numbered_listing_find(firewall, first);
    struct listed_number to = numbered_listing_find(firewall, last);
    const char *start = arena_format(arena, "@%u", (unsigned)from.number);
    const char *end = arena_format(arena, "@%u", (unsigned)to.number);
    const char *plural = text_plural(items->count);
    if (from.number == 0 || to.number == 0)
        hover_say(hover, "Rule%s %s.", plural, logged);
    else if (text_equal(from.flags, to.flags))
        hover_say(hover, "Rule%s %s, which ipfstat -%s lists as %s.", plural, logged, from.flags,
                  range_text(hover, start, end));
    else
        hover_say(hover,
                  "Rules %s. The first is %s in ipfstat -%s, and the last %s in ipfstat -%s.",
                  logged, start, from.flags, end, to.flags);
}

static void takers_list(struct hover *hover, const struct takers *takers, bool take_all)
{
    const span_vector *lines = &takers->lines;
    struct strbuf who = {0};
    if (lines->count > 0)
        strbuf_add(&who, phrase_lines(hover->arena, lines->items, lines->count, hover->subject));
    if (lines->count < takers->examples.count)
        strbuf_add(&who, lines->count > 0 ? ", and the default" : "the default");
    hover_say(hover, "%s packets go to %s%s:", take_all ? "Its" : "Some of its",
              strbuf_finish(&who, hover->arena), takers->are_all ? "" : ", among others");
    hover_quote(hover, &takers->examples, takers->examples.count);
    if (takers->give_way)
        hover_say(hover, "That holds only until a rule there reaches its limit of state.");
}

static void takers_tell(struct hover *hover, const rule_vector *items, enum decides decides)
{
    struct takers takers = takers_find(hover->arena, hover_rules(hover)->firewall, items);
    bool leads_on = rule_group_count(items->items[0]) > 0;
    bool loses_all = decides == DECIDES_NO && !leads_on;
    if (takers.scope == TAKERS_NOT_SOUGHT)
        return;
    if (takers.scope == TAKERS_OF_NOTHING)
        hover_say(hover, "No packet can match it%s.",
                  items->items[0]->list->name != NULL ? " and a head of its group" : "");
    else if (takers.scope == TAKERS_OF_LOOPBACK)
        hover_say(hover, "Its packets are on loopback, which is not filtered here.");
    else if (takers.examples.count > 0)
        takers_list(hover, &takers, loses_all);
    else if (!takers.are_all)
        hover_say(hover, "Whether other rules take some of its packets could not be worked out.");
    else if (!loses_all)
        hover_say(hover, "No other rule%s takes any of its %spackets.",
                  leads_on ? " but its group's" : "",
                  takers.scope == TAKERS_OF_ORDINARY ? "ordinary " : "");
}

static void lines_tell(struct hover *hover, const string_vector *lines, size_t count)
{
    struct span span = hover->subject;
    if (count > 1)
        hover_say(hover, "It loads as %zu rules:", count);
    else if (count == 1 &&
             !text_equal(
                 lines->items[0],
                 arena_copy_text(hover->arena, span.source->text + span.offset, span.length)))
        hover_say(hover, "It loads as:");
    else
        return;
    hover_quote(hover, lines, count);
}

static void items_tell(struct hover *hover, const rule_vector *items)
{
    string_vector lines = {0};
    for (size_t i = 0; i < LESSER(items->count, MOST_LINES_QUOTED); i++) {
        struct strbuf line = {0};
        filter_rule_print(&line, items->items[i]->ir, hover_rules(hover)->dialect);
        vector_push_in(hover->arena, &lines, strbuf_finish(&line, hover->arena));
    }
    lines_tell(hover, &lines, items->count);
}

static void filter_rule_explain(struct hover *hover, const struct filter_rule *written)
{
    const struct firewall *firewall = hover_rules(hover)->firewall;
    rule_vector items = {0};
    for (size_t id = 0; id < firewall->rules.count; id++) {
        if (span_compare(firewall->rules.items[id]->span, hover->subject) == 0)
            vector_push_in(hover->arena, &items, firewall->rules.items[id]);
    }
    if (items.count == 0) {
        hover_say(hover, "The kernel refuses this rule, so it has no number and decides nothing.");
        return;
    }
    numbers_tell(hover, &items);
    const struct rule_status *status = status_find(hover);
    if (written->head.text != NULL)
        hover_say(hover, "It is a head of group %s, whose rules may decide in its place.",
                  written->head.text);
    if (status != NULL) {
        status_tell(hover, status, phrase_verb(rule_verdict(items.items[0]), 1), "packet");
        takers_tell(hover, &items, status->decides);
    } else if (!rule_sets_result(items.items[0]) || written->action == ACTION_COUNT) {
        hover_say(hover, "It gives no verdict of its own.");
    }
    items_tell(hover, &items);
}

/* For NAT rules and patterns, it is lint that knows who takes their place. */
static void standing_tell(struct hover *hover, const char *deed, const char *object)
{
    const struct rule_status *status = status_find(hover);
    if (status == NULL)
        return;
    status_tell(hover, status, deed, object);
    const struct finding *dead = dead_finding(hover);
    span_vector lines = {0};
    for (size_t i = 0; dead != NULL && i < dead->related.count; i++)
        vector_push_in(hover->arena, &lines, dead->related.items[i].span);
    if (status->decides == DECIDES_NO && lines.count > 0)
        hover_say(hover, "That is because of %s.",
                  phrase_lines(hover->arena, lines.items, lines.count, hover->subject));
}

static void nat_rule_explain(struct hover *hover, const struct nat_rule *rule)
{
    standing_tell(hover, rule->is_exception ? "exempts" : "translates", "packet");
    struct strbuf text = {0};
    nat_rule_print(&text, rule, hover_rules(hover)->dialect);
    const char *line = strbuf_finish(&text, hover->arena);
    lines_tell(hover, &(string_vector){&line, 1, 1}, 1);
}

/* What all the rest was worked out on. */
static void assumptions_tell(struct hover *hover)
{
    const struct findings *findings = &hover_rules(hover)->findings;
    const struct finding *refusal = loaded_syntax_error(hover_rules(hover));
    bool is_left_out = refusal != NULL;
    for (size_t i = 0; i < findings->list.count && refusal == NULL; i++) {
        if (finding_is_taken_as_meant(findings->list.items[i]) ||
            findings->list.items[i]->spoils_proofs)
            refusal = findings->list.items[i];
    }
    if (refusal != NULL && refusal->span.source != NULL)
        hover_say(hover,
                  is_left_out ? "This leaves out %s, which does not parse."
                              : "This takes %s as it is meant, though it does not load so.",
                  phrase_line(hover->arena, refusal->span, hover->subject));
    enum family family = hover->focus.reading->setup.site.family;
    if (family != FAMILY_ANY)
        hover_say(hover, "Only %s packets were looked at, as --family asks.",
                  family == FAMILY_INET ? "IPv4" : "IPv6");
    if (findings->read_as.reason != NULL)
        hover_say(hover, "Taking --dialect %s, as %s.", findings->read_as.dialect,
                  findings->read_as.reason);
}

void hover_explain_rule(struct hover *hover, const struct written *statement)
{
    if (statement->filter != NULL)
        filter_rule_explain(hover, statement->filter);
    else if (statement->nat != NULL)
        nat_rule_explain(hover, statement->nat);
    else
        standing_tell(hover, "answers", "key");
    if (statement->pattern == NULL)
        assumptions_tell(hover);
}
