/*
 * 172.16.0.0/16 alone is somebody's network. It is a slip only in the company of the other private
 * ranges, so the networks are first sorted into lists: a pool, the patterns of a table with one
 * result, or rules that differ in nothing else that matters.
 */
#include "analyzer/checks/private_ranges.h"

#include <string.h>

#include "analyzer/checks/spelling.h"
#include "base/hashmap.h"

enum {
    RANGE_COUNT = 3,
    /* Nobody takes a longer prefix for a whole range. */
    LONGEST_SLIP = 24,
};

static const struct {
    uint32_t start;
    unsigned length;
} ranges[RANGE_COUNT] = {{0x0a000000, 8}, {0xac100000, 12}, {0xc0a80000, 16}};

/* What one list has of one range. */
struct share {
    struct network network; /* the first, and where it stands */
    struct span span;
    bool is_whole;
    bool has_others; /* so its author picks subnets */
};

struct network_list {
    struct share shares[RANGE_COUNT];
    bool blocks;
};

struct survey {
    struct arena arena;
    struct hashmap by_name;
    VECTOR(struct network_list *) lists;
    struct strbuf name; /* of the list in hand */
};

static struct network range_network(size_t range)
{
    return (struct network){bits_from_ipv4(ranges[range].start),
                            mask_from_length(ranges[range].length), FAMILY_INET};
}

/* RANGE_COUNT where it overlaps none. Host bits have a check of their own. */
static size_t range_of(struct network network)
{
    int length = network.family == FAMILY_INET ? mask_length(network.mask) : -1;
    if (length < 7 || length > LONGEST_SLIP || network_has_host_bits(network))
        return RANGE_COUNT;
    size_t range = 0;
    while (range < RANGE_COUNT && !network_contains(range_network(range), network_first(network)) &&
           !network_contains(network, network_first(range_network(range))))
        range++;
    return range;
}

/* Adds a network that overlaps a range to the list that `survey->name` names, and clears that. */
static struct network_list *survey_add(struct survey *survey, struct network network,
                                       struct span span)
{
    struct network_list *list =
        hashmap_get(&survey->by_name, survey->name.data, survey->name.length);
    if (list == NULL) {
        list = arena_new(&survey->arena, struct network_list);
        hashmap_put(&survey->by_name, survey->name.data, survey->name.length, list);
        vector_push_in(&survey->arena, &survey->lists, list);
    }
    strbuf_truncate(&survey->name, 0);

    size_t range = range_of(network);
    struct share *share = &list->shares[range];
    if (share->span.source == NULL)
        *share = (struct share){.network = network, .span = span};
    share->is_whole |= bits_equal(network.mask, range_network(range).mask);
    share->has_others |= !bits_equal(network.bits, share->network.bits) ||
                         !bits_equal(network.mask, share->network.mask);
    return list;
}

static bool host_is_private(const struct host *host)
{
    return host->kind == HOST_NETWORK && host->name == NULL &&
           range_of(host->network) < RANGE_COUNT;
}

static const char *name_text(struct name name)
{
    return name.text != NULL ? name.text : "";
}

static void survey_pool(struct survey *survey, const struct pool *pool)
{
    for (size_t i = 0; i < pool->entries.count; i++) {
        const struct pool_entry *entry = &pool->entries.items[i];
        if (entry->unresolved != NULL || range_of(entry->network) == RANGE_COUNT)
            continue;
        strbuf_format(&survey->name, "pool %p %d", (const void *)pool, entry->negated);
        survey_add(survey, entry->network, entry->span);
    }
}

static void survey_filter_host(struct survey *survey, const struct filter_rule *rule,
                               const struct host *host)
{
    const struct filter_match *match = &rule->match;
    if (host->inline_pool != NULL && rule->item == 0)
        survey_pool(survey, host->inline_pool);
    if (!host_is_private(host))
        return;
    bool is_source = host == &match->from.host;
    const struct host *other = is_source ? &match->to.host : &match->from.host;
    const uint32_t numbers[] = {
        rule->action,
        rule->direction,
        is_source,
        host->negated,
        bits_to_ipv4(other->network.bits),
        match->protocol.number,
        match->to.port.low,
    };
    const char *interface = name_text(match->interfaces[0]);
    strbuf_add(&survey->name, "filter ");
    strbuf_add_bytes(&survey->name, numbers, sizeof(numbers));
    strbuf_add_bytes(&survey->name, interface, strlen(interface) + 1);
    strbuf_add(&survey->name, name_text(rule->group));
    survey_add(survey, host->network, host->span)->blocks = rule->action == ACTION_BLOCK;
}

static void survey_map(struct survey *survey, const struct nat_rule *rule)
{
    if (rule->kind != NAT_MAP || !host_is_private(&rule->from.host))
        return;
    strbuf_format(&survey->name, "map %d %s", (int)rule->new_source.ports,
                  name_text(rule->interfaces[0]));
    survey_add(survey, rule->from.host.network, rule->from.host.span);
}

static void survey_table(struct survey *survey, const struct cidr_table *table)
{
    for (size_t i = 0; i < table->rules.count; i++) {
        const struct cidr_rule *rule = &table->rules.items[i];
        if (rule->is_condition || rule->negated || range_of(rule->network) == RANGE_COUNT)
            continue;
        strbuf_format(&survey->name, "table %p %s", (const void *)table, rule->result);
        survey_add(survey, rule->network, rule->pattern_span);
    }
}

/* Whether it is one network, which starts where the range does or holds it. */
static bool share_is_slip(const struct share *share, size_t range)
{
    return share->span.source != NULL && !share->is_whole && !share->has_others &&
           network_contains(share->network, network_first(range_network(range)));
}

/* Sites pass their own networks, so there it takes both other ranges to show what was meant. */
static bool list_means_whole_range(const struct network_list *list, size_t range)
{
    size_t whole = 0;
    size_t slips = 0;
    for (size_t i = 0; i < RANGE_COUNT; i++) {
        whole += list->shares[i].is_whole;
        slips += share_is_slip(&list->shares[i], i);
    }
    bool is_usual_slip =
        ranges[range].length == 12 && mask_length(list->shares[range].network.mask) == 16;
    return whole == 2 || (list->blocks && whole == 1 && (slips == 2 || is_usual_slip));
}

static void report_slips(const struct network_list *list, struct findings *findings)
{
    for (size_t range = 0; range < RANGE_COUNT; range++) {
        const struct share *share = &list->shares[range];
        if (!share_is_slip(share, range) || !list_means_whole_range(list, range))
            continue;
        struct address_text meant = network_text(range_network(range));
        bool is_narrow = mask_length(share->network.mask) > (int)ranges[range].length;
        struct finding *finding = findings_add(
            findings, CHECK_MISREAD, share->span, "%s stands among the private ranges, but %s %s",
            network_text(share->network).text,
            is_narrow ? "is only a part of" : "takes in public addresses beside", meant.text);
        finding_offer_network(finding, share->span, meant.text, NULL);
    }
}

void private_ranges_check(const struct ruleset *ruleset, struct findings *findings)
{
    struct survey survey = {0};
    for (size_t i = 0; i < ruleset->filter_rules.count; i++) {
        const struct filter_rule *rule = ruleset->filter_rules.items[i];
        survey_filter_host(&survey, rule, &rule->match.from.host);
        survey_filter_host(&survey, rule, &rule->match.to.host);
    }
    for (size_t i = 0; i < ruleset->nat_rules.count; i++)
        survey_map(&survey, ruleset->nat_rules.items[i]);
    for (size_t i = 0; i < ruleset->pools.count; i++)
        survey_pool(&survey, ruleset->pools.items[i]);
    for (size_t i = 0; i < ruleset->cidr_tables.count; i++)
        survey_table(&survey, ruleset->cidr_tables.items[i]);

    for (size_t i = 0; i < survey.lists.count; i++)
        report_slips(survey.lists.items[i], findings);
    strbuf_free(&survey.name);
    hashmap_free(&survey.by_name);
    arena_free(&survey.arena);
}
