/*
 * Sets of packets. A member is a direction, a value for each field, and a truth value for each
 * unknown condition. A set may hold members that no real packet has: set_possible() cuts them out.
 *
 * Ownership: the store holds every result until the enclosing scope is left, so expressions nest
 * freely and nothing is released one by one:
 *
 *     struct set_scope scope = set_scope_enter(store);
 *     while (...)
 *         rest = set_scope_keep(scope, set_minus(rest, set_and(a, b)));
 *     set_scope_leave(scope);
 *
 * Failure: past the node limit a result is the failed set, and so is all that is computed from it.
 * It is neither empty nor inhabited. Other sets are unharmed, and later operations may succeed.
 */
#ifndef ANALYZER_SETS_PACKET_SET_H
#define ANALYZER_SETS_PACKET_SET_H

#include "engine/load/firewall.h"

enum answer {
    ANSWER_NO,
    ANSWER_YES,
    ANSWER_UNKNOWN, /* a limit was passed: see set_store_report_limit() */
};

struct packet_set {
    struct set_store *store;
    int node;
};

/*
 * One store may exist at a time. The firewall gives the site, the symbols and which packets can
 * exist. Make the store once all rules and policy lines are lowered, so that the symbols are
 * complete, and free it before the firewalls whose matches it has seen.
 */
struct set_store *set_store_new(const struct firewall *firewall);
void set_store_free(struct set_store *store);
const struct symbols *set_store_symbols(const struct set_store *store);
/* The work done so far: one for each operation on sets, and more for each example picked. */
uint64_t set_store_effort(const struct set_store *store);
/* How many processes may share its questions, with no change to any answer. */
unsigned set_store_jobs(const struct set_store *store);
/* Whether the site's caller no longer wants any answer. */
bool set_store_must_stop(const struct set_store *store);

/* The steps left for one question. */
struct budget {
    struct set_store *store;
    uint64_t left;
};

struct budget budget_new(struct set_store *store);
/* False once the steps have run out, which the store then remembers. */
bool budget_spend(struct budget *budget);
/* The failed set, for packets that the engine treats in a way that no set here describes. */
struct packet_set set_beyond_model(struct set_store *store);
/*
 * Whether a limit was passed since the last report, and if so which: LIMIT_COUNT for that of the
 * model. Clears the record.
 */
bool set_store_take_limit(struct set_store *store, enum limit_id *limit);
/* The same, but leaves the record. */
bool set_store_has_passed_limit(const struct set_store *store);
/*
 * If a limit was passed since the last report, adds an analysis-incomplete finding that names it
 * and its flag. `question` completes "could not work out ...". NULL where none was passed.
 */
struct finding *set_store_report_limit(struct set_store *store, struct findings *findings,
                                       struct span span, const char *question);
/* The same finding, for a limit that has been taken. */
struct finding *set_store_tell_limit(const struct set_store *store, enum limit_id limit,
                                     struct findings *findings, struct span span,
                                     const char *question);

struct set_scope {
    struct set_store *store;
    size_t held;
};

struct set_scope set_scope_enter(struct set_store *store);
/* Releases every set made since the scope was entered. The scope may be used again. */
void set_scope_leave(struct set_scope scope);
/* The same, but `set` survives: until this scope is next left, or else the one around it. */
struct packet_set set_scope_keep(struct set_scope scope, struct packet_set set);
void set_scope_keep_all(struct set_scope scope, const struct packet_set *sets, size_t count);
/* A cache, by key bytes. It forgets everything when it is large, or when nodes run short. */
void set_remember(struct packet_set set, const void *key, size_t key_size);
bool set_recall(struct set_store *store, const void *key, size_t key_size, struct packet_set *set);
/* Keeps the set for as long as the store, whatever scopes are left. */
struct packet_set set_pin(struct packet_set set);
/* Undoes one set_pin(), and leaves the set to the scope in hand. */
struct packet_set set_unpin(struct packet_set set);

struct packet_set set_none(struct set_store *store);
struct packet_set set_all(struct set_store *store);
struct packet_set set_failed(struct set_store *store);
/* The packets that can exist, of the family that --family names; and its two parts. */
struct packet_set set_possible(struct set_store *store);
struct packet_set set_ordinary(struct set_store *store);
struct packet_set set_odd(struct set_store *store);
/* The packets that can exist, whatever --family says. */
struct packet_set set_conceivable(struct set_store *store);
/* As set_conceivable(), for a firewall of another dialect. */
struct packet_set set_conceivable_for(struct set_store *store, const struct firewall *firewall);
/* The packets on lo, lo0 and the like. */
struct packet_set set_loopback(struct set_store *store);
/* Those of firewall_overlooks(). */
struct packet_set set_overlooked(struct set_store *store, const struct firewall *firewall);
/* The packets for which `keep state` can succeed. */
struct packet_set set_stateable(struct set_store *store, const struct firewall *firewall);

struct packet_set set_of_direction(struct set_store *store, enum direction direction);
/* FAMILY_ANY gives every packet. */
struct packet_set set_of_family(struct set_store *store, enum family family);
struct packet_set set_of_number(struct set_store *store, enum field field, uint32_t value);
struct packet_set set_of_range(struct set_store *store, enum field field, uint32_t low,
                               uint32_t high);
struct packet_set set_of_bits(struct set_store *store, enum field field, struct bit_match bits);
/* These two also test the family. `field` is FIELD_SRC or FIELD_DST. */
struct packet_set set_of_network(struct set_store *store, enum field field, struct network network);
struct packet_set set_of_addresses(struct set_store *store, enum field field, struct address first,
                                   struct address last);
struct packet_set set_of_unknown(struct set_store *store, const struct unknown *unknown);
/* The packets that carry this NAT tag and no other; with NULL, none. */
struct packet_set set_of_nat_tag(struct set_store *store, const char *tag);
struct packet_set set_of_test(struct set_store *store, const struct test *test);
/* A match says nothing of direction. */
struct packet_set set_of_match(struct set_store *store, const struct match *match);
/* Part of the match: large pools give only a few of their addresses. Cheap, for a first try. */
struct packet_set set_sample_of_match(struct set_store *store, const struct match *match);
/* False where the sample is the whole match. */
bool match_has_large_pool(const struct match *match);
/* Exactly this packet, under every value of the unknowns. */
struct packet_set set_of_fields(struct set_store *store, const struct fields *fields);

/* All packets with this one's two addresses. */
struct packet_set set_of_hosts(struct set_store *store, const struct fields *fields);

struct packet_set set_and(struct packet_set a, struct packet_set b);
struct packet_set set_or(struct packet_set a, struct packet_set b);
struct packet_set set_minus(struct packet_set a, struct packet_set b);
struct packet_set set_not(struct packet_set set);
/* As set_and and set_minus with set_of_match, but cheap for a small set and a huge pool. */
struct packet_set set_and_match(struct packet_set set, const struct match *match);
struct packet_set set_minus_match(struct packet_set set, const struct match *match);
/* The members whose addresses, where the match tests a large pool, are near this packet's. */
struct packet_set set_near_in_pools(struct packet_set set, const struct match *match,
                                    const struct fields *fields);
/* `then` where the match holds, `otherwise` elsewhere. The match must outlive the store. */
struct packet_set set_split(const struct match *match, struct packet_set then,
                            struct packet_set otherwise);

/* Each is true only where proven, so the failed set gives false. */
bool set_is_empty(struct packet_set set);
bool set_is_inhabited(struct packet_set set);
bool set_is_subset(struct packet_set part, struct packet_set whole);
bool set_equal(struct packet_set a, struct packet_set b);
bool set_has_failed(struct packet_set set);
/* How intricate it is. Counting takes as long as the number is large. */
size_t set_node_count(struct packet_set set);

/* The members with the field changed to anything. */
struct packet_set set_forget(struct packet_set set, enum field field);
/* The same for only the bits of an address that are in `mask`. */
struct packet_set set_forget_bits(struct packet_set set, enum field field, struct bits mask);
struct packet_set set_forget_traits(struct packet_set set, uint32_t mask);
struct packet_set set_forget_direction(struct packet_set set);
/* The same for the direction and several fields at once: one bit for each `enum field`. */
struct packet_set set_forget_direction_and(struct packet_set set, uint32_t fields);
/* The same for the unknown conditions that are about this field. */
struct packet_set set_forget_unknowns(struct packet_set set, enum field field);
struct packet_set set_forget_nat_tags(struct packet_set set);
/* The members with `amount` added to a port or the TTL, wrapping around. */
struct packet_set set_shift(struct packet_set set, enum field field, uint16_t amount);
/*
 * For a rewrite that gives a field one of `values`, a set that tests only that field and perhaps
 * the family: what the members can become, and which packets can become members.
 */
struct packet_set set_image(struct packet_set set, enum field field, struct packet_set values);
struct packet_set set_preimage(struct packet_set set, enum field field, struct packet_set values);
/* The members with their addresses, their ports and the unknowns that have a mirror swapped. */
struct packet_set set_mirror(struct packet_set set);

/* The packets that are members for some value of the unknowns, and for every value. */
struct packet_set set_possibly(struct packet_set set);
struct packet_set set_certainly(struct packet_set set);

/*
 * The same two for only the unknowns without a mirror. Those may hold of one packet of a connection
 * and not of the next, as a BPF program may.
 */
struct packet_set set_possibly_per_packet(struct packet_set set);
struct packet_set set_certainly_per_packet(struct packet_set set);

#endif
