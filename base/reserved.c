#include "base/reserved.h"

#include "base/vector.h"

#define INET(a, b, length)                                                                         \
    {                                                                                              \
        {(uint64_t)(a) << 56 | (uint64_t)(b) << 48, 0}, {UINT64_MAX << (64 - (length)), 0},        \
            FAMILY_INET                                                                            \
    }
#define INET6(group, length)                                                                       \
    {                                                                                              \
        {(uint64_t)(group) << 48, 0}, {UINT64_MAX << (64 - (length)), 0}, FAMILY_INET6             \
    }

static const struct network reserved[] = {
    INET(0, 0, 8),     INET(10, 0, 8),     INET(100, 64, 10), INET(127, 0, 8),  INET(169, 254, 16),
    INET(172, 16, 12), INET(192, 168, 16), INET(198, 18, 15), INET(224, 0, 4),  INET(224, 0, 3),
    INET(240, 0, 4),   INET6(0, 8),        INET6(0xfc00, 7),  INET6(0xfd00, 8), INET6(0xfe80, 10),
    INET6(0xfec0, 10), INET6(0xff00, 8),
};

bool network_is_reserved(struct network network)
{
    for (size_t i = 0; i < COUNT_OF(reserved); i++) {
        if (network.family == reserved[i].family &&
            network_contains(reserved[i], network_first(network)) &&
            network_contains(reserved[i], network_last(network)))
            return true;
    }
    return false;
}

bool network_meant(struct network written, struct network *meant)
{
    if (!network_has_host_bits(written))
        return false;
    /* fd:: is 00fd::, since a group is filled from the right. */
    struct bits shifted = {written.bits.high << 8, written.bits.low};
    bool is_short_group = written.family == FAMILY_INET6 && written.bits.high >> 56 == 0;
    for (size_t i = 0; i < COUNT_OF(reserved); i++) {
        if (written.family == reserved[i].family &&
            bits_equal(is_short_group ? shifted : written.bits, reserved[i].bits)) {
            *meant = reserved[i];
            return true;
        }
    }
    return false;
}
