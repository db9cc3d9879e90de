/* Changing the numbers of a TCP segment. */
#include "engine/state/tcp_segment.h"

#include "engine/checksum.h"

void tcp_number_add(struct packet *packet, size_t at, uint32_t offset)
{
    uint8_t *header = packet_bytes(packet, packet->transport_offset, WIRE_TCP_SIZE);
    if (header == NULL || offset == 0)
        return;
    uint16_t before = checksum_add(0, header + at, sizeof(offset));
    bytes_put32(header + at, bytes_get32(header + at) + offset);
    checksum_adjust(header + checksum_offset(PROTO_TCP),
                    checksum_change(before, checksum_add(0, header + at, sizeof(offset))));
}
