/* What each rule has used of its `limit`, `max-srcs` and `pps`. */
#include "engine/state/quota.h"

#include "base/memory.h"

struct rule_quota {
    uint32_t entries;
    uint32_t sources;
    uint64_t packets; /* since `second_began`; zero before the first */
    timestamp second_began;
};

/* The entries of one rule from one address or network. */
struct source_count {
    struct hashchain_link link;
    const struct rule *rule;
    struct address address;
    uint32_t entries;
};

void quotas_init(struct quotas *quotas, const struct firewall *firewall)
{
    *quotas = (struct quotas){0};
    quotas->rules = memory_alloc(firewall->rules.count + 1, sizeof(*quotas->rules));
}

void quotas_free(struct quotas *quotas)
{
    free(quotas->rules);
    hashchain_free(&quotas->sources);
    recycler_free(&quotas->source_memory);
}

/* Makes one, without entries, where there is none. */
static struct source_count *source_find(struct quotas *quotas, const struct rule *rule,
                                        struct address src)
{
    unsigned prefix = rule->ir->keep.source_prefix;
    if (prefix != 0 && prefix < family_width(src.family))
        src.bits = bits_and(src.bits, mask_from_length(prefix));
    uint64_t hash = hash_mix(hash_mix(src.bits.high + rule->id) + src.bits.low);

    struct hashchain_link *link = hashchain_first(&quotas->sources, hash);
    for (; link != NULL; link = hashchain_next(link)) {
        struct source_count *source = CONTAINER_OF(link, struct source_count, link);
        if (source->rule == rule && address_equal(source->address, src))
            return source;
    }
    struct source_count *source = recycler_take(&quotas->source_memory, sizeof(*source));
    source->rule = rule;
    source->address = src;
    hashchain_insert(&quotas->sources, &source->link, hash);
    quotas->rules[rule->id].sources++;
    return source;
}

static void source_forget_if_unused(struct quotas *quotas, struct source_count *source)
{
    if (source->entries > 0)
        return;
    quotas->rules[source->rule->id].sources--;
    hashchain_remove(&quotas->sources, &source->link);
    recycler_give_back(&quotas->source_memory, source);
}

static const char *source_take(struct quotas *quotas, const struct rule *rule, struct address src)
{
    const struct keep_options *keep = &rule->ir->keep;
    struct source_count *source = source_find(quotas, rule, src);
    if (quotas->rules[rule->id].sources > keep->max_sources) {
        source_forget_if_unused(quotas, source);
        return "the rule has reached its max-srcs";
    }
    if (keep->max_per_source != 0 && source->entries >= keep->max_per_source)
        return "this source has reached the rule's max-per-src";
    source->entries++;
    return NULL;
}

bool quota_is_spent(const struct quotas *quotas, const struct rule *rule)
{
    uint32_t limit = rule->ir->keep.limit;
    return limit != 0 && quotas->rules[rule->id].entries >= limit;
}

const char *quota_take(struct quotas *quotas, const struct rule *rule, struct address src)
{
    const struct keep_options *keep = &rule->ir->keep;
    struct rule_quota *quota = &quotas->rules[rule->id];
    if (quota_is_spent(quotas, rule))
        return "the rule has reached its limit";
    /* IPFilter counts sources only under max-srcs, so max-per-src alone limits nothing. */
    const char *refusal = keep->max_sources != 0 ? source_take(quotas, rule, src) : NULL;
    if (refusal == NULL)
        quota->entries++;
    return refusal;
}

void quota_give_back(struct quotas *quotas, const struct rule *rule, struct address src)
{
    quotas->rules[rule->id].entries--;
    if (quotas->rules[rule->id].sources == 0)
        return;
    struct source_count *source = source_find(quotas, rule, src);
    source->entries--;
    source_forget_if_unused(quotas, source);
}

bool quota_count_packet(struct quotas *quotas, const struct rule *rule, timestamp now)
{
    struct rule_quota *quota = &quotas->rules[rule->id];
    if (quota->packets == 0 || now - quota->second_began >= TIMESTAMP_SECOND) {
        quota->second_began = now;
        quota->packets = 0;
    }
    return ++quota->packets <= rule->ir->pps;
}

bool quota_has_room_for_packet(const struct quotas *quotas, const struct rule *rule, timestamp now)
{
    const struct rule_quota *quota = &quotas->rules[rule->id];
    return rule->ir->pps == 0 || quota->packets < rule->ir->pps ||
           now - quota->second_began >= TIMESTAMP_SECOND;
}
