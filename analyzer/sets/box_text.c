/* A box of packets in words close to those of ipf.conf. */
#include <inttypes.h>

#include "analyzer/sets/box.h"
#include "ir/vocabulary.h"

enum {
    MOST_RUNS_SHOWN = 6,
};

struct run {
    struct bits first;
    struct bits last;
};

/* The first runs of values at which a one-field set ends in the leaf `sought`. */
struct runs {
    const struct box *box;
    enum field field;
    int sought;
    struct run items[MOST_RUNS_SHOWN + 1];
    size_t count;
    bool is_open; /* the last run reaches the values now being visited */
};

static void runs_collect(struct runs *runs, int node, struct bits prefix, unsigned depth)
{
    if (runs->count > MOST_RUNS_SHOWN)
        return;
    if (node > NODE_TRUE) {
        unsigned variable = runs->box->unknowns.store->first_variable[runs->field] + depth;
        runs_collect(runs, node_follow(node, variable, false), prefix, depth + 1);
        runs_collect(runs, node_follow(node, variable, true), bits_with_bit(prefix, depth),
                     depth + 1);
        return;
    }
    if (node == runs->sought) {
        struct bits whole = mask_from_length(field_width(runs->field, runs->box->family));
        if (!runs->is_open)
            runs->items[runs->count++].first = prefix;
        runs->items[runs->count - 1].last =
            bits_or(prefix, bits_and(whole, bits_not(mask_from_length(depth))));
    }
    runs->is_open = node == runs->sought;
}

static struct runs runs_of(const struct box *box, enum field field, int sought)
{
    struct runs runs = {.box = box, .field = field, .sought = sought};
    runs_collect(&runs, box->values[field].node, (struct bits){0}, 0);
    return runs;
}

static void address_run_print(struct strbuf *out, struct run run, enum family family)
{
    struct address first = {run.first, family};
    for (unsigned length = 0; length < family_width(family); length++) {
        struct network network = network_from_prefix(first, length);
        if (!network_has_host_bits(network) && bits_equal(network_last(network).bits, run.last)) {
            strbuf_add(out, network_text(network).text);
            return;
        }
    }
    strbuf_add(out, address_text(first).text);
    if (!bits_equal(run.first, run.last))
        strbuf_format(out, "-%s", address_text((struct address){run.last, family}).text);
}

/* NULL where the field's values, or this one, have no names. */
static const char *value_name(const struct box *box, enum field field, uint32_t value)
{
    if (field == FIELD_PROTOCOL)
        return word_name(protocol_words, value);
    if (field == FIELD_ICMP_TYPE)
        return word_name(box->family == FAMILY_INET ? icmp_type_words : icmpv6_type_words, value);
    return NULL;
}

static void run_print(struct strbuf *out, const struct box *box, enum field field, struct run run)
{
    if (field_is_address(field)) {
        address_run_print(out, run, box->family);
        return;
    }
    uint32_t first = bits_to_number(field, run.first);
    uint32_t last = bits_to_number(field, run.last);
    const char *name = value_name(box, field, first);
    if (first != last)
        strbuf_format(out, "%" PRIu32 "-%" PRIu32, first, last);
    else if (name != NULL)
        strbuf_add(out, name);
    else
        strbuf_format(out, "%s%" PRIu32, field == FIELD_PROTOCOL ? "proto " : "", first);
}

/* The values that the field has, or those that it lacks where that is shorter. */
static void values_print(struct strbuf *out, const struct box *box, enum field field,
                         const char *keyword)
{
    if (box->values[field].node == NODE_TRUE)
        return;
    struct runs present = runs_of(box, field, NODE_TRUE);
    struct runs absent = runs_of(box, field, NODE_FALSE);
    bool by_absence = absent.count < present.count;
    const struct runs *runs = by_absence ? &absent : &present;
    strbuf_format(out, "%s%s", keyword[0] == '\0' ? "" : " ", keyword);
    if (by_absence && field == FIELD_PROTOCOL)
        strbuf_add(out, " any protocol but");
    else if (by_absence)
        strbuf_add(out, field_is_address(field) ? " any but" : " other than");
    for (size_t i = 0; i < LESSER(runs->count, MOST_RUNS_SHOWN); i++) {
        strbuf_add(out, i == 0 ? " " : field == FIELD_PROTOCOL ? "/" : ", ");
        run_print(out, box, field, runs->items[i]);
    }
    if (runs->count > MOST_RUNS_SHOWN)
        strbuf_add(out, " and more");
}

static bool has_number(const struct box *box, enum field field, uint32_t number)
{
    int node = box->values[field].node;
    unsigned first = box->unknowns.store->first_variable[field];
    while (node > NODE_TRUE) {
        unsigned variable = node_variable(node);
        node = node_follow(node, variable,
                           bits_get(bits_from_number(field, number), variable - first));
    }
    return node == NODE_TRUE;
}

static void interfaces_print(struct strbuf *out, const struct box *box)
{
    const struct symbols *symbols = box->unknowns.store->symbols;
    bool has_others = has_number(box, FIELD_INTERFACE, INTERFACE_OTHER);
    const char *separator = has_others ? " on any interface but " : " on ";
    for (uint32_t id = 1; id <= symbols->interface_names.count; id++) {
        if (has_number(box, FIELD_INTERFACE, id) != has_others) {
            strbuf_format(out, "%s%s", separator, symbols_interface_name(symbols, id));
            separator = ", ";
        }
    }
}

static void endpoint_print(struct strbuf *out, const struct box *box, enum field address,
                           enum field port, const char *keyword)
{
    if (box->values[address].node == NODE_TRUE)
        strbuf_format(out, " %s any", keyword);
    values_print(out, box, address, keyword);
    values_print(out, box, port, "port");
}

static void tcp_flags_match_print(struct strbuf *out, struct bit_match flags)
{
    if (flags.mask == 0)
        return;
    strbuf_add(out, " flags ");
    tcp_flags_print(out, (uint8_t)flags.value);
    strbuf_add_char(out, '/');
    tcp_flags_print(out, (uint8_t)flags.mask);
}

/* `bit_of` turns a word's value into its bit; NULL where the value is the bit. */
static void named_flags_print(struct strbuf *out, struct bit_match flags, const char *keyword,
                              const struct word *words, uint32_t (*bit_of)(uint8_t))
{
    for (const struct word *word = words; word->name != NULL; word++) {
        uint32_t bit = bit_of == NULL ? word->value : bit_of((uint8_t)word->value);
        if (flags.mask & bit)
            strbuf_format(out, " %s %s%s", flags.value & bit ? "with" : "without", keyword,
                          word->name);
        flags.mask &= ~bit;
    }
}

static void details_print(struct strbuf *out, const struct box *box)
{
    tcp_flags_match_print(out, box->flags[FIELD_TCP_FLAGS]);
    values_print(out, box, FIELD_ICMP_TYPE, "icmp-type");
    values_print(out, box, FIELD_ICMP_CODE, "code");
    for (enum header_number id = 0; id < HEADER_NUMBER_COUNT; id++)
        values_print(out, box, field_of_header_number(id), header_number_table[id].keyword);
    named_flags_print(out, box->flags[FIELD_TRAITS], "", trait_words, NULL);
    if (box->family == FAMILY_INET)
        named_flags_print(out, box->flags[FIELD_OPTIONS], "opt ", ip_option_words, ip_option_bit);
    else
        named_flags_print(out, box->flags[FIELD_OPTIONS], "v6hdr ", ipv6_header_words,
                          ipv6_header_bit);
    named_flags_print(out, box->flags[FIELD_SECURITY], "opt sec-class ", security_class_words,
                      security_class_bit);
    if (box->values[FIELD_TRANSPORT].node != NODE_TRUE) {
        strbuf_format(out, " %s a readable transport header",
                      has_number(box, FIELD_TRANSPORT, 1) ? "with" : "without");
    }
}

static void unknowns_print(struct strbuf *out, struct packet_set unknowns)
{
    for (int node = unknowns.node; node > NODE_TRUE;) {
        unsigned variable = node_variable(node);
        bool holds = node_follow(node, variable, false) == NODE_FALSE;
        strbuf_add(out, node == unknowns.node ? " where " : " and ");
        unknown_print(out, unknowns.store, variable, holds);
        node = node_follow(node, variable, holds);
    }
}

void box_print(struct strbuf *out, const struct box *box)
{
    bool inbound = node_follow(box->direction.node, DIRECTION_VARIABLE, false) == NODE_TRUE;
    bool outbound = node_follow(box->direction.node, DIRECTION_VARIABLE, true) == NODE_TRUE;
    strbuf_add(out, inbound && outbound ? "in or out" : inbound ? "in" : "out");
    interfaces_print(out, box);
    bool shows_address =
        box->values[FIELD_SRC].node != NODE_TRUE || box->values[FIELD_DST].node != NODE_TRUE;
    if (box->values[FIELD_FAMILY].node != NODE_TRUE && !shows_address)
        strbuf_add(out, box->family == FAMILY_INET ? " inet" : " inet6");
    values_print(out, box, FIELD_PROTOCOL, "");
    endpoint_print(out, box, FIELD_SRC, FIELD_SRC_PORT, "from");
    endpoint_print(out, box, FIELD_DST, FIELD_DST_PORT, "to");
    details_print(out, box);
    unknowns_print(out, box->unknowns);
}
