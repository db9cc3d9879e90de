/* A packet as its words describe it, and building its bytes. */
#ifndef ENGINE_PACKET_RECIPE_H
#define ENGINE_PACKET_RECIPE_H

#include "base/error.h"
#include "engine/packet/packet.h"
#include "engine/packet/wire.h"

enum {
    RECIPE_HEADER_LIMIT = 16,
};

/* The words of the form NAME=NUMBER. Each `enum header_number` is one too. */
enum recipe_number {
    RECIPE_IP_ID = HEADER_NUMBER_COUNT,
    RECIPE_FRAGMENT, /* its offset in bytes */
    RECIPE_SEQUENCE,
    RECIPE_ACKNOWLEDGEMENT,
    RECIPE_WINDOW,
    RECIPE_URGENT,
    RECIPE_ICMP_ID,
    RECIPE_DATA_LENGTH, /* of zeros after the transport header */
    RECIPE_SIZE,        /* of all that follows the IP headers */
    RECIPE_NUMBER_COUNT,
};

struct recipe_option {
    uint8_t number;
    uint8_t security_class;
};

struct packet_recipe {
    struct address src;
    struct address dst;
    uint8_t protocol;
    bool has_ports;
    uint16_t src_port;
    uint16_t dst_port;
    uint8_t tcp_flags;
    uint8_t icmp_type;
    uint8_t icmp_code;
    struct number numbers[RECIPE_NUMBER_COUNT];
    bool more_fragments;
    uint32_t traits; /* stated outright, whether or not the bytes show them */
    struct recipe_option options[WIRE_IPV4_OPTION_ROOM];
    size_t option_count;
    uint8_t headers[RECIPE_HEADER_LIMIT]; /* IPv6 extensions, in order */
    size_t header_count;
};

static inline bool recipe_is_later_fragment(const struct packet_recipe *recipe)
{
    return recipe->numbers[RECIPE_FRAGMENT].value != 0;
}

/* Fills the packet's bytes, lengths and link_traits. */
bool packet_recipe_build(const struct packet_recipe *recipe, struct packet *packet,
                         struct error *error);

#endif
