/* Splits a class of connections that work by the rules that pass its openers. */
#include <limits.h>

#include "analyzer/query/search.h"
#include "analyzer/reach/class_part.h"
#include "analyzer/sets/ternary_mask.h"
#include "engine/load/nat_table.h"

static void part_split(struct class_part part);

static bool step_is_as_seen(const struct class_part *part)
{
    return fields_equal(&part->step->before, &part->class->run.start.seen.fields);
}

/* Whether all that it matches is from, or else to, addresses that no router passes on. */
static bool match_is_for_link(const struct match *match, const struct open_class *class)
{
    struct ternary_mask bound = ternary_mask_of_match(match);
    for (enum field field = FIELD_SRC; field <= FIELD_DST; field++) {
        struct network prefix = ternary_mask_prefix(&bound, field);
        prefix.family = fields_family(&class->run.start.seen.fields);
        if (mask_length(prefix.mask) >= CHAR_BIT && address_stays_on_link(network_first(prefix)) &&
            address_stays_on_link(network_last(prefix)))
            return true;
    }
    return false;
}

static void part_add_rule(struct class_part *part, const struct scan_result *result)
{
    part->by_default |= result->rule == NULL && !result->is_overlooked;
    if (result->rule == NULL)
        return;
    part->lines[part->line_count++] = result->rule->ir->span;
    part->is_for_link |= match_is_for_link(&result->rule->match, part->class);
}

static void part_add_nat(struct class_part *part, const struct path_step *step)
{
    const struct nat_entry *entry =
        step->kind == STEP_NAT ? nat_selection_translator(step->nat) : NULL;
    if (entry != NULL)
        part->lines[part->line_count++] = entry->ir->span;
}

static struct packet_set rule_part_find(void *context, const struct example *example,
                                        struct packet_set rest)
{
    struct class_part part = *(const struct class_part *)context;
    const struct connections *connections = part.survey->connections;
    const struct connection_run *run = &part.class->run;
    struct scan_result result = scan_of(connections->paths->scans, example);
    struct packet_set decided =
        scan_shared(connections->paths->scans, rest, example, scan_same_as(&result));
    part.seen = step_is_as_seen(&part)
                    ? decided
                    : connection_step_within(connections, run, part.seen, run->exchange.packets,
                                             part.step, decided);
    part_add_rule(&part, &result);
    part_split(part);
    return part.survey->is_too_long ? rest : decided;
}

/* Backwards from `step`, since the way out has few rules, and the first rules need no mapping. */
static void part_split(struct class_part part)
{
    const struct connection_run *run = &part.class->run;
    const struct path_step *first = run->exchange.packets[0].record.steps;
    while (part.step > first) {
        part.step--;
        part_add_nat(&part, part.step);
        if (part.step->kind != STEP_RULES)
            continue;
        struct packet_set packets =
            step_is_as_seen(&part)
                ? part.seen
                : connection_step_packets(part.survey->connections, run, part.seen,
                                          run->exchange.packets, part.step);
        part.survey->reach->is_incomplete |= !search_partition(
            packets, (struct question){.widen = rule_part_find, .context = &part});
        return;
    }
    part_finish(part);
}

static struct class_part part_of(struct survey *survey, const struct open_class *class)
{
    const struct path_record *record = &class->run.exchange.packets[0].record;
    struct class_part part = {survey, class, record->steps + record->count, .seen = class->seen,
                              .is_for_link = survey->is_literal};
    for (size_t i = 0; survey->selection != NULL && i < survey->selection->matches.count; i++)
        part.is_for_link |= match_is_for_link(&survey->selection->matches.items[i], class);
    return part;
}

void class_rows_add_box(struct survey *survey, const struct open_class *class,
                        const struct ends *box, const struct scan_result *const *results)
{
    const struct exchange_packet *opener = class->run.exchange.packets;
    struct class_part part = part_of(survey, class);
    for (size_t i = 0; i < opener->record.count; i++) {
        part_add_nat(&part, &opener->record.steps[i]);
        if (results[i] != NULL)
            part_add_rule(&part, results[i]);
    }
    struct range_box ranges = {box->family, .fields = row_fields()};
    for (enum reach_side side = 0; side < REACH_SIDE_COUNT; side++)
        ranges.values[side_fields[side]] = box->sides[side];
    for (enum header_number id = 0; id < HEADER_NUMBER_COUNT; id++)
        ranges.values[field_of_header_number(id)] =
            survey->usual_numbers[box->family == FAMILY_INET6][id];

    part.doubt = part_doubt(&part);
    const struct nat_entry *map = exchange_packet_nat(opener, DIRECTION_OUT);
    bool keeps_server = map == NULL || (map->change.dst.kind == NAT_ADDRESS_KEPT &&
                                        map->change.dst_port.kind == NAT_PORT_KEPT);
    if (part_redirect(&part) == NULL && keeps_server) {
        survey->is_too_long |= !part_add_box(&part, &ranges);
        return;
    }
    struct set_scope scope = set_scope_enter(survey->store);
    part_add_rows(part, set_and(class->seen, set_of_range_box(survey->store, &ranges)), part.doubt);
    set_scope_leave(scope);
}

void class_rows_add(struct survey *survey, const struct open_class *class)
{
    struct class_part part = part_of(survey, class);
    if (!class->is_beyond_model) {
        part_split(part);
        return;
    }
    if (part_redirect(&part) != NULL)
        part.lines[part.line_count++] = part_redirect(&part)->ir->span;
    part_add_rule(&part, &class->run.start.scan);
    part_finish(part);
}
