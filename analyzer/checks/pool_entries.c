/* Pool entries whose removal would change nothing. */
#include "analyzer/checks/context.h"
#include "analyzer/checks/operands.h"
#include "base/text.h"
#include "engine/load/pools.h"

enum {
    /* A downloaded block list can have a hundred thousand, which nobody will mend one by one. */
    MOST_FINDINGS_IN_POOL = 100,
};

static const char *entry_group(const struct pool *pool, const struct pool_entry *entry)
{
    return entry->label != NULL ? entry->label : pool->default_group.text;
}

static bool entries_agree(const struct pool *pool, const struct pool_entry *a,
                          const struct pool_entry *b)
{
    return a->negated == b->negated && text_equal(entry_group(pool, a), entry_group(pool, b));
}

/* An entry with no known address could lie around this one, and give it a purpose. */
static bool loose_entries_agree(const struct address_set *set, const struct pool_entry *entry)
{
    for (size_t i = 0; i < set->loose_entries.count; i++) {
        if (!entries_agree(set->pool, entry, set->loose_entries.items[i]))
            return false;
    }
    return true;
}

static bool nesting_is_redundant(const struct address_set *set, const struct pool_nesting *nesting)
{
    bool agrees = nesting->outer != NULL ? entries_agree(set->pool, nesting->entry, nesting->outer)
                                         : nesting->entry->negated;
    return agrees && loose_entries_agree(set, nesting->entry);
}

static const char *redundancy_reason(struct arena *arena, const struct pool_nesting *nesting)
{
    const struct pool_entry *outer = nesting->outer;
    if (outer == NULL)
        return "no wider entry includes what it excludes";
    if (bits_equal(outer->network.mask, nesting->entry->network.mask))
        return "it is in the pool twice";
    return arena_format(arena, "%s already %s it", network_text(outer->network).text,
                        outer->negated ? "excludes" : "includes");
}

static void report_redundant(struct check_context *lint, const struct pool_nesting *nesting)
{
    const struct pool_entry *entry = nesting->entry;
    struct finding *finding =
        findings_add(lint->findings, CHECK_REDUNDANT_POOL_ENTRY, entry->span,
                     "the entry for %s changes nothing: %s", network_text(entry->network).text,
                     redundancy_reason(lint->arena, nesting));
    if (nesting->outer != NULL)
        finding_relate(finding, nesting->outer->span, "covers it");
    finding_offer(finding, edit_delete(entry->span));
}

static void inspect_set(struct check_context *lint, const struct address_set *set)
{
    const struct pool *pool = set->pool;
    if (pool->missing_files.count > 0)
        return;
    size_t count = 0;
    for (size_t i = 0; i < set->nestings.count; i++) {
        const struct pool_nesting *nesting = &set->nestings.items[i];
        if (nesting_is_redundant(set, nesting) && ++count <= MOST_FINDINGS_IN_POOL)
            report_redundant(lint, nesting);
    }
    if (count > MOST_FINDINGS_IN_POOL) {
        findings_add(lint->findings, CHECK_REDUNDANT_POOL_ENTRY,
                     pool->name.span.source != NULL ? pool->name.span : pool->span,
                     "%zu entries of this pool change nothing; %d of them are listed", count,
                     MOST_FINDINGS_IN_POOL);
    }
}

static void inspect_inline_pool(void *context, const struct pool *pool)
{
    struct check_context *lint = context;
    inspect_set(lint, address_set_build(lint->arena, pool));
}

static void check_redundant_pool_entry(struct check_context *lint)
{
    const struct pools *pools = lint->firewall->pools;
    for (size_t i = 0; i < pools->sets.count; i++)
        inspect_set(lint, pools->sets.items[i]);
    struct operand_visitor visitor = {.inline_pool = inspect_inline_pool, .context = lint};
    operands_visit(lint->firewall->ruleset, &visitor);
}

const struct checker redundant_pool_entry_checker = {.whole = check_redundant_pool_entry};
