/* Building the bytes of a packet that was given in words. */
#include "engine/packet/recipe.h"

#include <string.h>

#include "engine/packet/checksum.h"
#include "engine/packet/decode.h"
#include "engine/packet/ip_header.h"
#include "engine/packet/text.h"

enum {
    USUAL_WINDOW = 4096,
    USUAL_MTU = 1400,
    QUOTED_PORT = 9,
    /* The longest fixed header that is written: an ICMPv6 error and its quote. */
    TRANSPORT_ROOM = WIRE_ICMP_SIZE + WIRE_IPV6_SIZE + WIRE_UDP_SIZE,
    HEADER_ROOM = WIRE_IPV6_SIZE + (RECIPE_HEADER_LIMIT + 1) * WIRE_EXTENSION_UNIT,
};

/* What follows the IP headers: some bytes, then zeros up to `size`. */
struct recipe_payload {
    uint8_t bytes[TRANSPORT_ROOM];
    size_t size;
    size_t header_size; /* the checksum is set only if this much is there */
};

static uint32_t recipe_number_or(const struct packet_recipe *recipe, enum recipe_number which,
                                 uint32_t otherwise)
{
    return recipe->numbers[which].present ? recipe->numbers[which].value : otherwise;
}

static size_t udp_write(uint8_t *header, uint16_t src_port, uint16_t dst_port, size_t data_length)
{
    bytes_put16(header, src_port);
    bytes_put16(header + 2, dst_port);
    bytes_put16(header + WIRE_UDP_LENGTH, (uint16_t)(WIRE_UDP_SIZE + data_length));
    return WIRE_UDP_SIZE;
}

static size_t tcp_write(uint8_t *header, const struct packet_recipe *recipe)
{
    bytes_put16(header, recipe->src_port);
    bytes_put16(header + 2, recipe->dst_port);
    bytes_put32(header + WIRE_TCP_SEQUENCE, recipe->numbers[RECIPE_SEQUENCE].value);
    bytes_put32(header + WIRE_TCP_ACKNOWLEDGEMENT, recipe->numbers[RECIPE_ACKNOWLEDGEMENT].value);
    header[WIRE_TCP_DATA_OFFSET] = WIRE_TCP_SIZE / 4 << 4;
    header[WIRE_TCP_FLAGS] = recipe->tcp_flags;
    bytes_put16(header + WIRE_TCP_WINDOW,
                (uint16_t)recipe_number_or(recipe, RECIPE_WINDOW, USUAL_WINDOW));
    bytes_put16(
        header + WIRE_TCP_URGENT,
        (uint16_t)recipe_number_or(recipe, RECIPE_URGENT, (recipe->tcp_flags & TCP_URG) != 0));
    return WIRE_TCP_SIZE;
}

/* An error quotes a UDP packet that went the other way, since it would be bad without one. */
static size_t icmp_write(uint8_t *header, const struct packet_recipe *recipe)
{
    bool is_ipv4 = recipe->src.family == FAMILY_INET;
    size_t quoted_size = is_ipv4 ? WIRE_IPV4_SIZE : WIRE_IPV6_SIZE;
    header[0] = recipe->icmp_type;
    header[1] = recipe->icmp_code;
    struct icmp_shape shape = icmp_shape_of(recipe->protocol, header[0], &dialect_table[DIALECT_5]);
    if (shape.transport != TRANSPORT_ICMP_ERROR) {
        bytes_put16(header + WIRE_ICMP_ID, (uint16_t)recipe->numbers[RECIPE_ICMP_ID].value);
        return WIRE_ICMP_SIZE + quoted_size;
    }
    uint8_t *quote = header + WIRE_ICMP_SIZE;
    if (is_ipv4 ? header[0] == 3 && header[1] == 4 : header[0] == 2)
        bytes_put16(header + WIRE_ICMP_MTU, USUAL_MTU);
    ip_header_write(quote, recipe->dst, recipe->src, PROTO_UDP, quoted_size + WIRE_UDP_SIZE);
    if (is_ipv4)
        checksum_set_ipv4_header(quote);
    return WIRE_ICMP_SIZE + quoted_size +
           udp_write(quote + quoted_size, QUOTED_PORT, QUOTED_PORT, 0);
}

static size_t ah_write(uint8_t *header, const struct packet_recipe *recipe)
{
    header[0] = recipe->has_ports ? PROTO_UDP : NEXT_NONE;
    header[1] = WIRE_AH_SIZE / 4 - 2;
    if (!recipe->has_ports)
        return WIRE_AH_SIZE;
    return WIRE_AH_SIZE + udp_write(header + WIRE_AH_SIZE, recipe->src_port, recipe->dst_port,
                                    recipe->numbers[RECIPE_DATA_LENGTH].value);
}

static size_t transport_write(uint8_t *header, const struct packet_recipe *recipe)
{
    if (recipe->protocol == PROTO_TCP)
        return tcp_write(header, recipe);
    if (recipe->protocol == PROTO_UDP)
        return udp_write(header, recipe->src_port, recipe->dst_port,
                         recipe->numbers[RECIPE_DATA_LENGTH].value);
    if (recipe->protocol == family_icmp(recipe->src.family))
        return icmp_write(header, recipe);
    if (recipe->protocol == PROTO_AH)
        return ah_write(header, recipe);
    return recipe->protocol == PROTO_ESP || recipe->protocol == PROTO_GRE ? WIRE_ESP_SIZE : 0;
}

/* The size that makes the packet short and not malformed, if there is one. */
static size_t payload_shorten(const struct packet_recipe *recipe, size_t size)
{
    bool is_ipv4 = recipe->src.family == FAMILY_INET;
    if (recipe->protocol == PROTO_UDP && !recipe->has_ports)
        return WIRE_PORTS_SIZE / 2;
    if (recipe->protocol == PROTO_AH && is_ipv4 && !recipe->has_ports)
        return WIRE_AH_SIZE - 4;
    bool has_extensions = recipe->header_count > 0 || recipe->numbers[RECIPE_FRAGMENT].present;
    if (recipe->protocol != family_icmp(recipe->src.family) || (!is_ipv4 && has_extensions))
        return size;
    struct icmp_shape shape =
        icmp_shape_of(recipe->protocol, recipe->icmp_type, &dialect_table[DIALECT_5]);
    return shape.least_size > WIRE_ICMP_SIZE ? shape.least_size - 1 : size;
}

static struct recipe_payload payload_build(const struct packet_recipe *recipe)
{
    struct recipe_payload payload = {.header_size = SIZE_MAX};
    if (recipe_is_later_fragment(recipe)) {
        payload.size = recipe_number_or(recipe, RECIPE_DATA_LENGTH, WIRE_FRAGMENT_UNIT);
    } else {
        payload.header_size = transport_write(payload.bytes, recipe);
        payload.size = payload.header_size + recipe->numbers[RECIPE_DATA_LENGTH].value;
        payload.header_size = LESSER(payload.header_size, checksum_offset(recipe->protocol) + 2);
        if (recipe->numbers[RECIPE_FRAGMENT].present)
            payload.size += -payload.size % WIRE_FRAGMENT_UNIT;
        /* An IPv6 length of zero would mean a jumbogram. */
        if (payload.size == 0 && recipe->src.family == FAMILY_INET6)
            payload.size = WIRE_EXTENSION_UNIT;
        if ((recipe->traits & TRAIT_SHORT) != 0)
            payload.size = payload_shorten(recipe, payload.size);
    }
    payload.size = recipe_number_or(recipe, RECIPE_SIZE, (uint32_t)payload.size);
    return payload;
}

/* Each is the least size that IPFilter notices. Returns their length, or SIZE_MAX for too many. */
static size_t options_write(uint8_t *options, const struct packet_recipe *recipe)
{
    size_t needed = 0;
    for (size_t i = 0; i < recipe->option_count; i++)
        needed += recipe->options[i].number == IP_OPTION_NOP ? 1 : IP_OPTION_LEAST_SEEN_SIZE;
    if (needed > WIRE_IPV4_OPTION_ROOM)
        return SIZE_MAX;

    size_t length = 0;
    for (size_t i = 0; i < recipe->option_count; i++) {
        struct recipe_option option = recipe->options[i];
        options[length] = option.number;
        if (option.number == IP_OPTION_NOP) {
            length++;
            continue;
        }
        bool grows = option.number == IP_OPTION_CIPSO && needed < WIRE_IPV4_OPTION_ROOM;
        needed += grows;
        options[length + 1] = grows ? IP_OPTION_CIPSO_SIZE : IP_OPTION_LEAST_SEEN_SIZE;
        options[length + 2] = option.security_class;
        length += options[length + 1];
    }
    return length + -length % 4;
}

static bool recipe_has_more_fragments(const struct packet_recipe *recipe)
{
    return recipe->more_fragments ||
           (recipe->numbers[RECIPE_FRAGMENT].present && !recipe_is_later_fragment(recipe));
}

static void header_numbers_write(uint8_t *header, const struct packet_recipe *recipe)
{
    for (enum header_number id = 0; id < HEADER_NUMBER_COUNT; id++) {
        const struct header_number_info *info = &header_number_table[id];
        uint8_t offset = recipe->src.family == FAMILY_INET ? info->ipv4_offset : info->ipv6_offset;
        uint32_t value = recipe->numbers[id].present ? recipe->numbers[id].value : info->usual;
        if (offset != NOT_IN_HEADER && info->width == 8)
            header[offset] = (uint8_t)value;
        else if (offset != NOT_IN_HEADER)
            bytes_put16(header + offset, (uint16_t)value);
    }
}

static size_t ipv4_write(uint8_t *header, const struct packet_recipe *recipe, size_t payload_size)
{
    size_t option_size = options_write(header + WIRE_IPV4_SIZE, recipe);
    if (option_size == SIZE_MAX)
        return SIZE_MAX;
    size_t size = WIRE_IPV4_SIZE + option_size;
    ip_header_write(header, recipe->src, recipe->dst, recipe->protocol, size + payload_size);
    header[0] = (uint8_t)(0x40 | size / 4);

    bytes_put16(header + WIRE_IPV4_ID, (uint16_t)recipe->numbers[RECIPE_IP_ID].value);
    bytes_put16(header + WIRE_IPV4_FRAGMENT,
                (uint16_t)(recipe->numbers[RECIPE_FRAGMENT].value / WIRE_FRAGMENT_UNIT |
                           (recipe_has_more_fragments(recipe) ? WIRE_IPV4_MORE_FRAGMENTS : 0)));
    header_numbers_write(header, recipe);
    checksum_set_ipv4_header(header);
    return size;
}

static void ipv6_fragment_write(uint8_t *header, const struct packet_recipe *recipe,
                                size_t payload_size)
{
    /* A first fragment of an uneven size would be bad, unless it is also the last. */
    bool more = recipe->more_fragments ||
                (recipe_has_more_fragments(recipe) && payload_size % WIRE_FRAGMENT_UNIT == 0);
    bytes_put16(header + 2, (uint16_t)(recipe->numbers[RECIPE_FRAGMENT].value | more));
    bytes_put32(header + 4, recipe->numbers[RECIPE_IP_ID].value);
}

static size_t ipv6_write(uint8_t *header, const struct packet_recipe *recipe, size_t payload_size)
{
    uint8_t kinds[RECIPE_HEADER_LIMIT + 2];
    size_t count = recipe->header_count;
    memcpy(kinds, recipe->headers, count);
    if (recipe->numbers[RECIPE_FRAGMENT].present && memchr(kinds, NEXT_FRAGMENT, count) == NULL)
        kinds[count++] = NEXT_FRAGMENT;
    kinds[count] = recipe->protocol;

    size_t size = WIRE_IPV6_SIZE + count * WIRE_EXTENSION_UNIT;
    ip_header_write(header, recipe->src, recipe->dst, kinds[0], size + payload_size);
    header_numbers_write(header, recipe);
    for (size_t i = 0; i < count; i++) {
        uint8_t *extension = header + WIRE_IPV6_SIZE + i * WIRE_EXTENSION_UNIT;
        extension[0] = kinds[i + 1];
        if (kinds[i] == NEXT_FRAGMENT)
            ipv6_fragment_write(extension, recipe, payload_size);
    }
    return size;
}

bool packet_recipe_build(const struct packet_recipe *recipe, struct packet *packet,
                         struct error *error)
{
    struct recipe_payload payload = payload_build(recipe);
    uint8_t headers[HEADER_ROOM] = {0};
    size_t header_size = recipe->src.family == FAMILY_INET
                             ? ipv4_write(headers, recipe, payload.size)
                             : ipv6_write(headers, recipe, payload.size);
    if (header_size == SIZE_MAX)
        return error_set(error, "these options do not fit in an IP header");
    size_t size = header_size + payload.size;
    if (size > LESSER(packet->capacity, UINT16_MAX))
        return error_set(error, "the packet would be longer than %zu bytes",
                         LESSER(packet->capacity, UINT16_MAX));

    uint8_t *segment = packet->data + header_size;
    memcpy(packet->data, headers, header_size);
    memset(segment, 0, payload.size);
    memcpy(segment, payload.bytes, LESSER(payload.size, sizeof(payload.bytes)));
    if (payload.size >= payload.header_size && payload.header_size > 0)
        checksum_set_transport(recipe->src, recipe->dst, recipe->protocol, segment, payload.size);
    packet->captured = packet->wire_length = size;
    packet->link_traits = recipe->traits;
    return true;
}
