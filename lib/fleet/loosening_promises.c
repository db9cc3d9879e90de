/*
 * Policies and allowances are compared as they were parsed, so that a line may move, be laid out
 * anew or have its lists split, while an edit to a variable, a host's address or a pool shows.
 */
#include "lib/fleet/loosening.h"

#include "base/text.h"
#include "ir/print.h"

enum line_use {
    AS_PROMISE,
    AS_PERMIT, /* of `must not connect otherwise`, to which `must` and `may` are one */
    AS_ALLOWANCE,
};

/* The lines of one side, by what each of their matches means. */
struct line_set {
    const struct gate_review *review;
    enum line_use use;
    struct hashmap by_match;
};

/* The exceptions of each line that has one match. */
typedef VECTOR(string_vector) exception_lists;

static bool host_names_pool(const struct host *host, const struct pool *pool)
{
    return host->kind == HOST_POOL && text_equal(host->name, pool->name.text) && host->name != NULL;
}

static bool match_names_pool(const struct filter_match *match, const struct pool *pool)
{
    return host_names_pool(&match->from.host, pool) || host_names_pool(&match->to.host, pool);
}

/* An edit to a pool that the rules use is shown by the diff, unless an allowance excuses it. */
static bool pool_counts(const struct line_set *set, const struct pool *pool)
{
    const struct ruleset *ruleset = &set->review->new->rules.ruleset;
    if (review_is_of_new_site(set->review))
        return false;
    for (size_t i = 0; set->use != AS_ALLOWANCE && i < ruleset->filter_rules.count; i++) {
        if (match_names_pool(&ruleset->filter_rules.items[i]->match, pool))
            return false;
    }
    return true;
}

static const char *match_meaning(const struct line_set *set, const struct site_side *side,
                                 const struct filter_match *match)
{
    struct strbuf text = {0};
    filter_match_print(&text, match, set->review->new->rules.dialect);
    const struct ruleset *ruleset = &side->rules.ruleset;
    for (size_t i = 0; i < ruleset->pools.count; i++) {
        if (match_names_pool(match, ruleset->pools.items[i]) &&
            pool_counts(set, ruleset->pools.items[i]))
            pool_print(&text, ruleset->pools.items[i]);
    }
    return strbuf_finish(&text, &set->review->findings->arena);
}

static const char *line_key(const struct line_set *set, const struct site_side *side,
                            const struct policy_line *line, size_t match)
{
    return arena_format(&set->review->findings->arena, "%d %d %d %s %s", line->must_pass,
                        line->is_about_connections, (int)line->direction,
                        line->via.text == NULL ? "" : line->via.text,
                        match_meaning(set, side, &line->matches.items[match]));
}

static string_vector line_exceptions(const struct line_set *set, const struct site_side *side,
                                     const struct policy_line *line)
{
    string_vector meanings = {0};
    for (size_t i = 0; i < line->exceptions.count; i++)
        vector_push_in(&set->review->findings->arena, &meanings,
                       match_meaning(set, side, &line->exceptions.items[i]));
    return meanings;
}

static bool line_has_use(const struct policy_line *line, enum line_use use)
{
    if (use == AS_PERMIT)
        return line->is_about_connections && line->must_pass;
    return !line->is_closing && (use == AS_ALLOWANCE || !line->is_permission);
}

static void line_set_add(struct line_set *set, const struct site_side *side,
                         const struct policy *policy)
{
    struct arena *arena = &set->review->findings->arena;
    for (size_t i = 0; i < policy->lines.count; i++) {
        const struct policy_line *line = &policy->lines.items[i];
        string_vector exceptions = line_exceptions(set, side, line);
        for (size_t j = 0; line_has_use(line, set->use) && j < line->matches.count; j++) {
            const char *key = line_key(set, side, line, j);
            exception_lists *lists = hashmap_get_string(&set->by_match, key);
            if (lists == NULL) {
                lists = arena_new(arena, exception_lists);
                hashmap_put_string(&set->by_match, key, lists);
            }
            vector_push_in(arena, lists, exceptions);
        }
    }
}

static bool is_among(const string_vector *some, const string_vector *all)
{
    for (size_t i = 0; i < some->count; i++) {
        bool is_found = false;
        for (size_t j = 0; j < all->count && !is_found; j++)
            is_found = text_equal(some->items[i], all->items[j]);
        if (!is_found)
            return false;
    }
    return true;
}

/* Whether the set speaks of all that the line does, in the same words and with no more `except`. */
static bool line_set_covers(const struct line_set *set, const struct site_side *side,
                            const struct policy_line *line)
{
    string_vector exceptions = line_exceptions(set, side, line);
    for (size_t i = 0; i < line->matches.count; i++) {
        const exception_lists *lists =
            hashmap_get_string(&set->by_match, line_key(set, side, line, i));
        bool is_covered = false;
        for (size_t j = 0; lists != NULL && j < lists->count && !is_covered; j++)
            is_covered = is_among(&lists->items[j], &exceptions);
        if (!is_covered)
            return false;
    }
    return true;
}

static span_vector lines_beyond(const struct line_set *set, const struct site_side *side,
                                const struct policy *policy)
{
    span_vector lines = {0};
    for (size_t i = 0; i < policy->lines.count; i++) {
        const struct policy_line *line = &policy->lines.items[i];
        if (line_has_use(line, set->use) && !line_set_covers(set, side, line))
            vector_push_in(&set->review->findings->arena, &lines, line->span);
    }
    return lines;
}

static void lines_report(const struct gate_review *review, span_vector lines, const char *message)
{
    for (size_t i = 0; i < lines.count; i++)
        findings_add(review->findings, CHECK_GATE_CHANGED, lines.items[i], "%s", message);
}

static void review_allowances(const struct gate_review *review)
{
    struct line_set old = {review, .use = AS_ALLOWANCE};
    struct line_set now = old;
    line_set_add(&old, review->old, &review->old->allowed);
    line_set_add(&now, review->new, &review->new->allowed);
    lines_report(review, lines_beyond(&old, review->new, &review->new->allowed),
                 "this allowance is new, or names a pool or a host that has changed, and would let "
                 "changes pass unreviewed from now on");
    review->judged->allow = review->old->options.allow;
    review->judged->void_allowances = lines_beyond(&now, review->old, &review->old->allowed);
    hashmap_free(&old.by_match);
    hashmap_free(&now.by_match);
}

static const struct policy_line *closing_line(const struct policy *policy)
{
    for (size_t i = 0; i < policy->lines.count; i++) {
        if (policy->lines.items[i].is_closing)
            return &policy->lines.items[i];
    }
    return NULL;
}

/* `must not connect otherwise` is kept where some new file has it, and permits no more. */
static bool closing_is_kept(const struct gate_review *review, const struct policy *old)
{
    struct line_set permits = {review, .use = AS_PERMIT};
    line_set_add(&permits, review->old, old);
    bool is_there = false;
    span_vector fewest = {0};
    for (size_t i = 0; i < review->new->policies.count; i++) {
        const struct policy *policy = &review->new->policies.items[i];
        if (closing_line(policy) == NULL)
            continue;
        span_vector added = lines_beyond(&permits, review->new, policy);
        if (!is_there || added.count < fewest.count)
            fewest = added;
        is_there = true;
    }
    hashmap_free(&permits.by_match);
    lines_report(review, fewest,
                 "this line is new, and `must not connect otherwise` would permit it from now on");
    if (!is_there)
        findings_add(review->findings, CHECK_GATE_CHANGED, closing_line(old)->span,
                     "this policy line would no longer be proven");
    return is_there && fewest.count == 0;
}

static void review_policies(const struct gate_review *review)
{
    struct arena *arena = &review->findings->arena;
    struct line_set promised = {review, .use = AS_PROMISE};
    for (size_t i = 0; i < review->new->policies.count; i++)
        line_set_add(&promised, review->new, &review->new->policies.items[i]);

    for (size_t i = 0; i < review->old->policies.count; i++) {
        const struct policy *old = &review->old->policies.items[i];
        span_vector dropped = lines_beyond(&promised, review->old, old);
        lines_report(review, dropped, "this policy line would no longer be proven");
        if (closing_line(old) != NULL && !closing_is_kept(review, old))
            vector_push_in(arena, &dropped, closing_line(old)->span);
        for (size_t j = 0; j < dropped.count; j++)
            vector_push_in(arena, &review->judged->dropped_promises, dropped.items[j]);
        if (dropped.count > 0)
            vector_push_in(arena, &review->judged->old_policies,
                           review->old->options.policies.items[i]);
    }
    hashmap_free(&promised.by_match);
}

void review_promises(const struct gate_review *review)
{
    review_policies(review);
    review_allowances(review);
}
