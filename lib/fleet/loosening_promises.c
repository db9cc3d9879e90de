/*
 * Policies and allowances are compared as they were parsed, so that a line may move, be laid out
 * anew or have its lists split, while an edit to a variable, a host's address or a pool shows.
 */
#include "lib/fleet/loosening.h"

#include "base/text.h"
#include "ir/print.h"
#include "lib/fleet/pool_change.h"

enum line_use {
    AS_PROMISE,
    AS_PERMIT, /* of `must not connect otherwise`, to which `must` and `may` are one */
    AS_ALLOWANCE,
};

/* The lines of one side, by what each of their matches means. */
struct line_set {
    const struct gate_review *review;
    const struct site_side *side;
    enum line_use use;
    struct hashmap by_match;
    struct pool_answers pools;
};

static void line_set_free(struct line_set *set)
{
    hashmap_free(&set->by_match);
    pool_answers_free(&set->pools);
}

/* The exceptions of each line that has one match. */
typedef VECTOR(string_vector) exception_lists;

static const char *match_meaning(const struct line_set *set, const struct filter_match *match)
{
    struct strbuf text = {0};
    filter_match_print(&text, match, set->review->new->rules.dialect);
    return strbuf_finish(&text, &set->review->findings->arena);
}

static const char *line_key(const struct line_set *set, const struct policy_line *line,
                            size_t match)
{
    return arena_format(&set->review->findings->arena, "%d %d %d %s %s", line->must_pass,
                        line->is_about_connections, (int)line->direction,
                        line->via.text == NULL ? "" : line->via.text,
                        match_meaning(set, &line->matches.items[match]));
}

static string_vector line_exceptions(const struct line_set *set, const struct policy_line *line)
{
    string_vector meanings = {0};
    for (size_t i = 0; i < line->exceptions.count; i++)
        vector_push_in(&set->review->findings->arena, &meanings,
                       match_meaning(set, &line->exceptions.items[i]));
    return meanings;
}

static bool line_has_use(const struct policy_line *line, enum line_use use)
{
    if (use == AS_PERMIT)
        return line->is_about_connections && line->must_pass;
    return !line->is_closing && (use == AS_ALLOWANCE || !line->is_permission);
}

static void line_set_add(struct line_set *set, const struct policy *policy)
{
    struct arena *arena = &set->review->findings->arena;
    for (size_t i = 0; i < policy->lines.count; i++) {
        const struct policy_line *line = &policy->lines.items[i];
        string_vector exceptions = line_exceptions(set, line);
        for (size_t j = 0; line_has_use(line, set->use) && j < line->matches.count; j++) {
            const char *key = line_key(set, line, j);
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
static bool line_set_covers(const struct line_set *set, const struct policy_line *line)
{
    string_vector exceptions = line_exceptions(set, line);
    for (size_t i = 0; i < line->matches.count; i++) {
        const exception_lists *lists = hashmap_get_string(&set->by_match, line_key(set, line, i));
        bool is_covered = false;
        for (size_t j = 0; lists != NULL && j < lists->count && !is_covered; j++)
            is_covered = is_among(&lists->items[j], &exceptions);
        if (!is_covered)
            return false;
    }
    return true;
}

/* The name of a pool by which the match takes in more on `side` than on `other`, or NULL. */
static const char *pool_that_widens(struct pool_answers *pools, const struct filter_match *match,
                                    const struct site_side *side, const struct site_side *other)
{
    const struct host *hosts[] = {&match->from.host, &match->to.host};
    for (size_t i = 0; i < COUNT_OF(hosts); i++) {
        const struct site_side *inner = hosts[i]->negated ? other : side;
        const struct site_side *outer = hosts[i]->negated ? side : other;
        if (hosts[i]->kind == HOST_POOL && hosts[i]->name != NULL &&
            !pool_lies_within(pools, hosts[i]->name, &inner->rules.ruleset, &outer->rules.ruleset))
            return hosts[i]->name;
    }
    return NULL;
}

/* The same of a whole line, on the side that is not the set's. */
static const char *line_pool_beyond(struct line_set *set, const struct policy_line *line)
{
    const struct gate_review *review = set->review;
    const struct site_side *side = set->side == review->old ? review->new : review->old;
    const char *pool = NULL;
    if (review_is_of_new_site(review))
        return NULL;
    for (size_t i = 0; pool == NULL && i < line->matches.count; i++)
        pool = pool_that_widens(&set->pools, &line->matches.items[i], side, set->side);
    for (size_t i = 0; pool == NULL && i < line->exceptions.count; i++)
        pool = pool_that_widens(&set->pools, &line->exceptions.items[i], set->side, side);
    return pool;
}

/* A line that speaks of more than a set does. */
struct excess {
    struct span line;
    const char *pool; /* NULL unless that is only because of this pool */
};

typedef VECTOR(struct excess) excess_vector;

static excess_vector lines_beyond(struct line_set *set, const struct policy *policy)
{
    excess_vector lines = {0};
    for (size_t i = 0; i < policy->lines.count; i++) {
        const struct policy_line *line = &policy->lines.items[i];
        if (!line_has_use(line, set->use))
            continue;
        bool is_covered = line_set_covers(set, line);
        const char *pool = is_covered ? line_pool_beyond(set, line) : NULL;
        if (!is_covered || pool != NULL)
            vector_push_in(&set->review->findings->arena, &lines,
                           (struct excess){line->span, pool});
    }
    return lines;
}

static void lines_report(const struct gate_review *review, excess_vector lines, enum line_use use)
{
    static const struct {
        const char *of_line;
        const char *of_pool;
    } words[] = {
        [AS_PROMISE] = {"this policy line would no longer be proven",
                        "this policy line would promise less"},
        [AS_PERMIT] =
            {"this line is new, and `must not connect otherwise` would permit it from now on",
             "`must not connect otherwise` would permit more by this line"},
        [AS_ALLOWANCE] =
            {"this allowance is new, and would let changes pass unreviewed from now on",
             "this allowance would let more pass unreviewed"},
    };
    for (size_t i = 0; i < lines.count; i++) {
        struct excess excess = lines.items[i];
        if (excess.pool == NULL)
            findings_add(review->findings, CHECK_GATE_CHANGED, excess.line, "%s",
                         words[use].of_line);
        else
            findings_add(review->findings, CHECK_GATE_CHANGED, excess.line,
                         "with the edit to the pool %s, %s", excess.pool, words[use].of_pool);
    }
}

static void places_add(const struct gate_review *review, span_vector *places, excess_vector lines)
{
    for (size_t i = 0; i < lines.count; i++)
        vector_push_in(&review->findings->arena, places, lines.items[i].line);
}

static void review_allowances(const struct gate_review *review)
{
    const struct policy *allowed = &review->old->allowed;
    struct line_set old = {review, review->old, .use = AS_ALLOWANCE};
    struct line_set now = {review, review->new, .use = AS_ALLOWANCE};
    line_set_add(&old, allowed);
    line_set_add(&now, &review->new->allowed);
    lines_report(review, lines_beyond(&old, &review->new->allowed), AS_ALLOWANCE);

    /* The diff reads the old lines with the new pools, so one that they widen is void too. */
    review->judged->allow = review->old->options.allow;
    places_add(review, &review->judged->void_allowances, lines_beyond(&now, allowed));
    places_add(review, &review->judged->void_allowances, lines_beyond(&old, allowed));
    line_set_free(&old);
    line_set_free(&now);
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
static void review_closing(const struct gate_review *review, const struct policy *old)
{
    struct line_set permits = {review, review->old, .use = AS_PERMIT};
    line_set_add(&permits, old);
    bool is_there = false;
    excess_vector fewest = {0};
    for (size_t i = 0; i < review->new->policies.count; i++) {
        const struct policy *policy = &review->new->policies.items[i];
        if (closing_line(policy) == NULL)
            continue;
        excess_vector added = lines_beyond(&permits, policy);
        if (!is_there || added.count < fewest.count)
            fewest = added;
        is_there = true;
    }
    line_set_free(&permits);

    excess_vector closing = {&(struct excess){.line = closing_line(old)->span}, 1, 1};
    lines_report(review, is_there ? fewest : closing, is_there ? AS_PERMIT : AS_PROMISE);
    if (!is_there || fewest.count > 0)
        places_add(review, &review->judged->dropped_promises, closing);
}

static void review_policies(const struct gate_review *review)
{
    struct lint_options *judged = review->judged;
    struct line_set promised = {review, review->new, .use = AS_PROMISE};
    for (size_t i = 0; i < review->new->policies.count; i++)
        line_set_add(&promised, &review->new->policies.items[i]);

    for (size_t i = 0; i < review->old->policies.count; i++) {
        const struct policy *old = &review->old->policies.items[i];
        size_t count_before = judged->dropped_promises.count;
        excess_vector dropped = lines_beyond(&promised, old);
        lines_report(review, dropped, AS_PROMISE);
        for (size_t j = 0; j < dropped.count; j++) {
            /* With the new pool, the old line would say just what the new one does. */
            if (dropped.items[j].pool == NULL)
                vector_push_in(&review->findings->arena, &judged->dropped_promises,
                               dropped.items[j].line);
        }
        if (closing_line(old) != NULL)
            review_closing(review, old);
        if (judged->dropped_promises.count > count_before)
            vector_push_in(&review->findings->arena, &judged->old_policies,
                           review->old->options.policies.items[i]);
    }
    line_set_free(&promised);
}

void review_promises(const struct gate_review *review)
{
    review_policies(review);
    review_allowances(review);
}
