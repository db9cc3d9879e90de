/* Settings are compared by what they come to, and then the line to blame is looked for. */
#include "lib/fleet/loosening.h"

#include <inttypes.h>

#include "base/text.h"
#include "ir/fleet.h"
#include "lib/options/config.h"

enum {
    MOST_CHECKS_NAMED = 4,
};

static bool entry_is_in_force(const struct config_entry *entry, const char *option)
{
    return entry->replaced_by == NULL && text_equal(entry->option, option);
}

static bool side_has_entry(struct site_side *side, const struct config_entry *sought)
{
    struct arena *arena = &side->setup.site.arena;
    for (size_t i = 0; i < side->setup.settings.count; i++) {
        const struct config_entry *entry = &side->setup.settings.items[i];
        if (entry_is_in_force(entry, sought->option) &&
            text_equal(config_entry_text(arena, entry), config_entry_text(arena, sought)))
            return true;
    }
    return false;
}

/* The last line of that option, and with that start, that `side` has and `other` lacks. */
static struct span line_only_in(struct site_side *side, struct site_side *other, const char *option,
                                const char *start)
{
    for (size_t i = side->setup.settings.count; i-- > 0;) {
        const struct config_entry *entry = &side->setup.settings.items[i];
        if (entry_is_in_force(entry, option) && text_starts_with(entry->value, start) &&
            !side_has_entry(other, entry))
            return entry->span;
    }
    return (struct span){0};
}

/* A new line of the one option, or else a lost line of the other, or else the nearest file. */
static struct span line_to_blame(const struct gate_review *review, const char *added,
                                 const char *removed, const char *start)
{
    struct span span = line_only_in(review->new, review->old, added, start);
    if (span.source == NULL)
        span = line_only_in(review->old, review->new, removed, start);
    const config_entry_vector *settings = &review->new->setup.settings;
    for (size_t i = settings->count; span.source == NULL && i-- > 0;)
        span.source = settings->items[i].span.source;
    return span;
}

static const char *level_name(const struct lint_options *options)
{
    return options->never_fail ? "never" : severity_name(options->fail_on);
}

static void review_level(const struct gate_review *review)
{
    const struct lint_options *old = &review->old->options;
    struct lint_options *judged = review->judged;
    if (old->never_fail || (!judged->never_fail && judged->fail_on <= old->fail_on))
        return;
    findings_add(review->findings, CHECK_GATE_CHANGED,
                 line_to_blame(review, "--fail-on", "--fail-on", ""),
                 "`fail-on` would be `%s` from now on, where it is `%s`", level_name(judged),
                 level_name(old));
    judged->never_fail = false;
    judged->fail_on = old->fail_on;
}

static void checks_report(const struct gate_review *review, const string_vector *names,
                          struct span span, const char *fate)
{
    if (names->count == 0)
        return;
    struct strbuf list = {0};
    names_print(&list, names, MOST_CHECKS_NAMED);
    findings_add(review->findings, CHECK_GATE_CHANGED, span, "%s would be %s from now on",
                 strbuf_text(&list), fate);
    strbuf_free(&list);
}

static void review_checks(const struct gate_review *review)
{
    struct arena *arena = &review->findings->arena;
    const struct lint_options *old = &review->old->options;
    struct lint_options *judged = review->judged;
    string_vector turned_off = {0};
    string_vector milder = {0};
    for (enum check_id check = 0; check < CHECK_COUNT; check++) {
        const char *name = arena_format(arena, "`%s`", check_table[check].name);
        if (old->enabled[check] && !judged->enabled[check])
            vector_push_in(arena, &turned_off, name);
        if (judged->least_severity[check] < old->least_severity[check])
            vector_push_in(arena, &milder, name);
        judged->enabled[check] |= old->enabled[check];
        judged->least_severity[check] =
            GREATER(judged->least_severity[check], old->least_severity[check]);
    }
    checks_report(review, &turned_off, line_to_blame(review, "--disable", "--enable", ""),
                  "turned off");
    checks_report(review, &milder, line_to_blame(review, "", "--severity", ""), "less severe");
}

static void review_reach(const struct gate_review *review)
{
    struct site *old = &review->old->setup.site;
    struct site *now = &review->new->setup.site;
    for (size_t i = 0; i < LIMIT_COUNT; i++) {
        uint64_t was = old->limits.value[i];
        if (now->limits.value[i] < was)
            findings_add(review->findings, CHECK_GATE_CHANGED,
                         line_to_blame(review, "--limit", "--limit", limit_table[i].name),
                         "the limit `%s` would be %" PRIu64 " from now on, where it is %" PRIu64,
                         limit_table[i].name, now->limits.value[i], was);
        old->limits.value[i] = now->limits.value[i] = GREATER(was, now->limits.value[i]);
    }
    if (now->family == FAMILY_ANY || now->family == old->family)
        return;
    findings_add(review->findings, CHECK_GATE_CHANGED, line_to_blame(review, "--family", "", ""),
                 "%s would be left out from now on", now->family == FAMILY_INET ? "IPv6" : "IPv4");
    old->family = now->family = FAMILY_ANY;
}

static bool entry_is_assumed(const struct config_entry *entry)
{
    return entry->replaced_by == NULL && entry->span.source != NULL &&
           config_key_of(entry->option)->is_assumed;
}

/* The entry of `side` that would take the place of this one, or NULL. */
static const struct config_entry *counterpart(struct site_side *side, struct site_side *own_side,
                                              const struct config_entry *own)
{
    for (size_t i = 0; i < side->setup.settings.count; i++) {
        const struct config_entry *entry = &side->setup.settings.items[i];
        if (entry_is_assumed(entry) && config_entry_replaces(entry, own, true) &&
            !side_has_entry(own_side, entry))
            return entry;
    }
    return NULL;
}

/* Nothing offline can tell whether these are true, and a false one makes a proof void. */
static void review_assumptions(const struct gate_review *review)
{
    struct arena *arena = &review->findings->arena;
    bool keeps_dialect = review->old->rules.dialect == review->new->rules.dialect;
    const config_entry_vector *settings = &review->new->setup.settings;
    for (size_t i = 0; i < settings->count; i++) {
        const struct config_entry *entry = &settings->items[i];
        if (!entry_is_assumed(entry) || side_has_entry(review->old, entry) ||
            (keeps_dialect && text_equal(entry->option, "--dialect")))
            continue;
        const struct config_entry *old = counterpart(review->old, review->new, entry);
        findings_add(
            review->findings, CHECK_GATE_CHANGED, entry->span,
            "every proof would assume `%s` from now on%s", config_entry_text(arena, entry),
            old == NULL ? ""
                        : arena_format(arena, ", in place of `%s`", config_entry_text(arena, old)));
    }
    settings = &review->old->setup.settings;
    for (size_t i = 0; i < settings->count; i++) {
        const struct config_entry *entry = &settings->items[i];
        if (entry_is_assumed(entry) && !side_has_entry(review->new, entry) &&
            counterpart(review->new, review->old, entry) == NULL)
            findings_add(review->findings, CHECK_GATE_CHANGED, entry->span,
                         "the proofs would no longer know of `%s`",
                         config_entry_text(arena, entry));
    }
}

void review_settings(const struct gate_review *review)
{
    review_level(review);
    review_checks(review);
    review_reach(review);
    /* A new site has to say what it is. */
    if (!review_is_of_new_site(review))
        review_assumptions(review);
}
