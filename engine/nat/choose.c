/* How map, rdr, rewrite and divert each come by addresses and ports. */
#include "engine/nat/choose.h"

#include "ir/dialect/nat.h"

enum {
    REWRITE_TRIES = 10,
};

struct nat_cursor nat_cursor_start(const struct nat_plan *plan)
{
    return (struct nat_cursor){
        .src = {.address = plan->src.first, .port = plan->src.low},
        .dst = {.address = plan->dst.first, .port = plan->dst.low},
    };
}

static bool flow_is_taken(const struct nat_choice *choice, const struct flow *after)
{
    return choice->is_taken != NULL && choice->is_taken(choice->context, after);
}

static struct address own_address(struct nat_choice *choice, const struct end_plan *end)
{
    const struct firewall *firewall = choice->firewall;
    struct address address = end->first;
    if (end->unknown != NULL &&
        !nat_interface_address(firewall->site,
                               symbols_interface_name(firewall->symbols, choice->interface),
                               address.family, &address))
        choice->unknown = end->unknown;
    return address;
}

static bool listed_address(struct nat_choice *choice, const struct end_plan *end,
                           const struct end_cursor *cursor, struct address *address)
{
    struct dstlist unused = {.pool = end->list};
    const struct pool_entry *entry =
        dstlist_pick(cursor->list != NULL ? cursor->list : &unused, &choice->before);
    if (entry == NULL)
        return false;
    if (entry->unresolved != NULL)
        choice->unknown = entry->unresolved;
    *address = dstlist_entry_address(entry, address->family);
    return true;
}

static struct address block_address(const struct nat_plan *plan, struct address inside)
{
    uint32_t host = bits_to_ipv4(inside.bits) & plan->inside_host_mask;
    uint32_t offset = host / plan->hosts_per_address & ~bits_to_ipv4(plan->src.network.mask);
    return address_add(network_first(plan->src.network), offset);
}

/* Replaces the packet's address with the one that is due. The cursor stays where it is. */
static bool take_address(struct nat_choice *choice, const struct end_plan *end,
                         const struct end_cursor *cursor, struct address *address)
{
    switch (end->addresses) {
    case ADDRESS_KEPT:
        break;
    case ADDRESS_SINGLE:
        *address = end->first;
        if (end->unknown != NULL)
            choice->unknown = end->unknown;
        break;
    case ADDRESS_OWN:
        *address = own_address(choice, end);
        break;
    case ADDRESS_STEPPED:
    case ADDRESS_PAIR:
        *address = cursor->address;
        break;
    case ADDRESS_PREFIX:
        address->bits =
            bits_or(end->network.bits, bits_and(address->bits, bits_not(end->network.mask)));
        break;
    case ADDRESS_BLOCK:
        *address = block_address(choice->entry->plan, *address);
        break;
    case ADDRESS_LISTED:
        return listed_address(choice, end, cursor, address);
    }
    return true;
}

/* True where it has come round to the lowest port. */
static bool step_port(const struct end_plan *end, struct end_cursor *cursor)
{
    bool wraps = cursor->port >= end->high;
    cursor->port = wraps ? end->low : (uint16_t)(cursor->port + 1);
    return wraps;
}

static void step_address(const struct end_plan *end, struct end_cursor *cursor)
{
    if (end->addresses != ADDRESS_STEPPED)
        return;
    bool wraps = bits_compare(cursor->address.bits, end->last.bits) >= 0;
    cursor->address = wraps ? end->first : address_add(cursor->address, 1);
}

static uint16_t shared_port(const struct nat_choice *choice, uint64_t attempt)
{
    const struct nat_plan *plan = choice->entry->plan;
    uint32_t host = bits_to_ipv4(choice->before.src.bits);
    if (choice->entry->ir->kind == NAT_MAP_BLOCK)
        host &= plan->inside_host_mask;
    uint32_t share = host % plan->hosts_per_address * plan->ports_per_host;
    return (uint16_t)(NAT_FIRST_SHARED_PORT + share +
                      (choice->before.src_port + attempt) % plan->ports_per_host);
}

/* The address moves on each time that the ports have been gone through, even at random. */
static uint16_t take_map_port(struct nat_choice *choice, uint64_t attempt)
{
    const struct end_plan *end = &choice->entry->plan->src;
    struct end_cursor *cursor = &choice->cursor->src;
    if (end->ports == PORTS_KEPT)
        return choice->before.src_port;
    if (end->ports == PORTS_SHARED)
        return shared_port(choice, attempt);

    uint16_t port = cursor->port;
    if (end->ports == PORTS_RANDOM && choice->random != NULL)
        port = (uint16_t)(end->low + random_below(choice->random, end->high - end->low + 1U));
    if (step_port(end, cursor))
        step_address(end, cursor);
    return port;
}

static bool map_attempt(struct nat_choice *choice, uint64_t attempt)
{
    const struct end_plan *end = &choice->entry->plan->src;
    struct end_cursor *cursor = &choice->cursor->src;
    choice->after = choice->before;
    if (!take_address(choice, end, cursor, &choice->after.src))
        return false;
    if (attempt == 0 && choice->remembered != NULL)
        choice->after.src = *choice->remembered;

    /* Without a portmap, only a clash moves a rule on to its next address. */
    if (end->ports == PORTS_KEPT && attempt > 0)
        step_address(end, cursor);
    if (choice->before.has_ports)
        choice->after.src_port = take_map_port(choice, attempt);
    return true;
}

static bool map_is_exhausted(const struct nat_choice *choice, const struct end_cursor *start,
                             uint64_t attempt)
{
    const struct nat_plan *plan = choice->entry->plan;
    const struct end_cursor *cursor = &choice->cursor->src;
    if (plan->tries_once)
        return true;
    if (plan->src.addresses == ADDRESS_BLOCK)
        return !choice->before.has_ports || attempt + 1 >= plan->ports_per_host;
    if (plan->src.ports == PORTS_KEPT && attempt == 0)
        return false;
    return cursor->port == start->port && address_equal(cursor->address, start->address);
}

static bool choose_map(struct nat_choice *choice)
{
    const struct end_cursor start = choice->cursor->src;
    for (uint64_t attempt = 0; map_attempt(choice, attempt); attempt++) {
        if (!flow_is_taken(choice, &choice->after))
            return true;
        if (map_is_exhausted(choice, &start, attempt))
            break;
    }
    return false;
}

/* A round-robin pair keeps its turn until both of its addresses have been used. */
static void step_pair(struct nat_choice *choice)
{
    const struct end_plan *end = &choice->entry->plan->dst;
    struct end_cursor *cursor = &choice->cursor->dst;
    bool at_first = address_equal(cursor->address, end->first);
    cursor->address = at_first ? end->last : end->first;
    if (at_first)
        choice->ends_turn = false;
}

/* False where the address has been forgotten, so that only the port can be redirected. */
static bool settle_pair(struct nat_choice *choice)
{
    bool forgets = choice->firewall->site->dialect->nat->sticky_pair_forgets_address;
    if (choice->remembered != NULL && !choice->entry->takes_turns) {
        choice->after.dst = forgets ? choice->before.dst : *choice->remembered;
        return !forgets;
    }
    /* With round-robin, a client sticks to the rule but not to one of its two addresses. */
    if (choice->remembered == NULL || (forgets && choice->entry->family == FAMILY_INET))
        step_pair(choice);
    return true;
}

static void take_redirect_port(struct nat_choice *choice)
{
    const struct end_plan *end = &choice->entry->plan->dst;
    if (end->ports == PORTS_SHIFTED) {
        choice->after.dst_port = (uint16_t)(choice->before.dst_port + end->shift);
    } else if (end->ports == PORTS_STEPPED) {
        choice->after.dst_port = choice->cursor->dst.port;
        step_port(end, &choice->cursor->dst);
    }
}

static bool choose_redirect(struct nat_choice *choice)
{
    const struct end_plan *end = &choice->entry->plan->dst;
    choice->ends_turn = choice->remembered == NULL;
    if (!take_address(choice, end, &choice->cursor->dst, &choice->after.dst))
        return false;
    bool has_address = end->addresses != ADDRESS_PAIR || settle_pair(choice);
    if (choice->before.has_ports)
        take_redirect_port(choice);
    if (!has_address && choice->after.dst_port == choice->before.dst_port)
        return false;
    return !flow_is_taken(choice, &choice->after);
}

static bool end_has_many_addresses(const struct end_plan *end)
{
    return end->addresses == ADDRESS_STEPPED || end->addresses == ADDRESS_LISTED;
}

/*
 * A rewrite rule changes one field between tries, each in turn. It waits at the source port and
 * the destination address until there is a clash, and runs on past the end of a network.
 */
static void step_rewrite(struct nat_choice *choice, bool clashed)
{
    const struct nat_plan *plan = choice->entry->plan;
    struct nat_cursor *cursor = choice->cursor;
    bool has_ports = choice->before.has_ports;
    bool may_change = true;
    if (cursor->step == STEP_SRC_ADDRESS) {
        may_change = !end_has_many_addresses(&plan->src);
        if (!may_change)
            cursor->src.address = address_add(cursor->src.address, 1);
        cursor->step = STEP_SRC_PORT;
    }
    if (!has_ports) {
        cursor->step = STEP_DST_ADDRESS;
    } else if (cursor->step == STEP_SRC_PORT && may_change && clashed) {
        step_port(&plan->src, &cursor->src);
        may_change = false;
        cursor->step = STEP_DST_ADDRESS;
    }
    if (cursor->step == STEP_DST_ADDRESS && !end_has_many_addresses(&plan->dst)) {
        cursor->step = STEP_DST_PORT;
    } else if (cursor->step == STEP_DST_ADDRESS && may_change && clashed) {
        cursor->dst.address = address_add(cursor->dst.address, 1);
        may_change = false;
        cursor->step = STEP_DST_PORT;
    }
    if (cursor->step == STEP_DST_PORT && (may_change || !has_ports)) {
        if (has_ports)
            step_port(&plan->dst, &cursor->dst);
        cursor->step = STEP_SRC_ADDRESS;
    }
}

static bool take_both_ends(struct nat_choice *choice)
{
    const struct nat_plan *plan = choice->entry->plan;
    const struct nat_cursor *cursor = choice->cursor;
    struct flow *after = &choice->after;
    if (choice->before.has_ports && plan->src.ports == PORTS_STEPPED)
        after->src_port = cursor->src.port;
    if (choice->before.has_ports && plan->dst.ports == PORTS_STEPPED)
        after->dst_port = cursor->dst.port;
    return take_address(choice, &plan->src, &cursor->src, &after->src) &&
           take_address(choice, &plan->dst, &cursor->dst, &after->dst);
}

static bool choose_rewrite(struct nat_choice *choice)
{
    for (unsigned attempt = 0; attempt < REWRITE_TRIES && take_both_ends(choice); attempt++) {
        step_rewrite(choice, attempt > 0);
        if (!flow_is_taken(choice, &choice->after))
            return true;
    }
    return false;
}

/* IPFilter looks for a clash with the ports the wrong way round, so only equal ones can clash. */
static bool choose_divert(struct nat_choice *choice)
{
    const struct nat_plan *plan = choice->entry->plan;
    if (!take_both_ends(choice))
        return false;
    choice->after.protocol = PROTO_UDP;
    choice->after.src_port = plan->src.low;
    choice->after.dst_port = plan->dst.low;
    choice->after.has_ports = true;
    return plan->src.low != plan->dst.low || !flow_is_taken(choice, &choice->after);
}

bool nat_choose(struct nat_choice *choice)
{
    static bool (*const choosers[])(struct nat_choice *) = {
        [NAT_METHOD_MAP] = choose_map,
        [NAT_METHOD_REDIRECT] = choose_redirect,
        [NAT_METHOD_REWRITE] = choose_rewrite,
        [NAT_METHOD_DIVERT] = choose_divert,
    };
    choice->after = choice->before;
    return !choice->entry->plan->is_unusable && choosers[choice->entry->plan->method](choice);
}
