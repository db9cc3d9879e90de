/* Says what a NAT entry does to a packet's fields, and when it cannot. */
#include "engine/load/nat_change.h"

#include "engine/load/dstlist.h"

typedef VECTOR(struct address_range) range_vector;

static void add_choice(struct arena *arena, range_vector *choices, struct address first,
                       struct address last)
{
    struct bits highest = bits_compare(first.bits, last.bits) > 0 ? first.bits : last.bits;
    vector_push_in(arena, choices, (struct address_range){.first = first.bits, .last = highest});
}

static int compare_ranges(const void *a, const void *b)
{
    return bits_compare(((const struct address_range *)a)->first,
                        ((const struct address_range *)b)->first);
}

/* Only single addresses can repeat. */
static void sort_choices(range_vector *choices)
{
    vector_sort(choices, compare_ranges);
    size_t kept = 0;
    for (size_t i = 0; i < choices->count; i++) {
        if (kept == 0 || compare_ranges(&choices->items[kept - 1], &choices->items[i]) != 0)
            choices->items[kept++] = choices->items[i];
    }
    choices->count = kept;
}

static struct address_ranges list_choices(struct arena *arena, const struct end_plan *end,
                                          enum family family)
{
    range_vector choices = {0};
    if (end->addresses == ADDRESS_LISTED) {
        for (size_t i = 0; i < end->list->entries.count; i++) {
            struct address address = dstlist_entry_address(&end->list->entries.items[i], family);
            if (address.family == family)
                add_choice(arena, &choices, address, address);
        }
    } else if (end->addresses == ADDRESS_PAIR) {
        add_choice(arena, &choices, end->first, end->first);
        add_choice(arena, &choices, end->last, end->last);
    } else if (end->addresses == ADDRESS_PREFIX) {
        add_choice(arena, &choices, network_first(end->network), network_first(end->network));
    } else if (end->addresses == ADDRESS_BLOCK) {
        add_choice(arena, &choices, network_first(end->network), network_last(end->network));
    } else {
        add_choice(arena, &choices, end->first, end->last);
    }
    sort_choices(&choices);
    return (struct address_ranges){choices.items, choices.count};
}

static const char *end_unknown_name(const struct end_plan *end)
{
    for (size_t i = 0; end->list != NULL && i < end->list->entries.count; i++) {
        if (end->list->entries.items[i].unresolved != NULL)
            return end->list->entries.items[i].unresolved;
    }
    return end->unknown;
}

static struct nat_address_change describe_address(struct arena *arena, const struct end_plan *end,
                                                  enum family family)
{
    struct bits every_bit = mask_from_length(family_width(family));
    if (end->addresses == ADDRESS_KEPT)
        return (struct nat_address_change){.kind = NAT_ADDRESS_KEPT, .kept = every_bit};
    const char *unknown = end_unknown_name(end);
    if (unknown != NULL)
        return (struct nat_address_change){.kind = NAT_ADDRESS_UNKNOWN, .unknown = unknown};

    struct nat_address_change change = {
        .kind = NAT_ADDRESS_CHOSEN,
        .choices = list_choices(arena, end, family),
    };
    const struct address_range *only = change.choices.count == 1 ? change.choices.items : NULL;
    if (end->addresses == ADDRESS_PREFIX) {
        change.kind = NAT_ADDRESS_PREFIX;
        change.kept = bits_and(every_bit, bits_not(end->network.mask));
    } else if (only != NULL && bits_equal(only->first, only->last)) {
        change.kind = NAT_ADDRESS_FIXED;
    }
    return change;
}

static struct nat_port_change describe_port(const struct nat_plan *plan, const struct end_plan *end)
{
    if (end->ports == PORTS_KEPT || (end->ports == PORTS_SHIFTED && end->shift == 0))
        return (struct nat_port_change){.kind = NAT_PORT_KEPT};
    if (end->ports == PORTS_SHIFTED)
        return (struct nat_port_change){.kind = NAT_PORT_SHIFTED, .shift = end->shift};

    struct nat_port_change change = {.low = end->low, .high = end->high};
    if (end->ports == PORTS_SHARED) {
        uint32_t used = plan->hosts_per_address * plan->ports_per_host;
        change.low = NAT_FIRST_SHARED_PORT;
        change.high = (uint16_t)(NAT_FIRST_SHARED_PORT + used - 1);
    }
    change.kind = change.low == change.high ? NAT_PORT_FIXED : NAT_PORT_CHOSEN;
    return change;
}

static bool match_fixes_field(const struct match *match, enum field field, enum family family)
{
    for (size_t i = 0; i < match->count; i++) {
        const struct test *test = &match->tests[i];
        if (test->field != field || test->negated)
            continue;
        if (test->kind == TEST_RANGE && test->range.low == test->range.high)
            return true;
        if (test->kind == TEST_NETWORK &&
            mask_length(test->network.mask) >= (int)family_width(family))
            return true;
    }
    return false;
}

static bool address_stays_distinct(const struct nat_entry *entry,
                                   const struct nat_address_change *change, enum field field)
{
    return change->kind == NAT_ADDRESS_KEPT || change->kind == NAT_ADDRESS_PREFIX ||
           match_fixes_field(&entry->match, field, entry->family);
}

static bool port_stays_distinct(const struct nat_entry *entry, const struct nat_port_change *change,
                                enum field field)
{
    return change->kind == NAT_PORT_KEPT || change->kind == NAT_PORT_SHIFTED ||
           match_fixes_field(&entry->match, field, entry->family);
}

static bool flows_stay_distinct(const struct nat_entry *entry)
{
    const struct nat_change *change = &entry->change;
    return address_stays_distinct(entry, &change->src, FIELD_SRC) &&
           address_stays_distinct(entry, &change->dst, FIELD_DST) &&
           port_stays_distinct(entry, &change->src_port, FIELD_SRC_PORT) &&
           port_stays_distinct(entry, &change->dst_port, FIELD_DST_PORT);
}

static bool has_no_choice(const struct nat_address_change *change)
{
    return change->kind == NAT_ADDRESS_CHOSEN && change->choices.count == 0;
}

static enum nat_failure describe_failure(const struct nat_entry *entry)
{
    const struct nat_plan *plan = entry->plan;
    if (plan->is_unusable || has_no_choice(&entry->change.src) || has_no_choice(&entry->change.dst))
        return NAT_FAILS_ALWAYS;
    if (plan->method == NAT_METHOD_DIVERT)
        return plan->src.low == plan->dst.low ? NAT_FAILS_ON_CLASH : NAT_FAILS_NEVER;
    if (entry->ir->sticky && plan->dst.addresses == ADDRESS_PAIR)
        return NAT_FAILS_ON_CLASH;
    if (flows_stay_distinct(entry))
        return NAT_FAILS_NEVER;
    bool searches_ports =
        plan->method == NAT_METHOD_MAP && !plan->tries_once && plan->src.ports != PORTS_KEPT;
    return searches_ports ? NAT_FAILS_WHEN_FULL : NAT_FAILS_ON_CLASH;
}

void nat_entry_describe(struct nat_entry *entry, struct arena *arena)
{
    static const struct end_plan untouched = {.addresses = ADDRESS_KEPT, .ports = PORTS_KEPT};
    const struct nat_plan *plan = entry->plan;
    const struct end_plan *src = plan->method == NAT_METHOD_DIVERT ? &untouched : &plan->src;
    const struct end_plan *dst = plan->method == NAT_METHOD_DIVERT ? &untouched : &plan->dst;
    entry->change = (struct nat_change){
        .src = describe_address(arena, src, entry->family),
        .dst = describe_address(arena, dst, entry->family),
        .src_port = describe_port(plan, src),
        .dst_port = describe_port(plan, dst),
    };
    entry->failure = describe_failure(entry);
}
