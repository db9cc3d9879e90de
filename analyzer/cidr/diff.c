#include "analyzer/cidr/diff.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "analyzer/cidr/keys.h"
#include "analyzer/query/search.h"
#include "base/memory.h"
#include "base/text.h"

/* How welcome a result makes a client, in the terms of access(5). */
enum welcome {
    WELCOME_REFUSED,
    WELCOME_NEUTRAL,
    WELCOME_ACCEPTED,
};

struct table_side {
    struct cidr_keys keys;
    struct packet_set *decided; /* by rule */
    struct packet_set unmatched;
};

/* The keys that one old and one new pattern decide. Either rule is NULL for "no result". */
struct key_change {
    const struct cidr_rule *before;
    const struct cidr_rule *after;
    struct address key;
    enum check_id check;
    bool fills_network;
};

struct table_comparison {
    struct arena arena;
    struct set_store *sets;
    struct findings *findings;
    size_t most_listed; /* of each kind of change */
    struct table_side before;
    struct table_side after;
    VECTOR(const struct cidr_rule *) suspects;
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

/* Notes a pattern that decides the key, if the key's result changes. */
static void suspect_add(struct table_comparison *comparison, struct address key)
{
    const struct cidr_rule *before = cidr_index_find(comparison->before.keys.index, key);
    const struct cidr_rule *after = cidr_index_find(comparison->after.keys.index, key);
    if (!results_agree(before, after))
        vector_push(&comparison->suspects, after != NULL ? after : before);
}

/*
 * A look-up can end otherwise than its neighbour's only where some pattern starts or has just
 * ended. So those keys stand for all, and the patterns that decide them hold every changed key.
 */
static void suspects_find(struct table_comparison *comparison)
{
    suspect_add(comparison, (struct address){.family = FAMILY_INET});
    suspect_add(comparison, (struct address){.family = FAMILY_INET6});
    const struct cidr_table *tables[] = {comparison->before.keys.table,
                                         comparison->after.keys.table};
    for (size_t side = 0; side < COUNT_OF(tables); side++) {
        for (size_t i = 0; i < tables[side]->rules.count; i++) {
            struct network network = tables[side]->rules.items[i].network;
            suspect_add(comparison, network_first(network));
            suspect_add(comparison, address_add(network_last(network), 1));
        }
    }
}

static struct packet_set suspects_keys(const struct table_comparison *comparison)
{
    struct set_scope scope = set_scope_enter(comparison->sets);
    struct packet_set keys = set_none(comparison->sets);
    for (size_t i = 0; i < comparison->suspects.count; i++)
        keys = set_scope_keep(scope,
                              set_or(keys, cidr_keys_of_pattern(&comparison->after.keys,
                                                                comparison->suspects.items[i])));
    return keys;
}

static void side_split(struct table_side *side, struct packet_set within)
{
    const struct cidr_table *table = side->keys.table;
    side->unmatched = within;
    side->decided = memory_alloc(table->rules.count, sizeof(*side->decided));
    struct set_scope scope = set_scope_enter(within.store);
    for (size_t i = 0; i < table->rules.count; i++) {
        if (table->rules.items[i].is_condition)
            continue;
        struct packet_set reaching = cidr_keys_reaching(&side->keys, &table->rules.items[i]);
        side->decided[i] = set_pin(set_and(reaching, side->unmatched));
        side->unmatched = set_scope_keep(scope, set_minus(side->unmatched, reaching));
    }
}

static void side_free(struct table_side *side)
{
    cidr_keys_free(&side->keys);
    free(side->decided);
}

static struct packet_set side_decided(const struct table_side *side, const struct cidr_rule *rule)
{
    return rule == NULL ? side->unmatched : side->decided[rule - side->keys.table->rules.items];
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

/* Records the key's class if its result changed, and returns the class. */
static struct packet_set class_examine(void *context, const struct example *example,
                                       struct packet_set rest)
{
    (void)rest;
    struct table_comparison *comparison = context;
    struct address key = cidr_key_of(example);
    struct key_change change = {
        .before = cidr_index_find(comparison->before.keys.index, key),
        .after = cidr_index_find(comparison->after.keys.index, key),
        .key = key,
    };
    struct packet_set keys = set_and(side_decided(&comparison->before, change.before),
                                     side_decided(&comparison->after, change.after));
    if (results_agree(change.before, change.after))
        return keys;

    const struct cidr_rule *pattern = narrower_pattern(&change);
    change.fills_network =
        pattern != NULL && set_equal(keys, cidr_keys_of_pattern(&comparison->after.keys, pattern));
    change.check = change_kind(result_of(change.before), result_of(change.after));
    vector_push(&comparison->changes, change);
    return keys;
}

/* Sorts the keys that one new pattern, or none, decides by what decided them before. */
static void changes_find(struct table_comparison *comparison, const struct cidr_rule *rule,
                         struct span place)
{
    search_partition(side_decided(&comparison->after, rule),
                     (struct question){.widen = class_examine, .context = comparison});
    set_store_report_limit(comparison->sets, comparison->findings, place, "which keys change");
}

static const char *keys_phrase(struct arena *arena, const struct key_change *change)
{
    const struct cidr_rule *pattern = narrower_pattern(change);
    if (pattern == NULL)
        return arena_format(arena, "addresses such as %s", address_text(change->key).text);
    return arena_format(arena, "%s%s", change->fills_network ? "" : "part of ",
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
    struct finding *finding =
        findings_add(comparison->findings, change->check, shown->span, "%s: got %s, now gets %s",
                     keys_phrase(arena, change), result_phrase(arena, change->before),
                     result_phrase(arena, change->after));
    if (change->check != CHECK_HANDLING_CHANGED)
        finding->subject = keys_phrase(finding->arena, change);
    if (change->before != NULL && change->before != shown)
        finding_relate(finding, change->before->span, "gave the old result");
    finding_set_witness(finding, address_text(change->key).text, NULL);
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

static void suspects_examine(struct table_comparison *comparison, const struct firewall *firewall)
{
    static const enum check_id kinds[] = {CHECK_OPENED, CHECK_CLOSED, CHECK_TRANSLATION_CHANGED,
                                          CHECK_HANDLING_CHANGED};
    comparison->sets = set_store_new(firewall);
    comparison->before.keys.sets = comparison->after.keys.sets = comparison->sets;
    struct packet_set keys = suspects_keys(comparison);
    side_split(&comparison->before, keys);
    side_split(&comparison->after, keys);

    const struct cidr_table *after = comparison->after.keys.table;
    for (size_t i = 0; i < after->rules.count; i++) {
        const struct cidr_rule *rule = &after->rules.items[i];
        if (!rule->is_condition)
            changes_find(comparison, rule, rule->span);
    }
    changes_find(comparison, NULL, (struct span){.source = after->source});
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        changes_report(comparison, kinds[i]);
    set_store_free(comparison->sets);
}

static void tables_compare(const struct firewall *firewall, const struct cidr_table *before,
                           const struct cidr_table *after, struct findings *findings)
{
    struct table_comparison comparison = {
        .findings = findings,
        .most_listed = (size_t)firewall->site->limits.value[LIMIT_CHANGES],
        .before.keys = cidr_keys_new(NULL, before),
        .after.keys = cidr_keys_new(NULL, after),
    };
    suspects_find(&comparison);
    if (comparison.suspects.count > 0)
        suspects_examine(&comparison, firewall);
    side_free(&comparison.before);
    side_free(&comparison.after);
    vector_free(&comparison.suspects);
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
