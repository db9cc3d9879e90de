/* Which NAT entry a packet meets, and what becomes of it while there are no sessions. */
#include "engine/match_index.h"
#include "engine/nat/choose.h"

const struct nat_entry *nat_table_next(const struct nat_table *table, const struct fields *fields,
                                       const struct oracle *oracle, const struct nat_entry *after)
{
    if (table->order[fields->direction].count == 0)
        return NULL;
    struct match_search search;
    match_search_start(&search, table->index[fields->direction], fields, oracle);
    uint32_t position = match_search_next(&search, after == NULL ? 0 : after->position + 1);
    return position == MATCH_NONE ? NULL : table->order[fields->direction].items[position];
}

static struct flow fields_flow(const struct fields *fields)
{
    uint8_t protocol = (uint8_t)fields->number[FIELD_PROTOCOL];
    return (struct flow){
        .src = fields_address(fields, FIELD_SRC),
        .dst = fields_address(fields, FIELD_DST),
        .src_port = (uint16_t)fields->number[FIELD_SRC_PORT],
        .dst_port = (uint16_t)fields->number[FIELD_DST_PORT],
        .protocol = protocol,
        .has_ports = (protocol == PROTO_TCP || protocol == PROTO_UDP) &&
                     (fields->number[FIELD_TRAITS] & (TRAIT_SHORT | TRAIT_FRAG_BODY)) == 0,
    };
}

static bool translate_fields(const struct nat_table *table, const struct nat_entry *entry,
                             struct fields *fields)
{
    struct nat_cursor cursor = nat_cursor_start(entry->plan);
    struct nat_choice choice = {
        .firewall = table->firewall,
        .entry = entry,
        .cursor = &cursor,
        .interface = fields->number[FIELD_INTERFACE],
        .before = fields_flow(fields),
    };
    if (!nat_choose(&choice))
        return false;

    fields->number[FIELD_TRAITS] |= TRAIT_NAT;
    if (entry->plan->method == NAT_METHOD_DIVERT)
        return true;
    fields->src = choice.after.src.bits;
    fields->dst = choice.after.dst.bits;
    fields->number[FIELD_SRC_PORT] = choice.after.src_port;
    fields->number[FIELD_DST_PORT] = choice.after.dst_port;
    return true;
}

struct nat_selection nat_table_select(const struct nat_table *table, const struct fields *fields,
                                      const struct oracle *oracle)
{
    struct nat_selection selection = {.after = *fields};
    const struct nat_entry *entry = NULL;
    while ((entry = nat_table_next(table, fields, oracle, entry)) != NULL) {
        if (entry->plan->method == NAT_METHOD_NONE)
            break;
        selection.failed = !translate_fields(table, entry, &selection.after);
        if (!selection.failed)
            break;
    }
    selection.entry = entry;
    return selection;
}
