/* Indexes that find the NAT entries which may have to do with some packets. */
#include "analyzer/checks/nat_overlap.h"

#include "base/memory.h"

static struct ternary_mask ternary_mask_of_claim(const struct nat_entry *entry)
{
    return ternary_mask_of_match(&entry->match);
}

static bool change_replaces(const struct nat_change *change, enum field field)
{
    return (field == FIELD_SRC && change->src.kind != NAT_ADDRESS_KEPT) ||
           (field == FIELD_DST && change->dst.kind != NAT_ADDRESS_KEPT) ||
           (field == FIELD_SRC_PORT && change->src_port.kind != NAT_PORT_KEPT) ||
           (field == FIELD_DST_PORT && change->dst_port.kind != NAT_PORT_KEPT);
}

static void ternary_mask_add_test(struct ternary_mask *bound, struct test test)
{
    struct ternary_mask tested = ternary_mask_of_match(&(struct match){&test, 1});
    ternary_mask_narrow(bound, &tested);
}

/* The narrowest network that holds every address which the change can give. */
static struct network change_network(const struct nat_address_change *change, enum family family)
{
    struct bits first = change->choices.items[0].first;
    unsigned length = family_width(family);
    for (size_t i = 0; i < change->choices.count; i++) {
        const struct address_range *range = &change->choices.items[i];
        struct network network = network_from_prefix((struct address){first, family}, length);
        while (!network_contains(network, (struct address){range->first, family}) ||
               !network_contains(network, (struct address){range->last, family}))
            network.mask = mask_from_length(--length);
    }
    return (struct network){first, bits_and(mask_from_length(length), bits_not(change->kept)),
                            family};
}

static struct ternary_mask ternary_mask_of_result(const struct nat_entry *entry)
{
    const struct nat_change *change = &entry->change;
    struct ternary_mask bound = {0};
    for (size_t i = 0; i < entry->match.count; i++) {
        if (!change_replaces(change, entry->match.tests[i].field))
            ternary_mask_add_test(&bound, entry->match.tests[i]);
    }
    if (change->dst.choices.count > 0)
        ternary_mask_add_test(&bound,
                              test_network(FIELD_DST, change_network(&change->dst, entry->family)));
    if (change->dst_port.kind == NAT_PORT_FIXED)
        ternary_mask_add_test(&bound, test_equal(FIELD_DST_PORT, change->dst_port.low));
    return bound;
}

static struct overlap_index *
index_entries(const struct nat_table *table, enum direction direction,
              struct ternary_mask (*ternary_mask_of)(const struct nat_entry *))
{
    size_t count = table->order[direction].count;
    struct ternary_mask *bounds = memory_alloc(count, sizeof(*bounds));
    for (size_t i = 0; i < count; i++)
        bounds[i] = ternary_mask_of(table->order[direction].items[i]);
    struct overlap_index *index = overlap_index_new(bounds, count);
    free(bounds);
    return index;
}

struct overlap_index *nat_overlap_of_claims(const struct nat_table *table, enum direction direction)
{
    return index_entries(table, direction, ternary_mask_of_claim);
}

struct overlap_index *nat_overlap_of_results(const struct nat_table *table,
                                             enum direction direction)
{
    return index_entries(table, direction, ternary_mask_of_result);
}
