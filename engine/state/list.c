/* Listing the state table. */
#include "engine/state/table.h"

static struct table_row entry_row(const struct state_table *table, const struct state_entry *entry)
{
    struct table_row row = {
        .session = entry_record(entry, SESSION_STILL_OPEN, table->expiry.now),
        .time_left = entry->expiry.deadline - table->expiry.now,
        .is_reusable = entry->is_reusable,
        .any_src_port = (entry->open_parts & PART_SRC_PORT) != 0,
        .any_dst_port = (entry->open_parts & PART_DST_PORT) != 0,
    };
    if (entry->query != NULL)
        row.icmp_type = (struct number){.present = true, .value = entry->query->type};
    for (size_t reply = 0; reply < 2; reply++) {
        const struct tcp_side *side = &entry->window.side[reply];
        row.sides[reply] = (struct table_row_side){entry->machine.phase[reply], side->sent,
                                                   side->largest_window, side->scale};
        for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
            const struct state_leg *leg = &entry->legs[direction][reply];
            bool is_bound = leg->interface != INTERFACE_TO_LEARN && leg->interface != INTERFACE_ANY;
            row.legs[direction][reply] =
                (struct table_row_leg){is_bound, leg->interface, leg->packets, leg->bytes};
        }
    }
    return row;
}

void state_list(const struct state_table *table, table_row_vector *rows)
{
    for (size_t i = 0; i < table->entries.bucket_count; i++) {
        for (struct hashchain_link *link = table->entries.buckets[i]; link != NULL;
             link = link->next) {
            if (!entry_of_link(link)->is_retired)
                vector_push(rows, entry_row(table, entry_of_link(link)));
        }
    }
}
