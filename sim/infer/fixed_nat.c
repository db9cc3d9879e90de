#include "sim/infer/fixed_nat.h"

#include "engine/match/index.h"
#include "engine/nat/headers.h"
#include "engine/nat/select.h"

static const struct nat_address_change *entry_address_change(const struct nat_entry *entry)
{
    return entry->direction == DIRECTION_IN ? &entry->change.dst : &entry->change.src;
}

static bool entry_can_be_undone(const struct nat_entry *entry)
{
    if (entry->takes_turns || !entry->key_is_known ||
        entry_address_change(entry)->choices.count != 1)
        return false;
    if (entry->ir->kind == NAT_BIMAP)
        return true;
    return entry->ir->kind == NAT_RDR && entry_address_change(entry)->kind == NAT_ADDRESS_FIXED &&
           mask_length(entry->key.mask) == (int)family_width(entry->family);
}

static uint16_t port_before(const struct nat_entry *entry, uint16_t port)
{
    const struct nat_port_change *change = &entry->change.dst_port;
    if (change->kind == NAT_PORT_SHIFTED)
        return (uint16_t)(port - change->shift);
    const struct port_match *written = &entry->ir->to.port;
    return change->kind == NAT_PORT_FIXED && written->comparison != PORT_ANY ? written->low : port;
}

static struct fields fields_before(const struct nat_entry *entry, const struct fields *after)
{
    struct fields before = *after;
    struct bits *address = entry->direction == DIRECTION_IN ? &before.dst : &before.src;
    *address = bits_or(bits_and(entry->key.bits, entry->key.mask),
                       bits_and(*address, bits_not(entry->key.mask)));
    before.number[FIELD_DST_PORT] = port_before(entry, (uint16_t)after->number[FIELD_DST_PORT]);
    return before;
}

/* Whether the entry's test holds for a packet after it, if it did before. */
static bool test_survives(const struct test *test, const struct nat_entry *entry)
{
    enum nat_port_kind port = entry->change.dst_port.kind;
    if (test->kind == TEST_UNKNOWN || test->kind == TEST_ANY_OF)
        return false;
    if (test->field == FIELD_DST_PORT)
        return port != NAT_PORT_SHIFTED && port != NAT_PORT_FIXED;
    return test->field != (entry->direction == DIRECTION_IN ? FIELD_DST : FIELD_SRC);
}

/* Holds for all that the entry can give, of the packets that go to this port. It may be NULL. */
static struct indexed_match entry_results(struct arena *arena, const struct nat_entry *entry,
                                          const uint16_t *port)
{
    const struct nat_address_change *change = entry_address_change(entry);
    const struct network given = {
        change->choices.items[0].first,
        bits_and(bits_not(change->kept), mask_from_length(family_width(entry->family))),
        entry->family};
    struct test *tests = arena_alloc(arena, entry->match.count + 3, sizeof(*tests));
    size_t count = 0;
    tests[count++] = test_family(entry->family);
    tests[count++] = test_network(entry->direction == DIRECTION_IN ? FIELD_DST : FIELD_SRC, given);
    if (port != NULL)
        tests[count++] = test_equal(FIELD_DST_PORT, *port);
    for (size_t i = 0; i < entry->match.count; i++) {
        if (test_survives(&entry->match.tests[i], entry))
            tests[count++] = entry->match.tests[i];
    }
    return (struct indexed_match){
        arena_copy(arena, &(struct match){tests, count}, sizeof(struct match)), true};
}

static void direction_index(struct fixed_nat *fixed, enum direction direction)
{
    VECTOR(struct indexed_match) results = {0};
    for (size_t i = 0; i < fixed->table->order[direction].count; i++) {
        const struct nat_entry *entry = fixed->table->order[direction].items[i];
        if (!entry_can_be_undone(entry))
            continue;
        /* A packet whose ports NAT cannot see keeps the one that the rule asks for. */
        const struct port_match *written = &entry->ir->to.port;
        const uint16_t ports[] = {entry->change.dst_port.low, written->low};
        bool is_fixed =
            entry->change.dst_port.kind == NAT_PORT_FIXED && written->comparison != PORT_ANY;
        for (size_t n = 0; n < (is_fixed ? COUNT_OF(ports) : 1); n++) {
            vector_push(&results, entry_results(&fixed->arena, entry, is_fixed ? &ports[n] : NULL));
            vector_push_in(&fixed->arena, &fixed->entries[direction], entry);
        }
    }
    fixed->index[direction] = match_index_build(&fixed->arena, results.items, results.count);
    vector_free(&results);
}

void fixed_nat_init(struct fixed_nat *fixed, const struct nat_table *table)
{
    *fixed = (struct fixed_nat){.table = table};
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
        direction_index(fixed, direction);
}

static bool entry_turns_into(const struct nat_table *table, const struct nat_entry *entry,
                             const struct fields *before, const struct fields *after)
{
    struct fields made;
    return nat_select(table, &(struct nat_query){.fields = before}, &made).entry == entry &&
           bits_equal(made.src, after->src) && bits_equal(made.dst, after->dst) &&
           made.number[FIELD_DST_PORT] == after->number[FIELD_DST_PORT];
}

bool fixed_nat_undo(const struct fixed_nat *fixed, struct packet *packet)
{
    const struct fields *after = &packet->fields;
    if (packet->malformed || packet->transport == TRANSPORT_ICMP_ERROR)
        return false;
    struct match_search search;
    match_search_start(&search, fixed->index[after->direction], after, NULL);
    for (uint32_t at = 0; (at = match_search_next(&search, at)) != MATCH_NONE; at++) {
        const struct nat_entry *entry = fixed->entries[after->direction].items[at];
        struct fields before = fields_before(entry, after);
        if (!entry_turns_into(fixed->table, entry, &before, after))
            continue;

        struct flow flow = nat_packet_flow(packet);
        flow.src.bits = before.src;
        flow.dst.bits = before.dst;
        if (flow.has_ports)
            flow.dst_port = (uint16_t)before.number[FIELD_DST_PORT];
        nat_rewrite_packet(packet, &flow);
        return true;
    }
    return false;
}

void fixed_nat_free(struct fixed_nat *fixed)
{
    arena_free(&fixed->arena);
}
