/* The decoder's results, written as conditions. A change there needs one here. */
#include "engine/load/packet_space.h"

#include "engine/load/tunables.h"
#include "engine/packet/decode.h"
#include "ir/dialect/filter.h"
#include "ir/vocabulary.h"

#define ALL(...) ALL_TESTS(space->arena, __VA_ARGS__)
#define ANY(...) ANY_TEST(space->arena, __VA_ARGS__)

enum {
    MOST_OPTIONS = WIRE_IPV4_OPTION_ROOM / IP_OPTION_LEAST_SEEN_SIZE,
    LAST_ICMPV6_ERROR = 4,
};

struct space {
    struct arena *arena;
    const struct dialect *dialect;
};

typedef VECTOR(struct test) test_vector;

static struct test has(uint32_t traits)
{
    return test_bits(FIELD_TRAITS, traits, traits);
}

static struct test lacks(uint32_t traits)
{
    return test_bits(FIELD_TRAITS, 0, traits);
}

static struct test is_zero(enum field field)
{
    return test_equal(field, 0);
}

static struct test protocol_is(uint8_t protocol)
{
    return test_equal(FIELD_PROTOCOL, protocol);
}

static struct test has_transport(void)
{
    return test_equal(FIELD_TRANSPORT, 1);
}

static struct test has_header(uint8_t kind)
{
    return test_bits(FIELD_OPTIONS, ipv6_header_bit(kind), ipv6_header_bit(kind));
}

static struct test only_bits(enum field field, uint32_t bits)
{
    return test_bits(field, 0, ~bits & ((UINT32_C(1) << field_table[field].width) - 1));
}

static struct test constant(const struct space *space, bool holds)
{
    return holds ? test_all(space->arena, NULL, 0) : test_any(space->arena, NULL, 0);
}

static struct test implies(const struct space *space, struct test cause, struct test effect)
{
    return ANY(test_not(cause), effect);
}

static struct test just_when(const struct space *space, struct test a, struct test b)
{
    return ANY(ALL(a, b), ALL(test_not(a), test_not(b)));
}

static struct test any_of_vector(const struct space *space, test_vector *tests)
{
    struct test any = test_any(space->arena, tests->items, tests->count);
    vector_free(tests);
    return any;
}

static unsigned bit_count(uint32_t bits)
{
    unsigned count = 0;
    for (; bits != 0; bits &= bits - 1)
        count++;
    return count;
}

/* At most `most` of these bits of the field are set. */
static struct test few_bits(const struct space *space, enum field field, uint32_t bits,
                            unsigned most)
{
    if (most >= bit_count(bits))
        return constant(space, true);
    test_vector ways = {0};
    for (uint32_t clear = bits; clear != 0; clear = (clear - 1) & bits) {
        if (bit_count(clear) == bit_count(bits) - most)
            vector_push(&ways, test_bits(field, 0, clear));
    }
    return any_of_vector(space, &ways);
}

/* The same, counted in two halves, which takes far fewer tests. */
static struct test few_options(const struct space *space, uint32_t bits, unsigned most)
{
    uint32_t high = bits;
    while (bit_count(high) > bit_count(bits) / 2)
        high &= high - 1;
    test_vector ways = {0};
    for (unsigned in_high = 0; in_high <= LESSER(most, bit_count(high)); in_high++)
        vector_push(&ways, ALL(few_bits(space, FIELD_OPTIONS, high, in_high),
                               few_bits(space, FIELD_OPTIONS, bits & ~high, most - in_high)));
    return any_of_vector(space, &ways);
}

static struct test ipv4_options(const struct space *space)
{
    uint32_t seen = 0;
    for (const struct word *option = ip_option_words; option->name != NULL; option++) {
        if (option->value != IP_OPTION_NOP && option->value <= IP_OPTION_LAST_SEEN)
            seen |= ip_option_bit((uint8_t)option->value);
    }
    /* A sound CIPSO option takes one byte more than the others. */
    struct test may_be_full =
        ANY(test_bits(FIELD_OPTIONS, 0, ip_option_bit(IP_OPTION_CIPSO)), has(TRAIT_BAD),
            constant(space, space->dialect->filter->labels_are_unchecked));
    struct test fit = ANY(few_options(space, seen, MOST_OPTIONS - 1),
                          ALL(may_be_full, few_options(space, seen, MOST_OPTIONS)));
    uint32_t security = ip_option_bit(IP_OPTION_SECURITY);
    struct test one_class =
        ALL(test_bits(FIELD_OPTIONS, security, security),
            test_bits(FIELD_SECURITY, 0, security_class_bit(SECURITY_CLASS_UNSEEN)),
            few_bits(space, FIELD_SECURITY, UINT8_MAX, 1));
    return ALL(
        ANY(is_zero(FIELD_OPTIONS), ALL(has(TRAIT_IPOPTS), only_bits(FIELD_OPTIONS, seen), fit)),
        ANY(is_zero(FIELD_SECURITY), one_class));
}

static struct test ipv4_transport(const struct space *space)
{
    struct test is_whole = ALL(has_transport(), lacks(TRAIT_SHORT));
    struct test is_bare = is_zero(FIELD_TRANSPORT);
    struct test may_be_short =
        test_not(ANY(test_equal(FIELD_ICMP_TYPE, 0), test_range(FIELD_ICMP_TYPE, 8, 10)));
    struct test is_decoded = ANY(protocol_is(PROTO_TCP), protocol_is(PROTO_UDP),
                                 protocol_is(PROTO_ICMP), protocol_is(PROTO_AH));
    struct test first = ANY(
        ALL(protocol_is(PROTO_TCP), is_whole),
        ALL(protocol_is(PROTO_UDP), ANY(is_whole, ALL(is_bare, has(TRAIT_SHORT)))),
        ALL(protocol_is(PROTO_ICMP), has_transport(), ANY(lacks(TRAIT_SHORT), may_be_short)),
        ALL(protocol_is(PROTO_AH),
            ANY(is_bare, ALL(is_whole, constant(space, !space->dialect->filter->ah_is_opaque)))),
        ALL(test_not(is_decoded), is_bare, lacks(TRAIT_SHORT)));
    struct test later =
        ALL(is_bare, ANY(lacks(TRAIT_SHORT), protocol_is(PROTO_TCP), protocol_is(PROTO_AH)));
    return ANY(ALL(lacks(TRAIT_FRAG_BODY), first), ALL(has(TRAIT_FRAG_BODY), later));
}

static struct test ipv4_packets(const struct space *space)
{
    struct network narrow = {.mask = bits_not(mask_from_length(32)), .family = FAMILY_INET};
    struct test has_ah =
        ALL(protocol_is(PROTO_AH), constant(space, !space->dialect->filter->ah_is_opaque));
    return ALL(
        test_family(FAMILY_INET), test_network(FIELD_SRC, narrow), test_network(FIELD_DST, narrow),
        lacks(TRAIT_V6HDRS), just_when(space, has(TRAIT_AH), has_ah),
        implies(space, test_network(FIELD_DST, multicast_network(FAMILY_INET)), has(TRAIT_MCAST)),
        ipv4_transport(space), ipv4_options(space));
}

static struct test first_header_is_broken(const struct space *space)
{
    return ALL(protocol_is(NEXT_NONE), ANY(has(TRAIT_SHORT), has(TRAIT_BAD)));
}

/* TRAIT_V6HDRS, where `none` is that no header was recorded. */
static struct test has_headers_unless(const struct space *space, struct test none)
{
    return ANY(ALL(lacks(TRAIT_V6HDRS), none),
               ALL(has(TRAIT_V6HDRS), ANY(test_not(none), first_header_is_broken(space))));
}

static struct test whole_or_short_icmpv6(const struct space *space)
{
    return ALL(protocol_is(PROTO_ICMPV6), has_transport(),
               ANY(lacks(TRAIT_SHORT), test_range(FIELD_ICMP_TYPE, 1, LAST_ICMPV6_ERROR)));
}

static struct test ipv6_headers(const struct space *space)
{
    uint32_t seen = ipv6_header_bit(NEXT_HOP_OPTIONS) | ipv6_header_bit(NEXT_ROUTING) |
                    ipv6_header_bit(NEXT_FRAGMENT) | ipv6_header_bit(NEXT_DESTINATION_OPTIONS) |
                    ipv6_header_bit(NEXT_MOBILITY);
    struct test records_fragment =
        ALL(has(TRAIT_FRAG), constant(space, space->dialect->filter->has_early_ipv6_checks));
    struct test none = ALL(is_zero(FIELD_OPTIONS), lacks(TRAIT_FRAG));
    struct test ah =
        ALL(constant(space, !space->dialect->filter->ah_is_opaque), has(TRAIT_V6HDRS),
            ANY(has_header(NEXT_HOP_OPTIONS), has(TRAIT_FRAG), first_header_is_broken(space)));
    return ALL(only_bits(FIELD_OPTIONS, seen),
               just_when(space, has_header(NEXT_FRAGMENT), records_fragment),
               has_headers_unless(space, none), implies(space, has(TRAIT_AH), ah));
}

static struct test ipv6_transport(const struct space *space)
{
    struct test is_bare = is_zero(FIELD_TRANSPORT);
    struct test is_whole = ALL(has_transport(), lacks(TRAIT_SHORT));
    struct test is_decoded = ANY(
        protocol_is(PROTO_TCP), protocol_is(PROTO_UDP), protocol_is(PROTO_ICMPV6),
        protocol_is(NEXT_HOP_OPTIONS), protocol_is(NEXT_ROUTING), protocol_is(NEXT_FRAGMENT),
        protocol_is(PROTO_AH), protocol_is(NEXT_DESTINATION_OPTIONS), protocol_is(NEXT_MOBILITY));
    struct test tiny_udp =
        ALL(is_bare,
            space->dialect->filter->has_early_ipv6_checks ? has(TRAIT_SHORT) : lacks(TRAIT_SHORT));
    struct test reached = ANY(
        ALL(protocol_is(PROTO_TCP), is_whole), ALL(protocol_is(PROTO_UDP), ANY(is_whole, tiny_udp)),
        whole_or_short_icmpv6(space), ALL(test_not(is_decoded), is_bare, lacks(TRAIT_SHORT)),
        ALL(protocol_is(NEXT_NONE), is_bare, has(TRAIT_V6HDRS)));
    struct test stopped_at_ah =
        ALL(has(TRAIT_AH | TRAIT_SHORT), lacks(TRAIT_FRAG_BODY),
            ANY(has(TRAIT_FRAG | TRAIT_BAD), ALL(lacks(TRAIT_FRAG), has_header(NEXT_HOP_OPTIONS))));
    struct test later = ALL(has(TRAIT_FRAG_BODY), lacks(TRAIT_SHORT));
    return ANY(ALL(lacks(TRAIT_FRAG_BODY), reached,
                   just_when(space, has(TRAIT_IPOPTS), protocol_is(NEXT_IPV6))),
               ALL(is_bare, lacks(TRAIT_IPOPTS), ANY(later, stopped_at_ah)));
}

/* Where the chain has not stopped short of the protocol. */
static struct test strict_chain_reached(const struct space *space)
{
    struct test is_bare = is_zero(FIELD_TRANSPORT);
    struct test is_decoded =
        ANY(protocol_is(PROTO_TCP), protocol_is(PROTO_UDP), protocol_is(PROTO_ICMPV6),
            protocol_is(NEXT_HOP_OPTIONS), protocol_is(NEXT_ROUTING), protocol_is(NEXT_FRAGMENT),
            protocol_is(PROTO_AH), protocol_is(NEXT_DESTINATION_OPTIONS));
    struct test transport =
        ANY(ALL(ANY(protocol_is(PROTO_TCP), protocol_is(PROTO_UDP)), has_transport(),
                lacks(TRAIT_SHORT)),
            whole_or_short_icmpv6(space), ALL(test_not(is_decoded), is_bare, lacks(TRAIT_SHORT)),
            ALL(protocol_is(NEXT_NONE), is_bare, has(TRAIT_V6HDRS)));
    return ALL(lacks(TRAIT_FRAG_BODY), transport,
               just_when(space, has(TRAIT_IPOPTS), protocol_is(NEXT_IPV6)),
               just_when(space, has_header(PROTO_ESP), protocol_is(PROTO_ESP)));
}

static struct test strict_chain(const struct space *space)
{
    uint32_t walked = ipv6_header_bit(NEXT_HOP_OPTIONS) | ipv6_header_bit(NEXT_ROUTING) |
                      ipv6_header_bit(NEXT_FRAGMENT) | ipv6_header_bit(NEXT_DESTINATION_OPTIONS) |
                      ipv6_header_bit(PROTO_AH);
    struct test none = test_bits(FIELD_OPTIONS, 0, walked);
    struct test is_repeated =
        ALL(has(TRAIT_BAD), ANY(has_header(NEXT_ROUTING), has_header(NEXT_FRAGMENT)));
    struct test stopped =
        ALL(is_zero(FIELD_TRANSPORT), lacks(TRAIT_SHORT | TRAIT_IPOPTS),
            only_bits(FIELD_OPTIONS, walked), ANY(has(TRAIT_FRAG_BODY), is_repeated));
    return ALL(only_bits(FIELD_OPTIONS, walked | ipv6_header_bit(PROTO_ESP)), lacks(TRAIT_AH),
               just_when(space, has_header(NEXT_FRAGMENT), has(TRAIT_FRAG)),
               has_headers_unless(space, none), ANY(strict_chain_reached(space), stopped));
}

static struct test ipv6_packets(const struct space *space)
{
    struct test chain = space->dialect->filter->ipv6_chain_is_strict
                            ? strict_chain(space)
                            : ALL(ipv6_transport(space), ipv6_headers(space));
    return ALL(
        test_family(FAMILY_INET6), is_zero(FIELD_TOS), is_zero(FIELD_SECURITY),
        implies(space, test_network(FIELD_DST, multicast_network(FAMILY_INET6)), has(TRAIT_MCAST)),
        chain);
}

static struct test sound_tcp_flags(const struct space *space)
{
    const uint8_t judged = (uint8_t) ~(TCP_ECE | TCP_CWR);
    test_vector ways = {0};
    for (uint8_t flags = 0; flags <= judged; flags++) {
        bool has_excuse = space->dialect->filter->tcp_flags_are_excused && (flags & TCP_URG) == 0;
        if (has_excuse || !tcp_flags_are_bad(flags, space->dialect))
            vector_push(&ways, test_bits(FIELD_TCP_FLAGS, flags, judged));
    }
    return any_of_vector(space, &ways);
}

static struct test transport_fields(const struct space *space)
{
    struct test is_icmp = ANY(protocol_is(PROTO_ICMP), protocol_is(PROTO_ICMPV6));
    struct test no_ports = ALL(is_zero(FIELD_SRC_PORT), is_zero(FIELD_DST_PORT));
    struct test no_type = ALL(is_zero(FIELD_ICMP_TYPE), is_zero(FIELD_ICMP_CODE));
    struct test tcp = ALL(protocol_is(PROTO_TCP), has_transport(), no_type,
                          ANY(has(TRAIT_BAD), sound_tcp_flags(space)));
    struct test others = ANY(
        ALL(is_zero(FIELD_TRANSPORT), no_ports, no_type), ALL(has_transport(), is_icmp, no_ports),
        ALL(has_transport(), ANY(protocol_is(PROTO_UDP), protocol_is(PROTO_AH)), no_type));
    return ANY(tcp, ALL(is_zero(FIELD_TCP_FLAGS), lacks(TRAIT_OOW), others));
}

static struct test odd_packets(const struct space *space)
{
    struct test odd_flags = ANY(test_bits(FIELD_TCP_FLAGS, TCP_RST, TCP_RST),
                                test_bits(FIELD_TCP_FLAGS, TCP_SYN | TCP_FIN, TCP_SYN | TCP_FIN),
                                test_bits(FIELD_TCP_FLAGS, 0, TCP_SYN | TCP_ACK));
    return ANY(test_not(lacks(ODD_TRAITS)), ALL(protocol_is(PROTO_AH), has_transport()),
               ALL(protocol_is(PROTO_TCP), odd_flags));
}

struct packet_space packet_space_build(struct arena *arena, const struct firewall *firewall)
{
    const struct space *space = &(struct space){arena, firewall->site->dialect};
    struct test either_way =
        ALL(implies(space, has(TRAIT_FRAG_BODY), has(TRAIT_FRAG)),
            just_when(space, lacks(TRAIT_MBCAST), lacks(TRAIT_MCAST | TRAIT_BCAST)),
            transport_fields(space), ANY(ipv4_packets(space), ipv6_packets(space)));
    uint32_t min_ttl = firewall->tunables->value[TUNABLE_MIN_TTL];
    struct test inbound =
        just_when(space, lacks(TRAIT_LOW_TTL), test_range(FIELD_TTL, min_ttl, UINT8_MAX));
    return (struct packet_space){
        .possible[DIRECTION_IN] = match_of_test(arena, ALL(inbound, either_way)),
        .possible[DIRECTION_OUT] = match_of_test(arena, ALL(lacks(TRAIT_LOW_TTL), either_way)),
        .odd = match_of_test(arena, odd_packets(space)),
    };
}
