/* Rules are the same where they print the same. Printing is slow, so a hash goes first. */
#include "engine/load/duplicates.h"

#include <string.h>

#include "base/text.h"
#include "ir/print.h"

static uint64_t endpoint_hash(uint64_t hash, const struct endpoint *endpoint)
{
    if (endpoint->host.kind == HOST_NETWORK) {
        struct bits first = network_first(endpoint->host.network).bits;
        hash = hash_mix(hash ^ first.high) ^ first.low ^ endpoint->host.network.mask.high;
    } else {
        hash = hash_mix(hash);
    }
    return hash_mix(hash) ^ endpoint->port.low;
}

static uint64_t rule_outline(const struct rule *rule)
{
    const struct filter_match *match = &rule->ir->match;
    return endpoint_hash(endpoint_hash(hash_mix(rule->list->id), &match->from), &match->to);
}

/* Leaves only what reaches the kernel. */
static void host_normalise(struct host *host)
{
    if (host->kind != HOST_NETWORK)
        return;
    host->name = NULL;
    host->has_mask = true;
    if (!host->keeps_host_bits)
        host->network.bits = network_first(host->network).bits;
    if (bits_are_zero(host->network.mask))
        *host = (struct host){.kind = HOST_ANY, .negated = host->negated};
}

/* Leaves only the length of a name, which may be NULL. */
static const char *name_blanked(struct arena *arena, const char *name)
{
    return name == NULL ? NULL : arena_format(arena, "x%zu", strlen(name));
}

/* The first rule that was given with this text, which may be this one. */
static const struct rule *duplicates_add_text(struct duplicates *duplicates,
                                              const struct rule *rule,
                                              const struct dialect *dialect)
{
    struct filter_rule ir = *rule->ir;
    host_normalise(&ir.match.from.host);
    host_normalise(&ir.match.to.host);
    ir.collection = (struct number){0};
    if (dialect->filter->duplicates_ignore_names) {
        ir.head.text = name_blanked(&duplicates->arena, ir.head.text);
        ir.keep.icmp_head.text = name_blanked(&duplicates->arena, ir.keep.icmp_head.text);
        ir.comment = name_blanked(&duplicates->arena, ir.comment);
    }

    struct strbuf text = {0};
    strbuf_format(&text, "%u %u %d %d ", (unsigned)rule->list->id,
                  (unsigned)rule->ir->collection.value, (int)ir.match.family, ir.match.is_bare);
    filter_rule_print(&text, &ir, dialect);
    void **place = hashmap_place(&duplicates->by_text, text.data, text.length);
    strbuf_free(&text);
    if (*place == NULL)
        *place = (void *)rule;
    return *place;
}

const struct rule *duplicates_add(struct duplicates *duplicates, const struct rule *rule,
                                  const struct dialect *dialect)
{
    /* Each inline pool is a new one. */
    const struct filter_match *match = &rule->ir->match;
    if (match->from.host.inline_pool != NULL || match->to.host.inline_pool != NULL)
        return NULL;

    uint64_t outline = rule_outline(rule);
    void **place = hashmap_place(&duplicates->by_outline, &outline, sizeof(outline));
    if (*place == NULL) {
        *place = (void *)rule;
        return NULL;
    }
    duplicates_add_text(duplicates, *place, dialect);
    const struct rule *first = duplicates_add_text(duplicates, rule, dialect);
    return first == rule ? NULL : first;
}

static bool names_differ(const char *a, const char *b)
{
    return a != NULL && !text_equal(a, b);
}

bool duplicate_differs_in_names(const struct filter_rule *rule, const struct filter_rule *first)
{
    return names_differ(rule->head.text, first->head.text) ||
           names_differ(rule->keep.icmp_head.text, first->keep.icmp_head.text) ||
           names_differ(rule->comment, first->comment);
}

void duplicates_free(struct duplicates *duplicates)
{
    arena_free(&duplicates->arena);
    hashmap_free(&duplicates->by_outline);
    hashmap_free(&duplicates->by_text);
}
