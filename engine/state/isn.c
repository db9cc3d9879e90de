/* `newisn`: sequence numbers that the firewall picks for what it sends out. */
#include "engine/checksum.h"
#include "engine/state/table.h"

void isn_choose(struct state_table *table, struct state_entry *entry, const struct packet *packet,
                bool reverse)
{
    if (packet->fields.direction != DIRECTION_OUT || entry->has_new_isn[reverse])
        return;
    entry->has_new_isn[reverse] = true;
    entry->isn_offset[reverse] = (uint32_t)random_next(&table->random);
    table_notice(table, entry->origin, &table->warned_of_new_isn,
                 "newisn picks sequence numbers at random, and the peers in a capture never saw "
                 "them, so their replies are not what the firewall would get");
}

static void number_shift(struct packet *packet, size_t at, uint32_t offset)
{
    uint8_t *header = packet_bytes(packet, packet->transport_offset, TCP_AT_OPTIONS);
    if (header == NULL)
        return;
    uint16_t before = checksum_add(0, header + at, 4);
    bytes_put32(header + at, bytes_get32(header + at) + offset);
    checksum_adjust(header + TCP_AT_CHECKSUM,
                    checksum_change(before, checksum_add(0, header + at, 4)));
}

void isn_rewrite(const struct state_entry *entry, struct packet *packet, bool reverse)
{
    if (packet->fields.direction == DIRECTION_OUT && entry->has_new_isn[reverse])
        number_shift(packet, TCP_AT_SEQUENCE, entry->isn_offset[reverse]);
    if (packet->fields.direction == DIRECTION_IN && entry->has_new_isn[!reverse])
        number_shift(packet, TCP_AT_ACKNOWLEDGEMENT, -entry->isn_offset[!reverse]);
}
