#include "lib/editor/mentions.h"

#include "analyzer/checks/operands.h"
#include "engine/load/pools.h"

struct index {
    struct arena *arena;
    const struct pools *pools;
    mention_vector all;
    struct hashmap seen; /* the items of a list repeat the rest of their statement */
};

static void index_add(struct index *index, struct mention mention)
{
    if (mention.name == NULL || mention.span.source == NULL || span_is_withheld(mention.span))
        return;
    struct strbuf key = {0};
    strbuf_format(&key, "%d %u %u %s", (int)mention.kind, mention.span.source->order,
                  (unsigned)mention.span.offset, mention.name);
    if (hashmap_count_up(&index->seen, strbuf_text(&key), key.length) == 1)
        vector_push_in(index->arena, &index->all, mention);
    strbuf_free(&key);
}

static void group_add(struct index *index, struct name name, bool defines)
{
    index_add(index, (struct mention){IPFLINT_GROUP, name.text, name.span, .defines = defines});
}

static void pool_use_add(struct index *index, enum pool_role role, enum pool_kind kind,
                         struct name name)
{
    const struct address_set *set =
        name.text == NULL ? NULL : pools_find(index->pools, role, kind, name.text);
    index_add(index, (struct mention){IPFLINT_POOL, name.text, name.span,
                                      .pool = set == NULL ? NULL : set->pool});
}

static void host_add(void *index, struct host_operand operand)
{
    const struct host *host = operand.host;
    if (host->kind == HOST_POOL)
        pool_use_add(index, operand.role, host->pool_kind, (struct name){host->name, host->span});
}

static void pool_add(struct index *index, const struct pool *pool)
{
    if (pool->name.text == NULL || pool->name.text[0] == '\0')
        return;
    index_add(index, (struct mention){IPFLINT_POOL, pool->name.text, pool->name.span, true, pool});
    group_add(index, pool->default_group, true);
    for (size_t i = 0; i < pool->entries.count && pool->kind == POOL_GROUP_MAP; i++) {
        const struct pool_entry *entry = &pool->entries.items[i];
        group_add(index, (struct name){entry->label, entry->span}, true);
    }
}

mention_vector mentions_find(const struct focus *focus)
{
    const struct loaded *rules = &focus->reading->job.rules;
    const struct ruleset *ruleset = &rules->ruleset;
    struct index index = {&focus->reading->editor->answer, .pools = rules->firewall->pools};
    variable_use_vector uses =
        variable_uses_in(index.arena, focus->source, &focus->reading->setup.site);
    for (size_t i = 0; i < uses.count; i++) {
        const struct variable_use *use = &uses.items[i];
        index_add(&index, (struct mention){IPFLINT_VARIABLE, use->name, use->span,
                                           .defines = use->value != NULL});
    }
    for (size_t i = 0; i < ruleset->pools.count; i++)
        pool_add(&index, ruleset->pools.items[i]);
    operands_visit(ruleset, &(struct operand_visitor){.host = host_add, .context = &index});
    for (size_t i = 0; i < ruleset->filter_rules.count; i++) {
        const struct filter_rule *rule = ruleset->filter_rules.items[i];
        if (rule->call != NULL)
            pool_use_add(&index, ROLE_IPF, POOL_GROUP_MAP, rule->call->argument);
        group_add(&index, rule->keep.icmp_head, true);
        group_add(&index, rule->head, true);
        group_add(&index, rule->group, false);
    }
    hashmap_free(&index.seen);
    return index.all;
}

const struct mention *mention_at(const mention_vector *mentions, struct span place)
{
    const struct mention *ending_there = NULL;
    for (size_t i = 0; i < mentions->count; i++) {
        const struct mention *mention = &mentions->items[i];
        if (!span_lies_within(place, mention->span))
            continue;
        if (place.offset < span_end(mention->span).offset)
            return mention;
        ending_there = ending_there == NULL ? mention : ending_there;
    }
    return ending_there;
}

/* A rule that names a pool with the wrong kind or role is still taken to mean it. */
bool mentions_are_of_one_thing(const struct mention *a, const struct mention *b)
{
    return a->kind == b->kind && text_equal(a->name, b->name) &&
           (a->pool == b->pool || a->pool == NULL || b->pool == NULL);
}

/* Of several assignments, the last one that starts by there, or else the first. */
static const struct mention *assignment_in_force(const mention_vector *all,
                                                 const struct mention *use)
{
    const struct mention *found = NULL;
    for (const struct mention *other = all->items; other < all->items + all->count; other++) {
        if (other->defines && mentions_are_of_one_thing(use, other) &&
            (found == NULL || other <= use))
            found = other;
    }
    return found;
}

struct ipflint_mentions ipflint_editor_mentions(struct ipflint_editor *editor, const char *path,
                                                size_t offset)
{
    struct focus focus;
    if (!focus_find(&focus, editor, path, DEPTH_LOADED))
        return (struct ipflint_mentions){0};
    mention_vector all = mentions_find(&focus);
    const struct mention *sought = mention_at(&all, focus_span(&focus, offset));
    if (sought == NULL)
        return (struct ipflint_mentions){0};
    const struct mention *assignment =
        sought->kind == IPFLINT_VARIABLE ? assignment_in_force(&all, sought) : NULL;

    VECTOR(struct ipflint_mention) found = {0};
    for (const struct mention *other = all.items; other < all.items + all.count; other++) {
        if (!mentions_are_of_one_thing(sought, other))
            continue;
        struct ipflint_mention mention = {reading_place(focus.reading, other->span),
                                          assignment != NULL ? other == assignment
                                                             : other->defines};
        vector_push_in(&editor->answer, &found, mention);
    }
    return (struct ipflint_mentions){found.items, found.count};
}
