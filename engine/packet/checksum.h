/* The Internet checksum (RFC 1071), computed whole or updated for a change (RFC 1624). */
#ifndef ENGINE_PACKET_CHECKSUM_H
#define ENGINE_PACKET_CHECKSUM_H

#include "base/address.h"

/* A sum is a 16-bit one's complement total; the checksum on the wire is its complement. */

/* Adds big-endian words. Of several pieces, only the last may have an odd length. */
uint16_t checksum_add(uint16_t sum, const uint8_t *bytes, size_t length);
uint16_t checksum_add_word(uint16_t sum, uint16_t word);

/* What to add to a sum when words that added up to `before` come to add up to `after`. */
uint16_t checksum_change(uint16_t before, uint16_t after);
/* Updates the two checksum bytes at `field` for a change in what they cover. */
void checksum_adjust(uint8_t *field, uint16_t change);

/* Where a protocol's header keeps its checksum; 0 for all but TCP, UDP, ICMP and ICMPv6. */
size_t checksum_offset(uint8_t protocol);

/* These take a whole IPv4 header, options included. */
void checksum_set_ipv4_header(uint8_t *header);
bool checksum_ipv4_header_is_right(const uint8_t *header);

/* These take a whole segment. One that has no checksum is left alone, and counts as right. */
void checksum_set_transport(struct address src, struct address dst, uint8_t protocol,
                            uint8_t *segment, size_t length);
bool checksum_transport_is_right(struct address src, struct address dst, uint8_t protocol,
                                 const uint8_t *segment, size_t length);

#endif
