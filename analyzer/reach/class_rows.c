/* From a class of connections that work to its rows, each with the rules that pass it. */
#include <inttypes.h>
#include <limits.h>

#include "analyzer/query/search.h"
#include "analyzer/reach/survey.h"
#include "analyzer/sets/address_list.h"
#include "analyzer/sets/ternary_mask.h"
#include "engine/load/nat_table.h"

enum {
    /* Each is tried alone only up to so many, as a thousand host names give a thousand. */
    MOST_LITERALS_TRIED = 16,
};

/* The class, less what its rules so far have set apart. */
struct part {
    struct survey *survey;
    const struct open_class *class;
    const struct path_step *step; /* of the opener, by whose rule it is to be split next */
    struct packet_set seen;
    struct span lines[PATH_MOST_STEPS];
    size_t line_count;
    bool by_default;
    bool is_for_link;

    /* Once it is split by all of them. */
    struct packet_set openers;
    const char *doubt;
};

static const struct nat_entry *part_redirect(const struct part *part)
{
    return part->survey->lane->failed ? NULL : part->survey->lane->entry;
}

static struct packet_set part_openers(const struct part *part)
{
    const struct survey *survey = part->survey;
    return part_redirect(part) == NULL
               ? part->seen
               : lane_from_filter(survey->connections->paths->nat, survey->lane, part->seen);
}

static bool end_alike(const struct open_class *a, const struct open_class *b)
{
    const struct exchange *x = &a->run.exchange;
    const struct exchange *y = &b->run.exchange;
    return !a->is_beyond_model && !b->is_beyond_model && x->ending == y->ending &&
           x->packets[0].arrival.is_sent == y->packets[0].arrival.is_sent &&
           x->packets[0].arrival.interface == y->packets[0].arrival.interface &&
           exchange_packet_nat(x->packets, DIRECTION_OUT) ==
               exchange_packet_nat(y->packets, DIRECTION_OUT);
}

/*
 * Of these openers as the rules see them, those that may not end as the part's do. What is assumed
 * of an address that NAT has given says nothing of the one that was called, and is left open.
 */
static struct packet_set failures_among(const struct part *part, struct packet_set seen)
{
    const struct survey *survey = part->survey;
    const struct nat_entry *redirect = part_redirect(part);
    for (size_t i = 0; i < survey->classes.count; i++) {
        if (end_alike(survey->classes.items[i], part->class))
            seen = set_minus(seen, survey->classes.items[i]->seen);
    }
    if (redirect != NULL && redirect->change.src.kind != NAT_ADDRESS_KEPT)
        seen = set_forget_unknowns(seen, FIELD_SRC);
    if (redirect != NULL && redirect->change.dst.kind != NAT_ADDRESS_KEPT)
        seen = set_forget_unknowns(seen, FIELD_DST);
    return seen;
}

/* The same for a box, whatever its literals say. It may then take another lane too. */
static struct packet_set box_failures(const struct part *part, const struct range_box *box)
{
    const struct survey *survey = part->survey;
    struct packet_set openers =
        set_and(set_possibly(set_and(set_of_range_box(survey->store, box), part->openers)),
                set_of_nat_tag(survey->store, NULL));
    struct packet_set seen =
        nat_image(part_redirect(part), set_and(openers, survey->lane->packets));
    return set_or(failures_among(part, set_and(seen, set_possibly(part->seen))),
                  set_minus(openers, survey->lane->packets));
}

/* Whether no failure is left once the literals that are kept hold. */
static bool literals_suffice(struct packet_set failures, const literal_vector *literals,
                             const bool *is_dropped)
{
    for (size_t i = 0; i < literals->count && !set_is_empty(failures); i++) {
        struct packet_set holds = set_of_unknown(failures.store, literals->items[i].unknown);
        if (!is_dropped[i])
            failures = (literals->items[i].holds ? set_and : set_minus)(failures, holds);
    }
    return set_is_empty(failures);
}

/*
 * A rule decides only what an earlier one for a named host has not. But where that one passes it
 * too, "if the source is not gate.example" is no condition.
 */
static literal_vector literals_needed(const struct part *part, const struct range_box *box,
                                      struct arena *arena)
{
    const literal_vector *literals = &box->literals;
    literal_vector needed = {0};
    if (literals->count == 0)
        return needed;
    struct set_scope scope = set_scope_enter(part->survey->store);
    struct packet_set failures = box_failures(part, box);
    bool *is_dropped = arena_alloc(arena, literals->count, sizeof(*is_dropped));
    for (size_t i = 0; i < literals->count; i++)
        is_dropped[i] = !literals->items[i].holds;
    bool needs_no_negation = literals_suffice(failures, literals, is_dropped);
    size_t kept = 0;
    for (size_t i = 0; i < literals->count; i++) {
        is_dropped[i] &= needs_no_negation;
        kept += !is_dropped[i];
    }
    for (size_t i = 0; i < literals->count; i++) {
        if (!is_dropped[i] && kept <= MOST_LITERALS_TRIED) {
            is_dropped[i] = true;
            is_dropped[i] = literals_suffice(failures, literals, is_dropped);
        }
        if (!is_dropped[i])
            vector_push_in(arena, &needed, literals->items[i]);
    }
    set_scope_leave(scope);
    return needed;
}

static void clause_begin(struct strbuf *text)
{
    strbuf_add(text, text->length == 0 ? "" : " and ");
}

static void literal_print(struct strbuf *text, const struct set_store *store,
                          struct literal literal)
{
    clause_begin(text);
    unknown_print(text, store, store->first_unknown + literal.unknown->id, literal.holds);
}

static void header_numbers_print(struct strbuf *text, const struct part *part,
                                 const struct range_box *box)
{
    for (enum header_number id = 0; id < HEADER_NUMBER_COUNT; id++) {
        enum field field = field_of_header_number(id);
        struct address_ranges values = box->values[field];
        if (runs_lie_within(part->survey->usual_numbers[box->family == FAMILY_INET6][id], values))
            continue;
        clause_begin(text);
        strbuf_format(text, "%s is ", header_number_table[id].keyword);
        for (size_t i = 0; i < values.count; i++) {
            uint32_t first = bits_to_ipv4(values.items[i].first);
            uint32_t last = bits_to_ipv4(values.items[i].last);
            strbuf_format(text, "%s%" PRIu32, i == 0 ? "" : " or ", first);
            if (last != first)
                strbuf_format(text, "-%" PRIu32, last);
        }
    }
}

static bool class_hides_way(const struct open_class *class)
{
    enum ending ending = class->run.exchange.ending;
    return class->is_beyond_model || ending == ENDING_HELD || ending == ENDING_DIVERTED;
}

static const struct reach_condition *box_condition(const struct part *part,
                                                   const struct range_box *box, struct arena *arena)
{
    const struct set_store *store = part->survey->store;
    struct reach_condition condition = {.hides_way = class_hides_way(part->class),
                                        .is_unlikely = part->class->run.exchange.ending ==
                                                           ENDING_UNKNOWN_ADDRESS &&
                                                       !part->class->is_beyond_model};
    struct strbuf text = {0};
    struct strbuf rest = {0};
    literal_vector literals = literals_needed(part, box, arena);
    for (size_t i = 0; i < literals.count; i++) {
        struct literal literal = literals.items[i];
        enum field field = literal.unknown->field;
        const char **name = &condition.names[field == FIELD_SRC ? REACH_SRC : REACH_DST];
        bool names_host = literal.holds && field_is_address(field) && *name == NULL;
        if (names_host)
            *name = literal.unknown->name;
        literal_print(names_host ? &text : &rest, store, literal);
    }
    header_numbers_print(&rest, part, box);
    if (part->doubt != NULL) {
        clause_begin(&rest);
        strbuf_add(&rest, part->doubt);
    }
    if (rest.length > 0) {
        clause_begin(&text);
        strbuf_add(&text, strbuf_text(&rest));
        condition.rest = strbuf_finish(&rest, arena);
    }
    if (text.length == 0)
        return NULL;
    condition.text = strbuf_finish(&text, arena);
    return table_condition(part->survey->reach->table, condition);
}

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
static void servers_find(const struct part *part, const struct range_box *box,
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

static bool box_add(void *context, const struct range_box *box)
{
    const struct part *part = context;
    struct survey *survey = part->survey;
    struct reach_table *table = survey->reach->table;
    struct arena scratch = {0};
    struct reach_kind kind = class_kind(part->class);
    kind.is_for_link = part->is_for_link;
    kind.condition = box_condition(part, box, &scratch);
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
    return table->run_count + REACH_SIDE_COUNT * survey->reach->rows.count <=
           survey->reach->firewall->site->limits.value[LIMIT_REACH_RANGES];
}

static void boxes_add(struct part part, struct packet_set seen, const char *doubt)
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
            survey->reach->firewall->site->limits.value[LIMIT_REACH_RANGES], box_add, &part);
}

/* Why no connection of the class is sure to work, or NULL. */
static const char *class_doubt(const struct part *part)
{
    struct reach_table *table = part->survey->reach->table;
    const struct open_class *class = part->class;
    const struct nat_entry *redirect = part_redirect(part);
    if (class->is_beyond_model && class->limit != LIMIT_COUNT)
        return arena_format(&table->arena, "the rest of its way is open (past --limit %s)",
                            limit_table[class->limit].name);
    if (class->is_beyond_model)
        return "the rest of its way, which ipflint does not model, is open";
    switch (class->run.exchange.ending) {
    case ENDING_HELD:
        return "it is authenticated";
    case ENDING_DIVERTED:
        return "the program that it is diverted to sends it on";
    case ENDING_BROKEN_PROXY:
        return "it survives a proxy that stops nearly all data";
    case ENDING_UNKNOWN_ADDRESS:
        return "`map` gives it the address that it has already";
    default:
        break;
    }
    if (redirect != NULL && redirect->change.dst.kind == NAT_ADDRESS_UNKNOWN)
        return arena_format(&table->arena, "the rules and routes suit the address of %s",
                            redirect->change.dst.unknown);
    bool has_choice = redirect != NULL &&
                      (redirect->takes_turns || redirect->change.dst.kind == NAT_ADDRESS_CHOSEN);
    return has_choice ? "NAT picks this server" : NULL;
}

/* Those that work whatever is true of the addresses that NAT gives them. */
static struct packet_set sure_after_nat(const struct part *part)
{
    const struct survey *survey = part->survey;
    if (part_redirect(part) == NULL || set_store_symbols(survey->store)->unknowns.count == 0)
        return part->seen;
    struct packet_set twins =
        set_and(nat_image(part_redirect(part), part_openers(part)), set_possibly(part->seen));
    return set_minus(part->seen, failures_among(part, twins));
}

static struct packet_set forget_header_numbers(struct packet_set set)
{
    for (enum header_number id = 0; id < HEADER_NUMBER_COUNT; id++)
        set = set_forget(set, field_of_header_number(id));
    return set;
}

/* A rule for one TTL takes a slice of what others pass, and that is no condition either. */
static struct packet_set with_any_header_numbers(const struct part *part)
{
    struct packet_set twins =
        set_and(forget_header_numbers(part->seen), part->survey->usual_headers);
    if (set_equal(twins, part->seen))
        return part->seen;
    return set_or(part->seen, set_minus(twins, forget_header_numbers(failures_among(part, twins))));
}

static void part_finish(struct part part)
{
    part.seen = with_any_header_numbers(&part);
    const char *doubt = class_doubt(&part);
    struct packet_set sure = doubt != NULL ? part.seen : sure_after_nat(&part);
    struct packet_set plain =
        set_minus(sure, forget_header_numbers(set_minus(part.survey->usual_headers, sure)));
    boxes_add(part, plain, doubt);
    boxes_add(part, set_minus(sure, plain), doubt);
    boxes_add(part, set_minus(part.seen, sure),
              "the host names in the rules suit the address that NAT gives it");
}

static void part_split(struct part part);

static bool step_is_as_seen(const struct part *part)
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

static void part_add_rule(struct part *part, const struct scan_result *result)
{
    part->by_default |= result->rule == NULL && !result->is_overlooked;
    if (result->rule == NULL)
        return;
    part->lines[part->line_count++] = result->rule->ir->span;
    part->is_for_link |= match_is_for_link(&result->rule->match, part->class);
}

static void part_add_nat(struct part *part, const struct path_step *step)
{
    const struct nat_entry *entry =
        step->kind == STEP_NAT ? nat_selection_translator(step->nat) : NULL;
    if (entry != NULL)
        part->lines[part->line_count++] = entry->ir->span;
}

static struct packet_set rule_part_find(void *context, const struct example *example,
                                        struct packet_set rest)
{
    struct part part = *(const struct part *)context;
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
static void part_split(struct part part)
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

static struct part part_of(struct survey *survey, const struct open_class *class)
{
    const struct path_record *record = &class->run.exchange.packets[0].record;
    struct part part = {survey, class, record->steps + record->count, .seen = class->seen,
                        .is_for_link = survey->is_literal};
    for (size_t i = 0; survey->selection != NULL && i < survey->selection->matches.count; i++)
        part.is_for_link |= match_is_for_link(&survey->selection->matches.items[i], class);
    return part;
}

void class_rows_add_box(struct survey *survey, const struct open_class *class,
                        const struct ends *box, const struct scan_result *const *results)
{
    const struct exchange_packet *opener = class->run.exchange.packets;
    struct part part = part_of(survey, class);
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

    part.doubt = class_doubt(&part);
    const struct nat_entry *map = exchange_packet_nat(opener, DIRECTION_OUT);
    bool keeps_server = map == NULL || (map->change.dst.kind == NAT_ADDRESS_KEPT &&
                                        map->change.dst_port.kind == NAT_PORT_KEPT);
    if (part_redirect(&part) == NULL && keeps_server) {
        survey->is_too_long |= !box_add(&part, &ranges);
        return;
    }
    struct set_scope scope = set_scope_enter(survey->store);
    boxes_add(part, set_and(class->seen, set_of_range_box(survey->store, &ranges)), part.doubt);
    set_scope_leave(scope);
}

void class_rows_add(struct survey *survey, const struct open_class *class)
{
    struct part part = part_of(survey, class);
    if (!class->is_beyond_model) {
        part_split(part);
        return;
    }
    if (part_redirect(&part) != NULL)
        part.lines[part.line_count++] = part_redirect(&part)->ir->span;
    part_add_rule(&part, &class->run.start.scan);
    part_finish(part);
}
