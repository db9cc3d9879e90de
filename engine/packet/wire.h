/* Sizes, offsets and numbers of the headers on the wire. */
#ifndef ENGINE_PACKET_WIRE_H
#define ENGINE_PACKET_WIRE_H

enum wire_ipv4 {

    WIRE_IPV4_LENGTH = 2,
    WIRE_IPV4_ID = 4,
    WIRE_IPV4_FRAGMENT = 6,
    WIRE_IPV4_TTL = 8,
    WIRE_IPV4_PROTOCOL = 9,
    WIRE_IPV4_CHECKSUM = 10,
    WIRE_IPV4_SRC = 12,
    WIRE_IPV4_DST = 16,
    WIRE_IPV4_SIZE = 20,
    WIRE_IPV4_OPTION_ROOM = 40,
    WIRE_IPV4_MORE_FRAGMENTS = 0x2000,
    WIRE_IPV4_OFFSET_MASK = 0x1fff,
};

enum wire_ipv6 {
    WIRE_IPV6_LENGTH = 4,
    WIRE_IPV6_NEXT_HEADER = 6,
    WIRE_IPV6_HOP_LIMIT = 7,
    WIRE_IPV6_SRC = 8,
    WIRE_IPV6_DST = 24,
    WIRE_IPV6_SIZE = 40,
    WIRE_EXTENSION_UNIT = 8,
    WIRE_FRAGMENT_UNIT = 8,
};

enum wire_transport {
    WIRE_PORTS_SIZE = 4,
    WIRE_TCP_SEQUENCE = 4,
    WIRE_TCP_ACKNOWLEDGEMENT = 8,
    WIRE_TCP_DATA_OFFSET = 12,
    WIRE_TCP_FLAGS = 13,
    WIRE_TCP_WINDOW = 14,
    WIRE_TCP_URGENT = 18,
    WIRE_TCP_SIZE = 20,
    WIRE_UDP_LENGTH = 4,
    WIRE_UDP_SIZE = 8,
    WIRE_ICMP_ID = 4,
    WIRE_ICMP_MTU = 6,
    WIRE_ICMP_SIZE = 8,
    WIRE_ESP_SIZE = 8,
    WIRE_AH_SIZE = 12,
    WIRE_GRE_SIZE = 6, /* as IPFilter counts it */
};

/* Those that enum protocol lacks. */
enum wire_protocol {
    NEXT_HOP_OPTIONS = 0,
    NEXT_IPV4 = 4,
    NEXT_IPV6 = 41,
    NEXT_ROUTING = 43,
    NEXT_FRAGMENT = 44,
    NEXT_NONE = 59,
    NEXT_DESTINATION_OPTIONS = 60,
    NEXT_MOBILITY = 135,
};

enum wire_option {
    IP_OPTION_END = 0,
    IP_OPTION_NOP = 1,
    IP_OPTION_SECURITY = 130,
    IP_OPTION_CIPSO = 134,
    IP_OPTION_LAST_SEEN = 137, /* IPFilter notices none with a higher number */
    IP_OPTION_LEAST_SEEN_SIZE = 5,
    IP_OPTION_CIPSO_SIZE = 6,
    SECURITY_CLASS_UNSEEN = 0xf1, /* reserv-1, which IPFilter's search misses */
};

#endif
