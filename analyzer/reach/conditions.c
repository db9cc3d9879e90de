/* What must be so for a row to work, and no more than must. */
#include <inttypes.h>

#include "analyzer/reach/class_part.h"
#include "engine/load/nat_table.h"

enum {
    /* Each is tried alone only up to so many, as a thousand host names give a thousand. */
    MOST_LITERALS_TRIED = 16,
};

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
static struct packet_set failures_among(const struct class_part *part, struct packet_set seen)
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
static struct packet_set box_failures(const struct class_part *part, const struct range_box *box)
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
static literal_vector literals_needed(const struct class_part *part, const struct range_box *box,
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

static void header_numbers_print(struct strbuf *text, const struct class_part *part,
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

bool class_hides_way(const struct open_class *class)
{
    enum ending ending = class->run.exchange.ending;
    return class->is_beyond_model || ending == ENDING_HELD || ending == ENDING_DIVERTED;
}

const struct reach_condition *part_condition(const struct class_part *part,
                                             const struct range_box *box, struct arena *arena)
{
    const struct set_store *store = part->survey->store;
    struct reach_condition condition = {.hides_way = class_hides_way(part->class)};
    condition.is_unlikely =
        !condition.hides_way && part->class->run.exchange.ending == ENDING_UNKNOWN_ADDRESS;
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

const char *part_doubt(const struct class_part *part)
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
static struct packet_set sure_after_nat(const struct class_part *part)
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
static struct packet_set with_any_header_numbers(const struct class_part *part)
{
    struct packet_set twins =
        set_and(forget_header_numbers(part->seen), part->survey->usual_headers);
    if (set_equal(twins, part->seen))
        return part->seen;
    return set_or(part->seen, set_minus(twins, forget_header_numbers(failures_among(part, twins))));
}

void part_finish(struct class_part part)
{
    part.seen = with_any_header_numbers(&part);
    const char *doubt = part_doubt(&part);
    struct packet_set sure = doubt != NULL ? part.seen : sure_after_nat(&part);
    struct packet_set plain =
        set_minus(sure, forget_header_numbers(set_minus(part.survey->usual_headers, sure)));
    part_add_rows(part, plain, doubt);
    part_add_rows(part, set_minus(sure, plain), doubt);
    part_add_rows(part, set_minus(part.seen, sure),
                  "the host names in the rules suit the address that NAT gives it");
}
