/* From the boxes of a part to rows, each with where its connections end up. */
#include "analyzer/reach/class_part.h"
#include "analyzer/sets/address_list.h"
#include "engine/load/nat_table.h"

/* The source that the entry gives, or NULL where it leaves that alone. */
static const char *source_given(const struct nat_entry *entry, struct arena *arena)
{
    if (entry == NULL || entry->change.src.kind == NAT_ADDRESS_KEPT)
        return NULL;
    const struct nat_address_change *change = &entry->change.src;
    if (change->kind == NAT_ADDRESS_UNKNOWN)
        return change->unknown;
    struct strbuf text = {0};
    for (size_t i = 0; i < change->choices.count; i++) {
        struct address_range run = change->choices.items[i];
        run.last = bits_or(run.last, bits_and(change->kept, run_of_family(entry->family).last));
        strbuf_add(&text, i == 0 ? "" : " or ");
        address_run_print(&text, run, entry->family);
    }
    strbuf_add(&text, entry->takes_turns ? " or the next in turn" : "");
    return strbuf_finish(&text, arena);
}

/* Where NAT sends the box's connections, on the way in and then on the way out. */
static void servers_find(const struct class_part *part, const struct range_box *box,
                         struct reach_kind *kind, struct arena *arena)
{
    struct reach_table *table = part->survey->reach->table;
    const struct nat_entry *entries[] = {
        part_redirect(part), exchange_packet_nat(part->class->run.exchange.packets, DIRECTION_OUT)};
    bool changes_address = false;
    bool changes_port = false;
    for (size_t i = 0; i < COUNT_OF(entries); i++) {
        if (entries[i] == NULL)
            continue;
        const struct nat_change *change = &entries[i]->change;
        changes_address |= change->dst.kind != NAT_ADDRESS_KEPT;
        changes_port |= change->dst_port.kind != NAT_PORT_KEPT && kind->protocol != REACH_PING &&
                        (change->dst_port.kind != NAT_PORT_SHIFTED || change->dst_port.shift != 0);
        if (change->dst.kind != NAT_ADDRESS_KEPT)
            kind->server_name = table_text(table, change->dst.unknown);
        if (change->src.kind != NAT_ADDRESS_KEPT)
            kind->shown_source = table_text(table, source_given(entries[i], arena));
    }
    if (!changes_address && !changes_port)
        return;

    struct set_scope scope = set_scope_enter(part->survey->store);
    struct packet_set called = set_and(part->openers, set_of_range_box(scope.store, box));
    struct packet_set met =
        nat_image(entries[1], set_and(part->seen, nat_image(entries[0], called)));
    part->survey->reach->is_incomplete |= set_has_failed(met);
    if (changes_address)
        kind->servers =
            table_list(table, set_values(arena, met, FIELD_DST, box->family), box->family);
    struct address_ranges ports = set_values(arena, met, FIELD_DST_PORT, box->family);
    if (changes_port && lists_compare_values(ports, box->values[FIELD_DST_PORT]) != 0)
        kind->server_ports = table_list(table, ports, FAMILY_INET);
    set_scope_leave(scope);
}

static struct reach_kind class_kind(const struct open_class *class)
{
    const struct connection_run *run = &class->run;
    const struct fields *opener = &run->start.example.fields;
    const struct departure *arrival = &run->exchange.packets[0].arrival;
    uint32_t protocol = opener->number[FIELD_PROTOCOL];
    bool leaves = arrival->is_sent && !class_hides_way(class);
    return (struct reach_kind){
        .direction = opener->direction,
        .interface = opener->number[FIELD_INTERFACE],
        .family = fields_family(opener),
        .protocol = protocol == PROTO_TCP   ? REACH_TCP
                    : protocol == PROTO_UDP ? REACH_UDP
                                            : REACH_PING,
        .leaves = leaves,
        .exit = leaves ? arrival->interface : INTERFACE_OTHER,
        .is_way_supposed =
            run->way.kind != WAY_UNSTATED || run->exchange.lacks_route || class_hides_way(class),
    };
}

bool part_add_box(void *context, const struct range_box *box)
{
    const struct class_part *part = context;
    struct survey *survey = part->survey;
    struct reach_table *table = survey->reach->table;
    struct arena scratch = {0};
    struct reach_kind kind = class_kind(part->class);
    kind.is_for_link = part->is_for_link;
    kind.condition = part_condition(part, box, &scratch);
    servers_find(part, box, &kind, &scratch);
    arena_free(&scratch);

    struct reach_row row = {table_kind(table, &kind), .by_default = part->by_default};
    for (enum reach_side side = 0; side < REACH_SIDE_COUNT; side++) {
        bool has_no_ports = kind.protocol == REACH_PING && side >= REACH_SRC_PORT;
        row.values[side] = has_no_ports ? table_all_ports(table)
                                        : table_list(table, box->values[side_fields[side]],
                                                     side_family(&row, side));
    }
    for (size_t i = 0; i < part->line_count; i++)
        vector_push_in(&table->arena, &row.lines, part->lines[i]);
    lines_settle(&row.lines);
    vector_push(&survey->reach->rows, row);
    return survey_size(survey) <= survey->reach->firewall->site->limits.value[LIMIT_REACH_RANGES];
}

void part_add_rows(struct class_part part, struct packet_set seen, const char *doubt)
{
    struct survey *survey = part.survey;
    if (set_is_empty(seen))
        return;
    part.seen = seen;
    part.doubt = doubt;
    part.openers = part_openers(&part);
    struct packet_set openers = set_forget_nat_tags(part.openers);
    if (set_has_failed(openers))
        survey->reach->is_incomplete = true;
    else if (!survey->is_too_long)
        survey->is_too_long = !set_visit_boxes(
            openers, fields_family(&part.class->run.start.seen.fields), row_fields(),
            survey->reach->firewall->site->limits.value[LIMIT_REACH_RANGES], part_add_box, &part);
}
