/* A box of packets in words close to those of ipf.conf. */
#include <inttypes.h>

#include "analyzer/sets/box.h"
#include "analyzer/sets/flag_phrase.h"
#include "analyzer/sets/runs.h"
#include "ir/vocabulary.h"

static bool has_number(const struct box *box, enum field field, uint32_t number)
{
    return values_have_number(box->values[field], field, number);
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

static void run_print(struct strbuf *out, const struct box *box, enum field field,
                      struct address_range run)
{
    uint32_t first = bits_to_number(field, run.first);
    uint32_t last = bits_to_number(field, run.last);
    const char *name = value_name(box, field, first);
    if (first != last)
        strbuf_format(out, "%" PRIu32 "-%" PRIu32, first, last);
    else if (name != NULL)
        strbuf_add(out, name);
    else
        strbuf_format(out, "%s%" PRIu32, field == FIELD_PROTOCOL ? "proto " : "", first);
    if (first != last || (field != FIELD_SRC_PORT && field != FIELD_DST_PORT))
        return;
    const char *service = service_name(first, has_number(box, FIELD_PROTOCOL, PROTO_TCP),
                                       has_number(box, FIELD_PROTOCOL, PROTO_UDP));
    if (service != NULL)
        strbuf_format(out, " (%s)", service);
}

/* The values that the field has, or those that it lacks where that is shorter. */
static void values_print(struct strbuf *out, const struct box *box, enum field field,
                         const char *keyword)
{
    struct packet_set values = box->values[field];
    if (values.node == NODE_TRUE)
        return;
    struct arena arena = {0};
    struct address_ranges present =
        runs_of_set(&arena, values, field, box->family, NODE_TRUE, SIZE_MAX);
    struct address_ranges absent =
        runs_of_set(&arena, values, field, box->family, NODE_FALSE, SIZE_MAX);
    bool has_last_protocol = field == FIELD_PROTOCOL && has_number(box, field, UINT8_MAX);
    bool by_absence = absent.count < present.count + has_last_protocol;
    struct address_ranges runs = by_absence ? absent : present;
    strbuf_format(out, "%s%s", keyword[0] == '\0' ? "" : " ", keyword);
    if (by_absence)
        strbuf_add(out, field == FIELD_PROTOCOL ? " any protocol but" : " other than");
    for (size_t i = 0; i < items_shown(runs.count); i++) {
        strbuf_add(out, i == 0 ? " " : field == FIELD_PROTOCOL ? "/" : ", ");
        run_print(out, box, field, runs.items[i]);
    }
    items_left_print(out, runs.count);
    arena_free(&arena);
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
    /* Words about flags imply a header. */
    if (box->values[FIELD_TRANSPORT].node != NODE_TRUE &&
        box->values[FIELD_TCP_FLAGS].node == NODE_TRUE) {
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

void box_print(struct strbuf *out, const struct box *box, const struct box_reading *reading)
{
    bool inbound = node_follow(box->direction.node, DIRECTION_VARIABLE, false) == NODE_TRUE;
    bool outbound = node_follow(box->direction.node, DIRECTION_VARIABLE, true) == NODE_TRUE;
    strbuf_add(out, inbound && outbound ? "in or out" : inbound ? "in" : "out");
    interfaces_print(out, box);
    if (reading->names_family)
        strbuf_add(out, box->family == FAMILY_INET ? " inet" : " inet6");
    values_print(out, box, FIELD_PROTOCOL, "");
    strbuf_format(out, " from %s", reading->addresses[0]);
    values_print(out, box, FIELD_SRC_PORT, "port");
    strbuf_format(out, " to %s", reading->addresses[1]);
    values_print(out, box, FIELD_DST_PORT, "port");
    details_print(out, box);
    if (box->values[FIELD_TCP_FLAGS].node != NODE_TRUE) {
        strbuf_add(out, ", ");
        flag_phrase_print(out, reading->needed[FIELD_TCP_FLAGS], box->values[FIELD_TCP_FLAGS]);
    }
    unknowns_print(out, box->unknowns);
}
