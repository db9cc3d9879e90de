#include "base/address.h"

#include <arpa/inet.h>
#include <netinet/in.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>

#include "base/text.h"

struct bits bits_with_bit(struct bits bits, unsigned index)
{
    uint64_t *half = index < 64 ? &bits.high : &bits.low;
    *half |= UINT64_C(1) << (63 - index % 64);
    return bits;
}

static uint64_t leading_ones(unsigned count)
{
    return count >= 64 ? UINT64_MAX : ~(UINT64_MAX >> count);
}

struct bits mask_from_length(unsigned length)
{
    return (struct bits){leading_ones(length), length > 64 ? leading_ones(length - 64) : 0};
}

int mask_length(struct bits mask)
{
    unsigned length = 0;
    for (unsigned step = 128; step > 0; step /= 2) {
        if (length + step > 128)
            continue;
        struct bits longer = mask_from_length(length + step);
        if (bits_equal(bits_and(mask, longer), longer))
            length += step;
    }
    return bits_equal(mask, mask_from_length(length)) ? (int)length : -1;
}

struct address address_from_bytes(enum family family, const uint8_t *bytes)
{
    struct address address = {.family = family};
    for (unsigned i = 0; i < family_width(family) / 8; i++) {
        uint64_t *half = i < 8 ? &address.bits.high : &address.bits.low;
        *half |= (uint64_t)bytes[i] << (56 - i % 8 * 8);
    }
    return address;
}

void address_to_bytes(struct address address, uint8_t *bytes)
{
    for (unsigned i = 0; i < family_width(address.family) / 8; i++) {
        uint64_t half = i < 8 ? address.bits.high : address.bits.low;
        bytes[i] = (uint8_t)(half >> (56 - i % 8 * 8));
    }
}

bool address_equal(struct address a, struct address b)
{
    return a.family == b.family && bits_equal(a.bits, b.bits);
}

struct address address_add(struct address address, uint64_t steps)
{
    if (address.family == FAMILY_INET) {
        address.bits = bits_from_ipv4(bits_to_ipv4(address.bits) + (uint32_t)steps);
        return address;
    }
    address.bits.low += steps;
    if (address.bits.low < steps)
        address.bits.high++;
    return address;
}

bool address_parse(const char *text, struct address *address)
{
    uint8_t bytes[16];
    bool is_ipv6 = strchr(text, ':') != NULL;
    if (inet_pton(is_ipv6 ? AF_INET6 : AF_INET, text, bytes) != 1)
        return false;
    *address = address_from_bytes(is_ipv6 ? FAMILY_INET6 : FAMILY_INET, bytes);
    return true;
}

/* inet_ntop() would go through printf, which a long report feels. */
static void ipv4_write(char *text, const uint8_t *bytes)
{
    for (unsigned i = 0; i < 4; i++) {
        if (bytes[i] >= 100)
            *text++ = (char)('0' + bytes[i] / 100);
        if (bytes[i] >= 10)
            *text++ = (char)('0' + bytes[i] / 10 % 10);
        *text++ = (char)('0' + bytes[i] % 10);
        *text++ = i < 3 ? '.' : '\0';
    }
}

struct address_text address_text(struct address address)
{
    struct address_text result = {{0}};
    uint8_t bytes[16] = {0};
    address_to_bytes(address, bytes);
    if (address.family == FAMILY_INET)
        ipv4_write(result.text, bytes);
    else
        inet_ntop(AF_INET6, bytes, result.text, sizeof(result.text));
    return result;
}

struct network network_from_prefix(struct address address, unsigned length)
{
    return (struct network){address.bits, mask_from_length(length), address.family};
}

struct address network_first(struct network network)
{
    return (struct address){bits_and(network.bits, network.mask), network.family};
}

struct address network_last(struct network network)
{
    struct bits family_bits = mask_from_length(family_width(network.family));
    struct bits host_bits = bits_and(bits_not(network.mask), family_bits);
    return (struct address){bits_or(network.bits, host_bits), network.family};
}

bool network_contains(struct network network, struct address address)
{
    return network.family == address.family &&
           bits_equal(bits_and(address.bits, network.mask), bits_and(network.bits, network.mask));
}

bool network_has_host_bits(struct network network)
{
    return !bits_are_zero(bits_and(network.bits, bits_not(network.mask)));
}

bool network_parse(const char *text, struct network *network)
{
    char host[INET6_ADDRSTRLEN] = {0};
    size_t host_length = strcspn(text, "/");
    if (host_length >= sizeof(host))
        return false;
    memcpy(host, text, host_length);

    struct address address;
    if (!address_parse(host, &address))
        return false;
    uint64_t length = family_width(address.family);
    if (text[host_length] == '/' && !text_to_number(text + host_length + 1, length, &length))
        return false;
    *network = network_from_prefix(address, (unsigned)length);
    return true;
}

struct address_text network_text(struct network network)
{
    struct address_text result = address_text((struct address){network.bits, network.family});
    size_t used = strlen(result.text);
    char *end = result.text + used;
    size_t room = sizeof(result.text) - used;

    int length = mask_length(network.mask);
    if (length >= 0) {
        snprintf(end, room, "/%d", length);
    } else {
        struct address mask = {network.mask, network.family};
        snprintf(end, room, "/%.45s", address_text(mask).text);
    }
    return result;
}
