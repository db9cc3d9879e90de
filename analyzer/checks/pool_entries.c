/* Pool entries whose removal would change nothing. */
#include "analyzer/checks/mistakes.h"
#include "analyzer/checks/operands.h"
#include "base/text.h"

enum {
    /* A downloaded block list can have a hundred thousand, which nobody will mend one by one. */
    MOST_FINDINGS_IN_POOL = 100,
    /* Each prefix in a chain is longer than the one around it: /0 to /128. */
    LONGEST_CHAIN = 129,
};

/* An entry, with what it is sorted by close at hand. */
struct prefix {
    struct bits first;
    uint8_t family;
    uint8_t length;
    const struct pool_entry *entry;
};

typedef VECTOR(struct prefix) prefix_vector;

struct tally {
    struct survey *survey;
    const struct pool *pool;
    size_t count;
};

/* Puts each prefix after those around it, and equal ones in file order. */
static int prefix_compare(const void *left, const void *right)
{
    const struct prefix *a = left;
    const struct prefix *b = right;
    if (a->family != b->family)
        return a->family - b->family;
    int by_address = bits_compare(a->first, b->first);
    if (by_address != 0)
        return by_address;
    if (a->length != b->length)
        return a->length - b->length;
    return (a->entry > b->entry) - (a->entry < b->entry);
}

static bool prefix_contains(const struct prefix *outer, const struct prefix *inner)
{
    return outer->family == inner->family &&
           bits_equal(bits_and(inner->first, outer->entry->network.mask), outer->first);
}

static const char *entry_group(const struct pool *pool, const struct pool_entry *entry)
{
    return entry->label != NULL ? entry->label : pool->default_group.text;
}

static bool entries_agree(const struct pool *pool, const struct pool_entry *a,
                          const struct pool_entry *b)
{
    return a->negated == b->negated && text_equal(entry_group(pool, a), entry_group(pool, b));
}

/* `outer` is NULL for an exception to nothing. */
static void tally_report(struct tally *tally, const struct prefix *inner,
                         const struct prefix *outer)
{
    if (++tally->count > MOST_FINDINGS_IN_POOL)
        return;
    struct survey *survey = tally->survey;
    const char *reason = "no wider entry includes what it excludes";
    if (outer != NULL && outer->length == inner->length) {
        reason = "it is in the pool twice";
    } else if (outer != NULL) {
        reason = arena_format(survey->arena, "%s already %s it",
                              network_text(outer->entry->network).text,
                              outer->entry->negated ? "excludes" : "includes");
    }
    struct finding *finding = findings_add(
        survey->findings, CHECK_REDUNDANT_POOL_ENTRY, inner->entry->span,
        "the entry for %s changes nothing: %s", network_text(inner->entry->network).text, reason);
    if (outer != NULL && span_line(outer->entry->span) != span_line(inner->entry->span))
        finding_relate(finding, outer->entry->span, "covers it");
    finding_set_fix(finding, "delete it");
}

static void tally_walk(struct tally *tally, const prefix_vector *prefixes, bool is_complete)
{
    const struct prefix *chain[LONGEST_CHAIN];
    size_t depth = 0;
    for (size_t i = 0; i < prefixes->count; i++) {
        const struct prefix *inner = &prefixes->items[i];
        while (depth > 0 && !prefix_contains(chain[depth - 1], inner))
            depth--;
        const struct prefix *outer = depth > 0 ? chain[depth - 1] : NULL;
        bool is_redundant = outer != NULL ? entries_agree(tally->pool, inner->entry, outer->entry)
                                          : inner->entry->negated;
        /* An entry that is not known here could lie between the two. */
        bool is_proven = is_complete || (outer != NULL && !inner->entry->negated);
        if (is_redundant && is_proven)
            tally_report(tally, inner, outer);
        if (outer == NULL || outer->length < inner->length)
            chain[depth++] = inner;
    }
}

static void inspect_pool(struct survey *survey, const struct pool *pool)
{
    if (pool->kind == POOL_DSTLIST || pool->missing_file.text != NULL)
        return;
    prefix_vector prefixes = {0};
    bool hides_exception = false;
    for (size_t i = 0; i < pool->entries.count; i++) {
        const struct pool_entry *entry = &pool->entries.items[i];
        int length = mask_length(entry->network.mask);
        if (entry->unresolved != NULL || length < 0) {
            hides_exception = hides_exception || entry->negated || pool->kind == POOL_GROUP_MAP;
            continue;
        }
        vector_push(&prefixes,
                    (struct prefix){network_first(entry->network).bits,
                                    (uint8_t)entry->network.family, (uint8_t)length, entry});
    }
    vector_sort(&prefixes, prefix_compare);
    struct tally tally = {.survey = survey, .pool = pool};
    if (!hides_exception)
        tally_walk(&tally, &prefixes, prefixes.count == pool->entries.count);
    if (tally.count > MOST_FINDINGS_IN_POOL) {
        struct span span = pool->name.span.source != NULL ? pool->name.span : pool->span;
        findings_add(survey->findings, CHECK_REDUNDANT_POOL_ENTRY, span,
                     "%zu entries of this pool change nothing; %d of them are listed", tally.count,
                     MOST_FINDINGS_IN_POOL);
    }
    vector_free(&prefixes);
}

static void inspect_host(void *context, const struct host *host, enum host_use use,
                         enum pool_role role)
{
    (void)use;
    (void)role;
    if (host->kind == HOST_POOL && host->inline_pool != NULL)
        inspect_pool(context, host->inline_pool);
}

void check_redundant_pool_entry(struct survey *survey)
{
    const struct ruleset *ruleset = survey->firewall->ruleset;
    for (size_t i = 0; i < ruleset->pools.count; i++)
        inspect_pool(survey, ruleset->pools.items[i]);
    operands_visit(ruleset, &(struct operand_visitor){.host = inspect_host, .context = survey});
}
