/* The packets for which `keep state` succeeds while the tables are empty. */
#include "engine/filter/keepable.h"

#include "base/macros.h"
#include "engine/packet/icmp.h"

/* clang-format off */
#define IS(name, number) {.kind = TEST_RANGE, .field = (name), .range = {(number), (number)}}
#define IS_NOT(name, number) \
    {.kind = TEST_RANGE, .field = (name), .negated = true, .range = {(number), (number)}}
#define LACKS(name, flags) {.kind = TEST_BITS, .field = (name), .bits = {0, (flags)}}
#define ALL_OF(tests) {(tests), COUNT_OF(tests)}
#define ANY_OF(matches) {.kind = TEST_ANY_OF, .any_of = {(matches), COUNT_OF(matches)}}
#define QUERY(protocol, type) \
    {(const struct test[]){IS(FIELD_PROTOCOL, protocol), IS(FIELD_ICMP_TYPE, type)}, 2}
/* clang-format on */

static const struct test tcp_without_reset[] = {
    IS(FIELD_PROTOCOL, PROTO_TCP),
    LACKS(FIELD_TCP_FLAGS, TCP_RST),
};

static const struct test other_protocol[] = {
    IS_NOT(FIELD_PROTOCOL, PROTO_TCP),
    IS_NOT(FIELD_PROTOCOL, PROTO_ICMP),
    IS_NOT(FIELD_PROTOCOL, PROTO_ICMPV6),
};

static const struct match openings[] = {
    ALL_OF(tcp_without_reset),
    ALL_OF(other_protocol),
    QUERY(PROTO_ICMP, QUERY_ECHO),
    QUERY(PROTO_ICMP, QUERY_TIMESTAMP),
    QUERY(PROTO_ICMP, QUERY_INFORMATION),
    QUERY(PROTO_ICMP, QUERY_MASK),
    QUERY(PROTO_ICMPV6, QUERY6_ECHO),
    QUERY(PROTO_ICMPV6, QUERY6_LISTENER),
    QUERY(PROTO_ICMPV6, QUERY6_ROUTER),
    QUERY(PROTO_ICMPV6, QUERY6_NEIGHBOUR),
    QUERY(PROTO_ICMPV6, QUERY6_NODE_INFORMATION),
};

static const struct test possible[] = {
    LACKS(FIELD_TRAITS, TRAIT_SHORT | TRAIT_FRAG_BODY | TRAIT_BAD),
    ANY_OF(openings),
};

const struct match state_possible_match = ALL_OF(possible);

bool state_is_possible(const struct fields *fields)
{
    return state_obstacle(fields) == NULL;
}

const char *state_obstacle(const struct fields *fields)
{
    uint32_t traits = fields->number[FIELD_TRAITS];
    if (traits & TRAIT_FRAG_BODY)
        return "a later fragment makes no state";
    if (traits & TRAIT_SHORT)
        return "a short packet makes no state";
    if (traits & TRAIT_BAD)
        return "a bad packet makes no state";

    uint8_t protocol = (uint8_t)fields->number[FIELD_PROTOCOL];
    if (protocol == PROTO_TCP && (fields->number[FIELD_TCP_FLAGS] & TCP_RST))
        return "a TCP reset makes no state";
    if (protocol_is_icmp(protocol) &&
        icmp_query_find(protocol, (uint8_t)fields->number[FIELD_ICMP_TYPE]) == NULL)
        return "only an ICMP query makes state";
    return NULL;
}
