/*
 * A look-up can end otherwise than its neighbour's only where a cell of either table starts. So one
 * walk along both tables' cells finds every changed key, and sets serve only to pick the examples.
 */
#include "analyzer/cidr/diff.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "analyzer/cidr/keys.h"
#include "base/text.h"
#include "engine/match/address_set.h"

enum {
    MOST_STRETCHES_PICKED_FROM = 64,
};

/* How welcome a result makes a client, in the terms of access(5). */
enum welcome {
    WELCOME_REFUSED,
    WELCOME_NEUTRAL,
    WELCOME_ACCEPTED,
};

/* Keys in a row that one old and one new pattern decide. Either rule is NULL for "no result". */
struct stretch {
    const struct cidr_rule *before;
    const struct cidr_rule *after;
    struct address first;
    struct address last;
};

/* All the stretches of one such pair. */
struct key_change {
    const struct cidr_rule *before;
    const struct cidr_rule *after;
    const struct stretch *stretches;
    size_t count;
    enum check_id check;
};

struct table_comparison {
    struct arena arena;
    struct set_store *sets;
    struct findings *findings;
    size_t most_listed;               /* of each kind of change */
    VECTOR(struct stretch) stretches; /* whose result changes */
    VECTOR(struct key_change) changes;
};

static size_t action_length(const char *result)
{
    return strcspn(result, " \t");
}

static bool action_is(const char *result, const char *action)
{
    size_t length = action_length(result);
    return length == action_length(action) && strncasecmp(result, action, length) == 0;
}

static const char *result_of(const struct cidr_rule *rule)
{
    return rule == NULL ? "DUNNO" : rule->result;
}

static bool results_agree(const struct cidr_rule *a, const struct cidr_rule *b)
{
    return text_equal(a == NULL ? NULL : a->result, b == NULL ? NULL : b->result);
}

static enum welcome welcome_of(const char *result)
{
    static const char *const refusals[] = {"REJECT", "DEFER", "DEFER_IF_PERMIT", "DISCARD"};
    size_t digits = strspn(result, "0123456789");
    if (result[digits] == '\0' || action_is(result, "OK") || action_is(result, "PERMIT"))
        return WELCOME_ACCEPTED;
    if (digits == 3 && isspace((unsigned char)result[3]) && strchr("45", result[0]) != NULL)
        return WELCOME_REFUSED;
    for (size_t i = 0; i < COUNT_OF(refusals); i++) {
        if (action_is(result, refusals[i]))
            return WELCOME_REFUSED;
    }
    return WELCOME_NEUTRAL;
}

static enum check_id change_kind(const char *before, const char *after)
{
    enum welcome was = welcome_of(before);
    enum welcome is = welcome_of(after);
    if (was != is)
        return is > was ? CHECK_OPENED : CHECK_CLOSED;
    bool only_wording_differs = action_is(before, after) && was != WELCOME_NEUTRAL;
    bool is_harmless = only_wording_differs || strcasecmp(before, after) == 0;
    return is_harmless ? CHECK_HANDLING_CHANGED : CHECK_TRANSLATION_CHANGED;
}

static void stretch_add(struct table_comparison *comparison, struct stretch stretch)
{
    struct stretch *latest =
        comparison->stretches.count == 0 ? NULL : vector_last(&comparison->stretches);
    if (latest != NULL && latest->before == stretch.before && latest->after == stretch.after &&
        address_equal(address_add(latest->last, 1), stretch.first))
        latest->last = stretch.last;
    else
        vector_push(&comparison->stretches, stretch);
}

static struct address cell_last(struct cidr_cells cells, size_t cell, enum family family)
{
    if (cell + 1 == cells.count)
        return (struct address){mask_from_length(family_width(family)), family};
    return (struct address){address_before(cells.starts[cell + 1], family), family};
}

static void stretches_find(struct table_comparison *comparison, struct cidr_cells before,
                           struct cidr_cells after, enum family family)
{
    struct address first = {.family = family};
    for (size_t i = 0, j = 0; i < before.count;) {
        struct address old_last = cell_last(before, i, family);
        struct address new_last = cell_last(after, j, family);
        int order = bits_compare(old_last.bits, new_last.bits);
        struct stretch stretch = {before.owners[i], after.owners[j], first,
                                  order < 0 ? old_last : new_last};
        if (!results_agree(stretch.before, stretch.after))
            stretch_add(comparison, stretch);
        first = address_add(stretch.last, 1);
        i += order <= 0;
        j += order >= 0;
    }
}

/* In the table's order, with "no result" last. */
static int rule_compare(const struct cidr_rule *a, const struct cidr_rule *b)
{
    if (a == NULL || b == NULL)
        return (a == NULL) - (b == NULL);
    return (a > b) - (a < b);
}

static int stretch_compare(const void *left, const void *right)
{
    const struct stretch *a = left;
    const struct stretch *b = right;
    if (a->after != b->after)
        return rule_compare(a->after, b->after);
    if (a->before != b->before)
        return rule_compare(a->before, b->before);
    return bits_compare(a->first.bits, b->first.bits);
}

static void changes_gather(struct table_comparison *comparison)
{
    vector_sort(&comparison->stretches, stretch_compare);
    for (size_t i = 0; i < comparison->stretches.count; i++) {
        const struct stretch *stretch = &comparison->stretches.items[i];
        if (i == 0 || stretch[-1].before != stretch->before ||
            stretch[-1].after != stretch->after) {
            enum check_id check =
                change_kind(result_of(stretch->before), result_of(stretch->after));
            vector_push(&comparison->changes,
                        (struct key_change){stretch->before, stretch->after, stretch, 0, check});
        }
        vector_last(&comparison->changes)->count++;
    }
}

/* The pattern that best says which keys a change concerns. NULL where both are negated. */
static const struct cidr_rule *narrower_pattern(const struct key_change *change)
{
    const struct cidr_rule *a = change->before;
    const struct cidr_rule *b = change->after;
    if (a == NULL || a->negated)
        return b == NULL || b->negated ? NULL : b;
    if (b == NULL || b->negated)
        return a;
    return mask_length(a->network.mask) > mask_length(b->network.mask) ? a : b;
}

static struct address example_key(struct set_store *sets, const struct key_change *change)
{
    struct set_scope scope = set_scope_enter(sets);
    struct packet_set keys = set_none(sets);
    for (size_t i = 0; i < LESSER(change->count, MOST_STRETCHES_PICKED_FROM); i++) {
        const struct stretch *stretch = &change->stretches[i];
        keys = set_or(keys, set_of_addresses(sets, FIELD_SRC, stretch->first, stretch->last));
    }
    struct example example;
    bool is_picked = example_pick(keys, &example) == ANSWER_YES;
    set_scope_leave(scope);
    return is_picked ? cidr_key_of(&example) : change->stretches->first;
}

static const char *keys_phrase(struct arena *arena, const struct key_change *change,
                               struct address key)
{
    const struct cidr_rule *pattern = narrower_pattern(change);
    if (pattern == NULL)
        return arena_format(arena, "addresses such as %s", address_text(key).text);
    bool is_whole = address_equal(change->stretches->first, network_first(pattern->network)) &&
                    address_equal(change->stretches->last, network_last(pattern->network));
    return arena_format(arena, "%s%s", is_whole ? "" : "part of ",
                        network_text(pattern->network).text);
}

static const char *result_phrase(struct arena *arena, const struct cidr_rule *rule)
{
    if (rule == NULL)
        return "no result";
    return arena_format(arena, "'%s' from line %u", rule->result, span_line(rule->span));
}

static struct finding *change_report(struct table_comparison *comparison,
                                     const struct key_change *change)
{
    struct arena *arena = &comparison->arena;
    const struct cidr_rule *shown = change->after != NULL ? change->after : change->before;
    struct address key = example_key(comparison->sets, change);
    struct finding *finding =
        findings_add(comparison->findings, change->check, shown->span, "%s: got %s, now gets %s",
                     keys_phrase(arena, change, key), result_phrase(arena, change->before),
                     result_phrase(arena, change->after));
    if (change->check != CHECK_HANDLING_CHANGED)
        finding->subject = keys_phrase(finding->arena, change, key);
    if (change->before != NULL && change->before != shown)
        finding_relate(finding, change->before->span, "gave the old result");
    finding_set_witness(finding, address_text(key).text, NULL);
    return finding;
}

static void changes_report(struct table_comparison *comparison, enum check_id check)
{
    struct finding *last = NULL;
    size_t count = 0;
    for (size_t i = 0; i < comparison->changes.count; i++) {
        const struct key_change *change = &comparison->changes.items[i];
        if (change->check == check && ++count <= comparison->most_listed)
            last = change_report(comparison, change);
    }
    if (last != NULL && count > comparison->most_listed) {
        last->message = arena_format(last->arena,
                                     "%s; the list is cut here: %zu more (raise --limit changes=N)",
                                     last->message, count - comparison->most_listed);
    }
}

static void tables_compare(const struct firewall *firewall, const struct cidr_table *before,
                           const struct cidr_table *after, struct findings *findings)
{
    static const enum check_id kinds[] = {CHECK_OPENED, CHECK_CLOSED, CHECK_TRANSLATION_CHANGED,
                                          CHECK_HANDLING_CHANGED};
    struct table_comparison comparison = {
        .findings = findings,
        .most_listed = (size_t)firewall->site->limits.value[LIMIT_CHANGES],
    };
    struct cidr_index *old_index = cidr_index_new(before);
    struct cidr_index *new_index = cidr_index_new(after);
    for (enum family family = FAMILY_INET; family <= FAMILY_INET6; family++)
        stretches_find(&comparison, cidr_index_cells(old_index, family),
                       cidr_index_cells(new_index, family), family);
    cidr_index_free(old_index);
    cidr_index_free(new_index);

    changes_gather(&comparison);
    if (comparison.changes.count > 0) {
        comparison.sets = set_store_new(firewall);
        for (size_t i = 0; i < COUNT_OF(kinds); i++)
            changes_report(&comparison, kinds[i]);
        set_store_free(comparison.sets);
    }
    vector_free(&comparison.stretches);
    vector_free(&comparison.changes);
    arena_free(&comparison.arena);
}

static const struct cidr_table *table_at(const struct ruleset *ruleset, size_t index)
{
    static const struct cidr_table empty = {0};
    return index < ruleset->cidr_tables.count ? ruleset->cidr_tables.items[index] : &empty;
}

void cidr_diff(const struct firewall *before, const struct firewall *after,
               struct findings *findings)
{
    size_t count = GREATER(before->ruleset->cidr_tables.count, after->ruleset->cidr_tables.count);
    for (size_t i = 0; i < count; i++)
        tables_compare(after, table_at(before->ruleset, i), table_at(after->ruleset, i), findings);
}
