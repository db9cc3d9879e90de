/* A store of packet sets: the order of its variables, its standard sets and its limits. */
#include "analyzer/sets/store.h"

#include <string.h>

#include "analyzer/sets/blueprint.h"
#include "analyzer/sets/classes.h"
#include "base/memory.h"
#include "base/text.h"
#include "engine/filter/keepable.h"
#include "engine/load/packet_space.h"

/*
 * First what shapes a packet, so that the constraints among those fields are settled once, above
 * the rest. Then ports, then addresses: with addresses first, real rulesets explode.
 */
const enum field field_order[FIELD_COUNT] = {
    FIELD_FAMILY,    FIELD_PROTOCOL,  FIELD_TRAITS,   FIELD_TRANSPORT, FIELD_TCP_FLAGS,
    FIELD_ICMP_TYPE, FIELD_ICMP_CODE, FIELD_OPTIONS,  FIELD_SECURITY,  HEADER_NUMBER_FIELDS,
    FIELD_INTERFACE, FIELD_DST_PORT,  FIELD_SRC_PORT, FIELD_SRC,       FIELD_DST,
};

/* Addresses that would look strange in an example. */
static const char *const unusual_networks[UNUSUAL_NETWORK_COUNT] = {
    "0.0.0.0/8", "127.0.0.0/8", "224.0.0.0/3", "::/8", "ff00::/8",
};

static void lay_out_variables(struct set_store *store)
{
    unsigned next = DIRECTION_VARIABLE + 1;
    for (size_t i = 0; i < FIELD_COUNT; i++) {
        store->first_variable[field_order[i]] = next;
        next += field_table[field_order[i]].width;
    }
    for (size_t i = 0; i < store->symbols->unknowns.count; i++) {
        if (unknown_nat_tag(store->symbols->unknowns.items[i]) != NULL)
            vector_push(&store->nat_tags, store->symbols->unknowns.items[i]);
    }
    store->first_unknown = next;
    store->variable_count = next + (unsigned)store->symbols->unknowns.count;
}

/* Where a tight limit is passed depends on what the process has built, so that must not vary. */
static bool nodes_are_scarce(const struct set_store *store)
{
    return store->site->limits.value[LIMIT_ANALYSIS_NODES] <
           limit_table[LIMIT_ANALYSIS_NODES].standard;
}

/* No set tests the low 96 bits of an IPv4 address, so they are left free, which is cheaper. */
static struct packet_set possible_packets_anew(struct set_store *store,
                                               const struct packet_space *space)
{
    struct packet_set possible =
        diagram_branch(DIRECTION_VARIABLE, set_of_match(store, &space->possible[DIRECTION_IN]),
                       set_of_match(store, &space->possible[DIRECTION_OUT]));
    struct bits padding = bits_not(mask_from_length(family_width(FAMILY_INET)));
    struct packet_set unpadded =
        set_forget_bits(set_forget_bits(possible, FIELD_SRC, padding), FIELD_DST, padding);
    return diagram_choose(set_of_family(store, FAMILY_INET), unpadded, possible);
}

static struct packet_set possible_packets(struct set_store *store, const struct packet_space *space)
{
    if (nodes_are_scarce(store))
        return possible_packets_anew(store, space);
    struct strbuf key = {0};
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
        blueprint_key_add(&key, &space->possible[direction]);
    struct packet_set possible;
    if (!blueprint_build(store, &key, &possible)) {
        possible = possible_packets_anew(store, space);
        blueprint_keep(possible, &key);
    }
    strbuf_free(&key);
    return possible;
}

static struct packet_set unusual_addresses(struct set_store *store)
{
    struct packet_set set = set_none(store);
    for (size_t i = 0; i < COUNT_OF(unusual_networks); i++) {
        network_parse(unusual_networks[i], &store->unusual[i]);
        struct network network = store->unusual[i];
        set = set_or(set, set_or(set_of_network(store, FIELD_SRC, network),
                                 set_of_network(store, FIELD_DST, network)));
    }
    return set;
}

/* The other family's ICMP, and IPv6 UDP too short to have ports. */
static struct packet_set freak_packets(struct set_store *store)
{
    struct packet_set foreign_icmp = diagram_choose(
        set_of_family(store, FAMILY_INET), set_of_number(store, FIELD_PROTOCOL, PROTO_ICMPV6),
        set_of_number(store, FIELD_PROTOCOL, PROTO_ICMP));
    return set_or(foreign_icmp, set_and(set_of_number(store, FIELD_PROTOCOL, PROTO_UDP),
                                        set_of_number(store, FIELD_TRANSPORT, 0)));
}

static struct packet_set loopback_packets(struct set_store *store)
{
    struct packet_set packets = set_none(store);
    for (uint32_t id = 1; id <= store->symbols->interface_names.count; id++) {
        if (symbols_is_loopback(store->symbols, id))
            packets = set_or(packets, set_of_number(store, FIELD_INTERFACE, id));
    }
    return packets;
}

static void build_standard_sets(struct set_store *store, const struct firewall *firewall)
{
    struct arena arena = {0};
    struct packet_space space = packet_space_build(&arena, firewall);
    struct set_scope scope = set_scope_enter(store);
    store->conceivable = set_pin(possible_packets(store, &space));
    store->possible =
        set_pin(set_and(store->conceivable, set_of_family(store, store->site->family)));
    set_scope_leave(scope);

    struct packet_set odd = set_of_match(store, &space.odd);
    store->odd = set_pin(set_and(store->possible, odd));
    store->ordinary = set_pin(set_minus(store->possible, odd));
    struct bit_match no_traits = {0, ~(uint32_t)(TRAIT_MCAST | TRAIT_MBCAST)};
    struct packet_set usual = set_minus(store->ordinary, freak_packets(store));
    store->plain = set_pin(set_and(usual, set_of_bits(store, FIELD_TRAITS, no_traits)));
    store->loopback = set_pin(loopback_packets(store));
    struct packet_set bare = set_and(usual, set_of_number(store, FIELD_TRAITS, 0));
    store->natural = set_pin(set_minus(bare, set_or(store->loopback, unusual_addresses(store))));
    set_scope_leave(scope);
    arena_free(&arena);
}

struct set_store *set_store_new(const struct firewall *firewall)
{
    struct set_store *store = memory_alloc(1, sizeof(*store));
    store->site = firewall->site;
    store->symbols = firewall->symbols;
    store->jobs = nodes_are_scarce(store) ? 1 : store->site->jobs;
    lay_out_variables(store);
    diagram_start(store);
    build_standard_sets(store, firewall);
    diagram_impose_limit(store);
    set_store_learn_pools(store, firewall);
    return store;
}

void set_store_free(struct set_store *store)
{
    diagram_stop(store);
    vector_free(&store->nat_tags);
    vector_free(&store->known_pools);
    vector_free(&store->alike_addresses);
    free(store);
}

const struct symbols *set_store_symbols(const struct set_store *store)
{
    return store->symbols;
}

uint64_t set_store_effort(const struct set_store *store)
{
    return store->effort;
}

unsigned set_store_jobs(const struct set_store *store)
{
    return store->site->shared_steps != NULL ? 1 : store->jobs;
}

bool set_store_must_stop(const struct set_store *store)
{
    return site_must_stop(store->site);
}

struct packet_set set_possible(struct set_store *store)
{
    return store->possible;
}

struct packet_set set_conceivable(struct set_store *store)
{
    return store->conceivable;
}

struct packet_set set_conceivable_for(struct set_store *store, const struct firewall *firewall)
{
    struct arena arena = {0};
    struct packet_space space = packet_space_build(&arena, firewall);
    struct packet_set conceivable = possible_packets(store, &space);
    arena_free(&arena);
    return conceivable;
}

struct packet_set set_ordinary(struct set_store *store)
{
    return store->ordinary;
}

struct packet_set set_odd(struct set_store *store)
{
    return store->odd;
}

struct packet_set set_loopback(struct set_store *store)
{
    return store->loopback;
}

struct packet_set set_overlooked(struct set_store *store, const struct firewall *firewall)
{
    return firewall->overlooks_loopback ? store->loopback : set_none(store);
}

struct packet_set set_stateable(struct set_store *store, const struct firewall *firewall)
{
    const struct match *match = state_possible_match(firewall->site->dialect);
    struct packet_set set;
    if (!set_recall(store, &match, sizeof(match), &set)) {
        set = set_of_match(store, match);
        set_remember(set, &match, sizeof(match));
    }
    return set;
}

struct budget budget_new(struct set_store *store)
{
    return (struct budget){store, store->site->limits.value[LIMIT_ANALYSIS_STEPS]};
}

bool budget_spend(struct budget *budget)
{
    uint64_t *shared = budget->store->site->shared_steps;
    if ((shared != NULL && *shared == 0) || set_store_must_stop(budget->store))
        budget->left = 0;
    if (budget->left == 0) {
        budget->store->limit_passed = true;
        budget->store->limit = LIMIT_ANALYSIS_STEPS;
        return false;
    }
    budget->left--;
    if (shared != NULL)
        (*shared)--;
    return true;
}

struct packet_set set_beyond_model(struct set_store *store)
{
    store->limit_passed = true;
    store->limit = LIMIT_COUNT;
    return set_failed(store);
}

bool set_store_take_limit(struct set_store *store, enum limit_id *limit)
{
    bool passed = store->limit_passed;
    *limit = store->limit;
    store->limit_passed = false;
    return passed;
}

bool set_store_has_passed_limit(const struct set_store *store)
{
    return store->limit_passed;
}

struct finding *set_store_report_limit(struct set_store *store, struct findings *findings,
                                       struct span span, const char *question)
{
    enum limit_id limit;
    return set_store_take_limit(store, &limit)
               ? set_store_tell_limit(store, limit, findings, span, question)
               : NULL;
}

struct finding *set_store_tell_limit(const struct set_store *store, enum limit_id limit,
                                     struct findings *findings, struct span span,
                                     const char *question)
{
    if (limit == LIMIT_COUNT)
        return findings_add(
            findings, CHECK_ANALYSIS_INCOMPLETE, span,
            "could not work out %s: some packets take a way that ipflint does not model", question);
    struct error error;
    limit_passed(&store->site->limits, limit, question, &error);
    return findings_add(findings, CHECK_ANALYSIS_INCOMPLETE, span, "could not work out %s",
                        error.message);
}
