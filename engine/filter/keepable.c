/* The packets for which `keep state` succeeds while the tables are empty. */
#include "engine/filter/keepable.h"

#include "base/macros.h"
#include "ir/dialect/filter.h"

/* clang-format off */
#define IS(name, number) {.kind = TEST_RANGE, .field = (name), .range = {(number), (number)}}
#define IS_NOT(name, number) \
    {.kind = TEST_RANGE, .field = (name), .negated = true, .range = {(number), (number)}}
#define LACKS(name, flags) {.kind = TEST_BITS, .field = (name), .bits = {0, (flags)}}
#define ALL_OF(tests) {(tests), COUNT_OF(tests)}
#define IS_SOUND LACKS(FIELD_TRAITS, TRAIT_SHORT | TRAIT_FRAG_BODY | TRAIT_BAD)
#define OPENS(count) {.kind = TEST_ANY_OF, .any_of = {openings, (count)}}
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
    QUERY(PROTO_ICMP, REPLY_ECHO), /* last, since most dialects leave it out */
};

static const struct test with_queries[] = {IS_SOUND, OPENS(COUNT_OF(openings) - 1)};
static const struct test with_echo_replies[] = {IS_SOUND, OPENS(COUNT_OF(openings))};

const struct match *state_possible_match(const struct dialect *dialect)
{
    static const struct match matches[] = {ALL_OF(with_queries), ALL_OF(with_echo_replies)};
    return &matches[dialect->filter->echo_reply_makes_state];
}

bool state_is_possible(const struct fields *fields, const struct dialect *dialect)
{
    return state_obstacle(fields, dialect) == NULL;
}

const struct icmp_query *state_query_of(const struct fields *fields, const struct dialect *dialect)
{
    static const struct icmp_query echo_reply = {PROTO_ICMP, REPLY_ECHO, REPLY_NEVER};
    uint8_t protocol = (uint8_t)fields->number[FIELD_PROTOCOL];
    uint8_t type = (uint8_t)fields->number[FIELD_ICMP_TYPE];
    if (dialect->filter->echo_reply_makes_state && protocol == PROTO_ICMP && type == REPLY_ECHO)
        return &echo_reply;
    return icmp_query_find(protocol, type);
}

const char *state_obstacle(const struct fields *fields, const struct dialect *dialect)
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
    if (protocol_is_icmp(protocol) && state_query_of(fields, dialect) == NULL)
        return "only an ICMP query makes state";
    return NULL;
}
