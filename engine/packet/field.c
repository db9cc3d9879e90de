/* The table of fields, and which packets are odd. */
#include "engine/packet/field.h"

#include <string.h>

#define AS_FIELD_INFO(id, keyword, width, ...) [FIELD_##id] = {keyword, width}

const struct field_info field_table[FIELD_COUNT] = {
    [FIELD_FAMILY] = {"family", 1},
    [FIELD_INTERFACE] = {"interface", 22},
    [FIELD_PROTOCOL] = {"protocol", 8},
    [FIELD_TRAITS] = {"traits", 16},
    [FIELD_TRANSPORT] = {"transport header", 1},
    [FIELD_DST_PORT] = {"destination port", 16},
    [FIELD_SRC_PORT] = {"source port", 16},
    [FIELD_TCP_FLAGS] = {"TCP flags", 8},
    [FIELD_ICMP_TYPE] = {"ICMP type", 8},
    [FIELD_ICMP_CODE] = {"ICMP code", 8},
    [FIELD_OPTIONS] = {"options", 24},
    [FIELD_SECURITY] = {"security class", 8},
    [FIELD_SRC] = {"source", 128},
    [FIELD_DST] = {"destination", 128},
    HEADER_NUMBERS(AS_FIELD_INFO),
};

bool fields_equal(const struct fields *a, const struct fields *b)
{
    return a->direction == b->direction && memcmp(a->number, b->number, sizeof(a->number)) == 0 &&
           bits_equal(a->src, b->src) && bits_equal(a->dst, b->dst);
}

static bool tcp_flags_are_odd(uint32_t flags)
{
    return (flags & TCP_RST) != 0 || (flags & (TCP_SYN | TCP_FIN)) == (TCP_SYN | TCP_FIN) ||
           (flags & (TCP_SYN | TCP_ACK)) == 0;
}

bool fields_are_odd(const struct fields *fields)
{
    if (fields_have_trait(fields, ODD_TRAITS))
        return true;
    if (fields->number[FIELD_PROTOCOL] == PROTO_AH)
        return fields->number[FIELD_TRANSPORT] != 0;
    return fields->number[FIELD_PROTOCOL] == PROTO_TCP &&
           tcp_flags_are_odd(fields->number[FIELD_TCP_FLAGS]);
}
