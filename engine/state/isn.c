/* `newisn`: sequence numbers that the firewall picks for what it sends out. */
#include "engine/filter/explain.h"
#include "engine/state/table.h"

void isn_choose(struct state_table *table, struct state_entry *entry, const struct packet *packet,
                bool reverse)
{
    if (packet->fields.direction != DIRECTION_OUT || entry->has_new_isn[reverse])
        return;
    entry->has_new_isn[reverse] = true;
    entry->isn_offset[reverse] = (uint32_t)random_next(&table->random);
    notice_once(table->listener, &table->warned_of_new_isn, entry->origin,
                "newisn picks sequence numbers at random; if this is a capture, its peers never "
                "saw them, so their replies are not what the firewall would get");
}

void isn_rewrite(const struct state_entry *entry, struct packet *packet, bool reverse)
{
    if (packet->fields.direction == DIRECTION_OUT && entry->has_new_isn[reverse])
        tcp_number_add(packet, WIRE_TCP_SEQUENCE, entry->isn_offset[reverse]);
    if (packet->fields.direction == DIRECTION_IN && entry->has_new_isn[!reverse])
        tcp_number_add(packet, WIRE_TCP_ACKNOWLEDGEMENT, -entry->isn_offset[!reverse]);
}
