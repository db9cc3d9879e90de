/* What the checks that look across NAT and the filter have in common. */
#include "analyzer/checks/redirects.h"

bool nat_entry_redirects(const struct nat_entry *entry)
{
    return entry != NULL && entry->direction == DIRECTION_IN &&
           (entry->change.dst.kind != NAT_ADDRESS_KEPT ||
            entry->change.dst_port.kind != NAT_PORT_KEPT);
}

const char *destination_phrase(struct check_context *lint, const struct path_result *run)
{
    const struct nat_change *change = &run->lane.entry->change;
    const struct fields *fields = &run->seen.fields;
    bool is_one_address =
        change->dst.kind == NAT_ADDRESS_FIXED || change->dst.kind == NAT_ADDRESS_UNKNOWN;
    if (!is_one_address || change->dst_port.kind == NAT_PORT_CHOSEN)
        return "the translated address and port";
    struct address_text known = address_text(fields_address(fields, FIELD_DST));
    const char *address = change->dst.kind == NAT_ADDRESS_FIXED ? known.text : change->dst.unknown;
    const struct port_match *ports = &run->lane.entry->ir->to.port;
    if (change->dst_port.kind == NAT_PORT_FIXED || ports->comparison == PORT_EQUAL) {
        return arena_format(lint->arena, "`to %s port = %u`", address,
                            fields->number[FIELD_DST_PORT]);
    }
    return arena_format(lint->arena, "`to %s`%s", address,
                        change->dst_port.kind == NAT_PORT_KEPT ? "" : " and the translated ports");
}

bool nat_witness_gets_through(struct check_context *lint, const struct nat_entry *entry)
{
    const struct nat_standing *standing = &lint->contest.standings[entry->id];
    if (standing->decides != DECIDES_YES)
        return false;
    struct example example = example_of_fields(lint->sets, &standing->witness);
    return path_run(&lint->paths, &example, (struct forwarding_route){0}).scan.verdict !=
           VERDICT_BLOCK;
}
