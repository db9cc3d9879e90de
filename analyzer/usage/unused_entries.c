/* unused-pool-entry: an entry that no packet fell in. */
#include "analyzer/usage/blind_spot.h"
#include "analyzer/usage/unused.h"
#include "engine/load/pools.h"

enum {
    /* With more, the notes of a pool read alike, so that text folds them. */
    MOST_ENTRIES_NAMED = 10,
};

/* What is known of the rules that look in one pool. */
struct lookers {
    const char *blind_spot;    /* of any one of them */
    const struct watch *watch; /* of the first */
    bool any_is_used;
};

static void lookers_add(struct lookers *lookers, const struct usage_evidence *evidence,
                        const pool_user_vector *users)
{
    for (size_t i = 0; i < users->count; i++) {
        const struct pool_user *user = &users->items[i];
        const struct rule_use *use = user->rule != NULL
                                         ? evidence->usage->of_rule[user->rule->id]
                                         : usage_find(evidence->usage, user->entry->ir->span);
        if (lookers->blind_spot == NULL)
            lookers->blind_spot = blind_spot_find(evidence, use);
        if (lookers->watch == NULL)
            lookers->watch = use->watch;
        lookers->any_is_used |= evidence_shows_use(evidence, use);
    }
}

/* No look-up finds a host name with no address, or a mask with holes. */
static bool entry_is_missed(const struct pool_hits *hits, size_t place)
{
    const struct pool_entry *entry = &hits->set->pool->entries.items[place];
    return !hits->is_hit[place] && entry->unresolved == NULL &&
           mask_length(entry->network.mask) >= 0;
}

static void pool_report(const struct usage_evidence *evidence, const struct pool_hits *hits)
{
    struct analysis *analysis = evidence->analysis;
    const struct pool *pool = hits->set->pool;
    size_t missed = 0;
    for (size_t i = 0; i < pool->entries.count; i++)
        missed += entry_is_missed(hits, i);
    struct lookers lookers = {0};
    for (size_t end = 0; end < 2 && missed > 0; end++) {
        lookers_add(&lookers, evidence, &hits->filter_users[end]);
        lookers_add(&lookers, evidence, &hits->nat_users[end]);
    }
    /* Where no rule of its was used, the findings on those say it all. */
    if (!lookers.any_is_used)
        return;

    const char *name = pool->name.text == NULL
                           ? "this list"
                           : arena_format(&analysis->arena, "%s/%s", pool_kind_prefix(pool->kind),
                                          pool->name.text);
    if (lookers.blind_spot != NULL || evidence->usage->lacks_packets) {
        findings_add(analysis->findings, CHECK_USAGE_UNKNOWN,
                     pool->name.text != NULL ? pool->name.span : pool->span,
                     "cannot tell whether all of %s is used: %s%s", name,
                     lookers.blind_spot != NULL ? "for a rule that looks in it, " : "",
                     lookers.blind_spot != NULL ? lookers.blind_spot
                                                : "some packets were counted but not kept");
        return;
    }
    for (size_t i = 0; i < pool->entries.count; i++) {
        const struct pool_entry *entry = &pool->entries.items[i];
        if (!entry_is_missed(hits, i))
            continue;
        const char *what =
            missed > MOST_ENTRIES_NAMED
                ? arena_format(&analysis->arena, "%zu of the %zu entries", missed,
                               pool->entries.count)
                : arena_format(&analysis->arena, "the entry %s%s", entry->negated ? "!" : "",
                               network_text(entry->network).text);
        findings_add(analysis->findings, CHECK_UNUSED_POOL_ENTRY, entry->span,
                     "no packet used %s of %s%s (%s)", what, name,
                     missed > MOST_ENTRIES_NAMED ? ", such as this" : "", lookers.watch->extent);
    }
}

void unused_entries_report(const struct usage_evidence *evidence)
{
    for (size_t i = 0; i < evidence->pools.count; i++)
        pool_report(evidence, evidence->pools.items[i]);
}
