/* What a rule really decides. "No" and "all" are said only where they are proven. */
#include "analyzer/query/phrase.h"
#include "engine/load/numbering.h"
#include "ir/print.h"
#include "lib/editor/diagnostics.h"
#include "lib/editor/hover.h"
#include "lib/editor/nat_use.h"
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

static void example_quote(struct hover *hover, const char *example)
{
    if (example != NULL)
        hover_quote(hover, &(string_vector){&example, 1, 1}, 1);
}

/*
 * `deed` is what the rule does to a packet: "passes". One that decides none is not called dead,
 * since it may still log, or lead to a group.
 */
static void decision_tell(struct hover *hover, enum decides decides, const char *example,
                          const char *deed, const char *object)
{
    if (decides == DECIDES_NO)
        hover_say(hover, "It decides no %s.", object);
    else if (decides == DECIDES_UNKNOWN && example != NULL)
        hover_say(hover, "It %s this %s, though that rests on what the files do not say:", deed,
                  object);
    else if (decides == DECIDES_UNKNOWN)
        hover_say(hover,
                  "Whether it decides any %s is not known: that rests on what the files do not "
                  "say, or passes a limit.",
                  object);
    else if (decides == DECIDES_ODD)
        hover_say(hover, "It %s only odd packets, such as this one:", deed);
    else
        hover_say(hover, "It %s this %s, for example:", deed, object);
    example_quote(hover, example);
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

static const char *takers_text(struct hover *hover, const struct taker_list *list)
{
    const span_vector *lines = &list->lines;
    struct strbuf who = {0};
    if (lines->count > 0)
        strbuf_add(&who, phrase_lines(hover->arena, lines->items, lines->count, hover->subject));
    if (lines->count < list->examples.count)
        strbuf_add(&who, lines->count > 0 ? ", and the default" : "the default");
    strbuf_add(&who, list->is_whole ? "" : ", among others");
    return strbuf_finish(&who, hover->arena);
}

static const char *scope_text(const struct takers *takers)
{
    return takers->scope == TAKERS_OF_ORDINARY ? "ordinary " : "";
}

static void nat_takers_tell(struct hover *hover, const struct takers *takers)
{
    const struct taker_list *nat = &takers->nat;
    if (nat->examples.count == 0)
        return;
    hover_say(hover, "NAT takes %s %spackets before the filter sees them, by %s:",
              takers->nat_takes_all ? "all its" : "some of its",
              takers->nat_takes_all && takers->decides != DECIDES_NO ? scope_text(takers) : "",
              takers_text(hover, nat));
    hover_quote(hover, &nat->examples, nat->examples.count);
}

static void rule_takers_tell(struct hover *hover, const struct rule *rule,
                             const struct takers *takers)
{
    const struct taker_list *rules = &takers->rules;
    bool leads_on = rule_group_count(rule) > 0;
    bool loses_all = takers->decides == DECIDES_NO && !leads_on;
    bool loses_to_nat = takers->nat.examples.count > 0;
    if (takers->scope == TAKERS_NOT_SOUGHT)
        return;
    if (takers->scope == TAKERS_OF_NOTHING) {
        hover_say(hover, "No packet can match it%s.",
                  rule->list->name != NULL ? " and a head of its group" : "");
    } else if (takers->scope == TAKERS_OF_LOOPBACK) {
        hover_say(hover, "Its packets are on loopback, which is not filtered here.");
    } else if (rules->examples.count > 0) {
        const char *which = loses_to_nat ? "Its other" : "Its";
        hover_say(hover, "%s packets go to %s:", loses_all ? which : "Some of its",
                  takers_text(hover, rules));
        hover_quote(hover, &rules->examples, rules->examples.count);
        if (takers->give_way)
            hover_say(hover, "That holds only until a rule there reaches its limit of state.");
    } else if (!rules->is_whole || !takers->nat.is_whole) {
        hover_say(hover, "Whether other rules take some of its packets could not be worked out.");
    } else if (!loses_all && !loses_to_nat) {
        hover_say(hover, "No other rule%s takes any of its %spackets.",
                  leads_on ? " but its group's" : "", scope_text(takers));
    }
}

static void takers_tell(struct hover *hover, const rule_vector *items, enum decides by_filter)
{
    const struct rule *rule = items->items[0];
    struct takers takers =
        takers_find(hover->arena, hover_rules(hover)->firewall, items, by_filter);
    if (takers.nat_takes_all)
        nat_takers_tell(hover, &takers);
    /* A reply is translated back by its session, to whatever the flow began with. */
    bool is_of_openers = takers.decides == DECIDES_NO && by_filter != DECIDES_NO;
    decision_tell(hover, takers.decides, takers.example, phrase_verb(rule_verdict(rule), 1),
                  is_of_openers ? "packet that opens a flow" : "packet");
    if (!takers.nat_takes_all)
        nat_takers_tell(hover, &takers);
    rule_takers_tell(hover, rule, &takers);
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
        takers_tell(hover, &items, status->decides);
    } else if (!rule_sets_result(items.items[0]) || written->action == ACTION_COUNT) {
        hover_say(hover, "It gives no verdict of its own.");
    }
    items_tell(hover, &items);
}

/* For NAT rules and patterns, it is lint that knows who takes their place. */
static void standing_tell(struct hover *hover, const struct rule_status *status, const char *deed,
                          const char *object)
{
    if (status == NULL)
        return;
    decision_tell(hover, status->decides, status->witness, deed, object);
    const struct finding *dead = dead_finding(hover);
    span_vector lines = {0};
    for (size_t i = 0; dead != NULL && i < dead->related.count; i++)
        vector_push_in(hover->arena, &lines, dead->related.items[i].span);
    if (status->decides == DECIDES_NO && lines.count > 0)
        hover_say(hover, "That is because of %s.",
                  phrase_lines(hover->arena, lines.items, lines.count, hover->subject));
}

static void nat_use_tell(struct hover *hover, const struct nat_rule *rule, enum decides decides,
                         const char *deed)
{
    struct nat_use use = nat_use_find(hover->arena, hover_rules(hover)->firewall, rule, decides);
    const char *packets = decides == DECIDES_ODD ? "packets" : "ordinary packets";
    switch (use.kind) {
    case NAT_USE_UNKNOWN:
        decision_tell(hover, DECIDES_UNKNOWN, NULL, deed, "packet");
        break;
    case NAT_USE_PASSED:
        decision_tell(hover, decides, use.example, deed, "packet");
        return;
    case NAT_USE_FORWARDED:
        hover_say(hover,
                  "The outbound rules block all the %s that it would get. It %s only those "
                  "that get past them, such as this forwarded one:",
                  packets, deed);
        break;
    case NAT_USE_BLOCKED_AFTER:
        hover_say(hover, "The filter blocks all the %s that it %s, such as this one:", packets,
                  deed);
        break;
    case NAT_USE_BLOCKED_BEFORE:
        hover_say(hover,
                  "The outbound rules block all the %s that it would get, such as:", packets);
        break;
    }
    example_quote(hover, use.example);
    if (use.kind == NAT_USE_BLOCKED_BEFORE)
        hover_say(hover, "Only a packet that state lets out, or that a rule routes, can reach it.");
}

static void nat_rule_explain(struct hover *hover, const struct nat_rule *rule)
{
    const struct rule_status *status = status_find(hover);
    const char *deed = rule->is_exception ? "exempts" : "translates";
    if (status != NULL && status->decides != DECIDES_NO)
        nat_use_tell(hover, rule, status->decides, deed);
    else
        standing_tell(hover, status, deed, "packet");
    struct strbuf text = {0};
    nat_rule_print(&text, rule, hover_rules(hover)->dialect);
    const char *line = strbuf_finish(&text, hover->arena);
    lines_tell(hover, &(string_vector){&line, 1, 1}, 1);
}

/* What all the rest was worked out on. */
static void assumptions_tell(struct hover *hover)
{
    const struct findings *findings = &hover_rules(hover)->findings;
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
    if (statement->pattern == NULL)
        hover_explain_loading(hover);
    if (statement->filter != NULL)
        filter_rule_explain(hover, statement->filter);
    else if (statement->nat != NULL)
        nat_rule_explain(hover, statement->nat);
    else
        standing_tell(hover, status_find(hover), "answers", "key");
    if (statement->pattern == NULL)
        assumptions_tell(hover);
}
