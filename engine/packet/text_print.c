/* Spelling a packet's fields in words. */
#include "engine/packet/text.h"

#include <string.h>

#include "engine/packet/decode.h"
#include "ir/vocabulary.h"

enum {
    LATER_OFFSET = 64,
    /* A later fragment that starts so early could overwrite a TCP or AH header, and is short. */
    OVERLAPPING_OFFSET = 8,
    STATED_TRAITS = TRAIT_SHORT | TRAIT_BAD | TRAIT_BAD_NAT | TRAIT_BAD_SRC | TRAIT_MCAST |
                    TRAIT_BCAST | TRAIT_NAT | TRAIT_STATE | TRAIT_OOW | TRAIT_AH | TRAIT_V6HDRS,
};

static bool fields_have_header(const struct fields *fields, uint8_t kind)
{
    return (fields->number[FIELD_OPTIONS] & ipv6_header_bit(kind)) != 0;
}

/* Version 5 stops at an IPv6 AH that has too little behind it, whatever that is said to be. */
static bool fields_end_at_ah(const struct fields *fields)
{
    if (fields_family(fields) != FAMILY_INET6 || fields->number[FIELD_TRANSPORT] != 0 ||
        !fields_have_trait(fields, TRAIT_AH) || !fields_have_trait(fields, TRAIT_SHORT))
        return false;
    return fields_have_trait(fields, TRAIT_FRAG) ? fields_have_trait(fields, TRAIT_BAD)
                                                 : fields_have_header(fields, NEXT_HOP_OPTIONS);
}

/* A strict chain of headers stops at a bad one, before it has read what that says comes next. */
static bool fields_end_at_bad_header(const struct fields *fields)
{
    static const uint8_t always_read[] = {
        PROTO_TCP,    PROTO_UDP,     PROTO_ICMPV6, NEXT_HOP_OPTIONS,
        NEXT_ROUTING, NEXT_FRAGMENT, PROTO_AH,     NEXT_DESTINATION_OPTIONS,
    };
    uint32_t protocol = fields->number[FIELD_PROTOCOL];
    if (fields->number[FIELD_TRANSPORT] != 0 || !fields_have_trait(fields, TRAIT_BAD) ||
        fields_have_trait(fields, TRAIT_SHORT | TRAIT_FRAG_BODY) ||
        !(fields_have_header(fields, NEXT_ROUTING) || fields_have_header(fields, NEXT_FRAGMENT)))
        return false;
    if (protocol == NEXT_IPV6)
        return !fields_have_trait(fields, TRAIT_IPOPTS);
    if (protocol == PROTO_ESP)
        return !fields_have_header(fields, PROTO_ESP);
    return memchr(always_read, (int)protocol, sizeof(always_read)) != NULL;
}

/* Whether the flags make it bad in every dialect, unless its urgent pointer excuses them. */
static bool fields_have_bad_flags(const struct fields *fields)
{
    uint8_t flags = (uint8_t)fields->number[FIELD_TCP_FLAGS];
    return fields->number[FIELD_PROTOCOL] == PROTO_TCP && fields_have_ports(fields) &&
           (flags & TCP_ACK) == 0 && tcp_flags_are_bad(flags, &dialect_table[DIALECT_5]);
}

/* Only these names are ones that ipftest reads. */
static void protocol_print(struct strbuf *out, const struct fields *fields)
{
    uint32_t protocol = fields->number[FIELD_PROTOCOL];
    if (protocol == PROTO_TCP || protocol == PROTO_UDP)
        strbuf_add(out, protocol == PROTO_TCP ? " tcp" : " udp");
    else if (protocol == family_icmp(fields_family(fields)))
        strbuf_add(out, protocol == PROTO_ICMP ? " icmp" : " icmpv6");
    else
        strbuf_format(out, " %u", (unsigned)protocol);
}

static void end_print(struct strbuf *out, const struct fields *fields, enum field address,
                      enum field port)
{
    strbuf_format(out, " %s", address_text(fields_address(fields, address)).text);
    if (fields_have_ports(fields))
        strbuf_format(out, ",%u", (unsigned)fields->number[port]);
}

static void transport_print(struct strbuf *out, const struct fields *fields)
{
    if (fields->number[FIELD_TCP_FLAGS] != 0) {
        strbuf_add_char(out, ' ');
        tcp_flags_print(out, (uint8_t)fields->number[FIELD_TCP_FLAGS]);
    }
    if (fields_have_bad_flags(fields) && !fields_have_trait(fields, TRAIT_BAD))
        strbuf_add(out, " urp=1");
    if (!fields_have_icmp(fields))
        return;
    uint32_t type = fields->number[FIELD_ICMP_TYPE];
    const char *name =
        word_name(fields_family(fields) == FAMILY_INET ? icmp_type_words : icmpv6_type_words, type);
    if (name != NULL)
        strbuf_format(out, " %s", name);
    else
        strbuf_format(out, " %u", (unsigned)type);
    if (fields->number[FIELD_ICMP_CODE] != 0)
        strbuf_format(out, ",%u", (unsigned)fields->number[FIELD_ICMP_CODE]);
}

static void options_print(struct strbuf *out, const struct fields *fields)
{
    if (!fields_have_trait(fields, TRAIT_IPOPTS))
        return;
    if (fields->number[FIELD_OPTIONS] == 0)
        strbuf_add(out, " opt nop");
    const char *separator = " opt ";
    for (const struct word *option = ip_option_words; option->name != NULL; option++) {
        if ((fields->number[FIELD_OPTIONS] & ip_option_bit((uint8_t)option->value)) == 0)
            continue;
        strbuf_format(out, "%s%s", separator, option->name);
        separator = ",";
        for (const struct word *class = security_class_words; class->name != NULL; class ++) {
            if (option->value == IP_OPTION_SECURITY &&
                fields->number[FIELD_SECURITY] == security_class_bit((uint8_t) class->value))
                strbuf_format(out, "-class=%s", class->name);
        }
    }
}

static void headers_print(struct strbuf *out, const struct fields *fields)
{
    static const uint8_t in_order[] = {NEXT_HOP_OPTIONS, NEXT_DESTINATION_OPTIONS, NEXT_ROUTING,
                                       NEXT_MOBILITY, PROTO_AH};
    bool ends_at_ah = fields_end_at_ah(fields);
    bool is_fragment = fields_have_trait(fields, TRAIT_FRAG);
    const char *separator = " v6hdr ";
    /* An AH before any fragment header is recorded as hop-by-hop options. */
    for (size_t i = ends_at_ah && !is_fragment ? 1 : 0; i < COUNT_OF(in_order); i++) {
        if (fields_have_header(fields, in_order[i])) {
            strbuf_format(out, "%s%s", separator, word_name(ipv6_header_words, in_order[i]));
            separator = ",";
        }
    }
    if (ends_at_ah)
        strbuf_format(out, "%s%s size=0", separator, is_fragment ? "frag,ah" : "ah");
    else if (fields_end_at_bad_header(fields))
        strbuf_format(out, "%s%s", separator, is_fragment ? "frag,frag" : "routing");
    uint32_t protocol = fields->number[FIELD_PROTOCOL];
    if (!ends_at_ah && (protocol == PROTO_UDP || protocol == PROTO_TCP) &&
        fields->number[FIELD_TRANSPORT] == 0 &&
        !fields_have_trait(fields, TRAIT_SHORT | TRAIT_FRAG_BODY))
        strbuf_add(out, " size=2");
}

static void fragment_print(struct strbuf *out, const struct fields *fields)
{
    if (fields_have_trait(fields, TRAIT_FRAG_BODY))
        strbuf_format(out, " frag=%d",
                      fields_have_trait(fields, TRAIT_SHORT) ? OVERLAPPING_OFFSET : LATER_OFFSET);
    else if (fields_have_trait(fields, TRAIT_FRAG))
        strbuf_add(out, " frag=0");
}

/* The traits that the other words already give. */
static uint32_t traits_implied(const struct fields *fields)
{
    uint32_t traits = 0;
    bool is_ipv4 = fields_family(fields) == FAMILY_INET;
    if (network_contains(multicast_network(fields_family(fields)),
                         fields_address(fields, FIELD_DST)))
        traits |= TRAIT_MCAST;
    if (fields_have_bad_flags(fields))
        traits |= TRAIT_BAD;
    if (is_ipv4 || fields_end_at_ah(fields))
        traits |= TRAIT_AH;
    if (fields->number[FIELD_OPTIONS] != 0 || fields_have_trait(fields, TRAIT_FRAG))
        traits |= TRAIT_V6HDRS;
    return traits;
}

void packet_text_print(struct strbuf *out, const struct fields *fields,
                       const struct symbols *symbols)
{
    bool is_ipv4 = fields_family(fields) == FAMILY_INET;
    strbuf_format(out, "%s%s on %s", direction_name(fields->direction), is_ipv4 ? "" : "6",
                  symbols_interface_name(symbols, fields->number[FIELD_INTERFACE]));
    protocol_print(out, fields);
    end_print(out, fields, FIELD_SRC, FIELD_SRC_PORT);
    end_print(out, fields, FIELD_DST, FIELD_DST_PORT);
    transport_print(out, fields);
    if (is_ipv4)
        options_print(out, fields);
    else
        headers_print(out, fields);
    for (enum header_number id = HEADER_NUMBER_COUNT; id-- > 0;) {
        const struct header_number_info *info = &header_number_table[id];
        unsigned value = fields->number[field_of_header_number(id)];
        if (value != info->usual)
            strbuf_format(out, info->is_hex ? " %s=%#x" : " %s=%u", info->keyword, value);
    }
    fragment_print(out, fields);

    uint32_t stated = fields->number[FIELD_TRAITS] & STATED_TRAITS & ~traits_implied(fields);
    for (uint32_t trait = 1; trait <= stated; trait <<= 1) {
        if ((stated & trait) != 0)
            strbuf_format(out, " %s", word_name(trait_words, trait));
    }
}
