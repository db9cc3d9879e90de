/* Reading a packet in words. */
#include "engine/packet/text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "base/text.h"
#include "engine/packet/recipe.h"
#include "ir/vocabulary.h"

#define BLANKS " \t\r\n"

#define AS_NUMBER_WORD(id, keyword, width, ...) [HEADER_##id] = {keyword, (1U << (width)) - 1}

static const struct number_word {
    const char *name;
    uint32_t largest;
} number_words[RECIPE_NUMBER_COUNT] = {

    [RECIPE_IP_ID] = {"ipid", UINT16_MAX},   [RECIPE_FRAGMENT] = {"frag", UINT16_MAX},
    [RECIPE_SEQUENCE] = {"seq", UINT32_MAX}, [RECIPE_ACKNOWLEDGEMENT] = {"ack", UINT32_MAX},
    [RECIPE_WINDOW] = {"win", UINT16_MAX},   [RECIPE_URGENT] = {"urp", UINT16_MAX},
    [RECIPE_ICMP_ID] = {"id", UINT16_MAX},   [RECIPE_DATA_LENGTH] = {"len", UINT16_MAX},
    [RECIPE_SIZE] = {"size", UINT16_MAX},    HEADER_NUMBERS(AS_NUMBER_WORD),
};

struct packet_reader {
    char *word; /* NULL at the end */
    char *rest;
    const struct packet_names *names; /* may be NULL */
    enum family family;               /* FAMILY_ANY until something tells */
    bool has_protocol;
    struct packet_recipe recipe;
    struct error *error;
};

static void reader_advance(struct packet_reader *reader)
{
    reader->word = strtok_r(NULL, BLANKS, &reader->rest);
}

static bool reader_accept(struct packet_reader *reader, const char *word)
{
    if (reader->word == NULL || strcasecmp(reader->word, word) != 0)
        return false;
    reader_advance(reader);
    return true;
}

static bool reader_expected(struct packet_reader *reader, const char *what)
{
    if (reader->word == NULL)
        return error_set(reader->error, "%s is missing", what);
    return error_set(reader->error, "expected %s, not '%s'", what, reader->word);
}

/* Ends the text at the separator and returns what followed it, or NULL where there is none. */
static char *text_split(char *text, char separator)
{
    char *at = strchr(text, separator);
    if (at == NULL)
        return NULL;
    *at = '\0';
    return at + 1;
}

static bool number_read(const char *text, uint32_t largest, uint32_t *value)
{
    uint64_t number = 0;
    bool is_number = text_to_any_number(text, largest, &number);
    *value = (uint32_t)number;
    return is_number;
}

static bool named_byte_read(const struct word *words, const char *text, uint8_t *byte)
{
    uint32_t value = 0;
    bool is_known = number_read(text, UINT8_MAX, &value) || word_find(words, text, &value);
    *byte = (uint8_t)value;
    return is_known;
}

static bool place_read(struct packet_reader *reader, struct symbols *symbols, struct fields *fields)
{
    static const char *const directions[] = {"in", "out", "in6", "out6"};
    size_t which = 0;
    while (which < COUNT_OF(directions) && !reader_accept(reader, directions[which]))
        which++;
    if (which == COUNT_OF(directions))
        return reader_expected(reader, "'in' or 'out'");
    fields->direction = which % 2 == 0 ? DIRECTION_IN : DIRECTION_OUT;
    reader->family = which >= 2 ? FAMILY_INET6 : FAMILY_ANY;

    fields->number[FIELD_INTERFACE] = INTERFACE_OTHER;
    if (!reader_accept(reader, "on"))
        return true;
    if (reader->word == NULL)
        return reader_expected(reader, "the interface");
    fields->number[FIELD_INTERFACE] = symbols_add_interface(symbols, reader->word);
    reader_advance(reader);
    return true;
}

static bool host_read(struct packet_reader *reader, const char *text, struct address *address)
{
    const struct packet_names *names = reader->names;
    if (strcasecmp(text, "any") == 0)
        *address = (struct address){.family = GREATER(reader->family, FAMILY_INET)};
    else if (!address_parse(text, address) &&
             (names == NULL || !names->find_host(names->context, text, reader->family, address)))
        return error_set(reader->error, "'%s' is not an address%s", text,
                         reader->has_protocol || reader->family == FAMILY_INET ? ""
                                                                               : " or a protocol");
    if (reader->family != FAMILY_ANY && address->family != reader->family)
        return error_set(reader->error, "'%s' is not an %s address", text,
                         reader->family == FAMILY_INET ? "IPv4" : "IPv6");
    reader->family = address->family;
    return true;
}

static bool port_read(struct packet_reader *reader, const char *text, uint16_t *port)
{
    const struct packet_names *names = reader->names;
    uint32_t number = 0;
    if (number_read(text, UINT16_MAX, &number)) {
        *port = (uint16_t)number;
        return true;
    }
    if (names != NULL && names->find_service(names->context, text, reader->recipe.protocol, port))
        return true;
    return error_set(reader->error, "'%s' is not a port", text);
}

/* ADDRESS or ADDRESS,PORT. Counts the port. */
static bool end_read(struct packet_reader *reader, const char *what, struct address *address,
                     uint16_t *port, unsigned *port_count)
{
    if (reader->word == NULL)
        return reader_expected(reader, what);
    const char *port_text = text_split(reader->word, ',');
    if (!host_read(reader, reader->word, address) ||
        (port_text != NULL && !port_read(reader, port_text, port)))
        return false;
    *port_count += port_text != NULL;
    reader_advance(reader);
    return true;
}

static bool ends_read(struct packet_reader *reader)
{
    struct packet_recipe *recipe = &reader->recipe;
    reader->has_protocol =
        reader->word != NULL && named_byte_read(protocol_words, reader->word, &recipe->protocol);
    if (reader->has_protocol)
        reader_advance(reader);
    unsigned port_count = 0;
    if (!end_read(reader, "the source", &recipe->src, &recipe->src_port, &port_count) ||
        !end_read(reader, "the destination", &recipe->dst, &recipe->dst_port, &port_count))
        return false;
    if (port_count == 1)
        return error_set(reader->error, "give a port at both ends, as ADDRESS,PORT");
    recipe->has_ports = port_count == 2;
    if (!reader->has_protocol)
        recipe->protocol = reader->family == FAMILY_INET6 ? NEXT_IPV6 : 0;
    return true;
}

/* TYPE or TYPE,CODE, where the word can be one. */
static bool icmp_read(struct packet_reader *reader)
{
    struct packet_recipe *recipe = &reader->recipe;
    const struct word *types = reader->family == FAMILY_INET ? icmp_type_words : icmpv6_type_words;
    const char *code = text_split(reader->word, ',');
    if (!named_byte_read(types, reader->word, &recipe->icmp_type))
        return code == NULL || reader_expected(reader, "an ICMP type");
    if (code != NULL && !named_byte_read(icmp_code_words, code, &recipe->icmp_code))
        return error_set(reader->error, "'%s' is not an ICMP code", code);
    reader_advance(reader);
    return true;
}

static bool transport_read(struct packet_reader *reader)
{
    struct packet_recipe *recipe = &reader->recipe;
    if (reader->word == NULL)
        return true;
    if (recipe->protocol == family_icmp(reader->family))
        return icmp_read(reader);
    if (recipe->protocol == PROTO_TCP && isupper((unsigned char)reader->word[0])) {
        if (!tcp_flags_parse(reader->word, &recipe->tcp_flags))
            return reader_expected(reader, "TCP flags out of FSRPAUEC");
        reader_advance(reader);
    }
    return true;
}

/* NAME or NAME=VALUE. ipftest also takes a route or an id, which no rule can see. */
static bool option_read(struct packet_reader *reader, char *name)
{
    struct packet_recipe *recipe = &reader->recipe;
    const char *value = text_split(name, '=');
    uint32_t number = IP_OPTION_SECURITY;
    uint32_t level = 0;
    if (strcasecmp(name, "sec-class") != 0 && !word_find(ip_option_words, name, &number))
        return error_set(reader->error, "'%s' is not an IP option", name);
    if (number == IP_OPTION_SECURITY && value != NULL &&
        !word_find(security_class_words, value, &level))
        return error_set(reader->error, "'%s' is not a security class", value);
    if (recipe->option_count == COUNT_OF(recipe->options))
        return error_set(reader->error, "these options do not fit in an IP header");
    recipe->options[recipe->option_count++] =
        (struct recipe_option){(uint8_t)number, (uint8_t)level};
    return true;
}

static bool header_read(struct packet_reader *reader, char *name)
{
    struct packet_recipe *recipe = &reader->recipe;
    uint32_t kind = 0;
    if (!word_find(ipv6_header_words, name, &kind) || kind == NEXT_IPV6 || kind == NEXT_NONE ||
        kind == PROTO_ESP)
        return error_set(reader->error, "'%s' is not an extension header", name);
    if (recipe->header_count == COUNT_OF(recipe->headers))
        return error_set(reader->error, "more than %d extension headers", RECIPE_HEADER_LIMIT);
    recipe->headers[recipe->header_count++] = (uint8_t)kind;
    recipe->numbers[RECIPE_FRAGMENT].present |= kind == NEXT_FRAGMENT;
    return true;
}

static bool list_read(struct packet_reader *reader, enum family family)
{
    bool is_ipv4 = family == FAMILY_INET;
    if (reader->family != family)
        return error_set(reader->error, is_ipv4 ? "IPv6 has 'v6hdr' in place of 'opt'"
                                                : "IPv4 has 'opt' in place of 'v6hdr'");
    if (reader->word == NULL)
        return reader_expected(reader, is_ipv4 ? "the list of options" : "the list of headers");
    for (char *item = reader->word, *rest = NULL; item != NULL; item = rest) {
        rest = text_split(item, ',');
        if (!(is_ipv4 ? option_read(reader, item) : header_read(reader, item)))
            return false;
    }
    return true;
}

static bool setting_read(struct packet_reader *reader, const char *name, const char *value)
{
    for (enum recipe_number which = 0; which < RECIPE_NUMBER_COUNT; which++) {
        if (strcasecmp(name, number_words[which].name) != 0)
            continue;
        struct number *number = &reader->recipe.numbers[which];
        number->present = true;
        if (number_read(value, number_words[which].largest, &number->value))
            return true;
        return error_set(reader->error, "%s= takes a number up to %u, not '%s'", name,
                         (unsigned)number_words[which].largest, value);
    }
    return error_set(reader->error, "'%s=' means nothing in a packet", name);
}

static bool trait_read(struct packet_reader *reader)
{
    struct packet_recipe *recipe = &reader->recipe;
    uint32_t trait = 0;
    if (strcasecmp(reader->word, "more") == 0)
        recipe->more_fragments = recipe->numbers[RECIPE_FRAGMENT].present = true;
    else if (!word_find(trait_words, reader->word, &trait))
        return error_set(reader->error, "'%s' means nothing in a packet", reader->word);
    else if (trait == TRAIT_FRAG || trait == TRAIT_FRAG_BODY)
        return error_set(reader->error, "give the fragment's offset, as in frag=0 or frag=64");
    recipe->traits |= trait;
    return true;
}

/* Leaves the reader on the last word that it used. */
static bool extra_read(struct packet_reader *reader)
{
    if (reader_accept(reader, "opt"))
        return list_read(reader, FAMILY_INET);
    if (reader_accept(reader, "v6hdr"))
        return list_read(reader, FAMILY_INET6);
    const char *value = text_split(reader->word, '=');
    return value != NULL ? setting_read(reader, reader->word, value) : trait_read(reader);
}

static bool recipe_check(const struct packet_recipe *recipe, struct error *error)
{
    bool is_ipv4 = recipe->src.family == FAMILY_INET;
    bool needs_ports = recipe->protocol == PROTO_TCP || recipe->protocol == PROTO_UDP;
    bool may_lack_header = recipe_is_later_fragment(recipe) ||
                           recipe->numbers[RECIPE_SIZE].present ||
                           (recipe->protocol == PROTO_UDP && (recipe->traits & TRAIT_SHORT) != 0);
    if (needs_ports && !recipe->has_ports && !may_lack_header)
        return error_set(error, "TCP and UDP need ports, as ADDRESS,PORT");
    if (recipe->has_ports && !needs_ports && !(recipe->protocol == PROTO_AH && is_ipv4))
        return error_set(error, "only tcp and udp have ports");
    if (recipe->numbers[RECIPE_FRAGMENT].value % WIRE_FRAGMENT_UNIT != 0)
        return error_set(error, "a fragment's offset is a multiple of 8");
    for (enum header_number id = 0; id < HEADER_NUMBER_COUNT && !is_ipv4; id++) {
        const struct header_number_info *info = &header_number_table[id];
        if (recipe->numbers[id].present && info->ipv6_offset == NOT_IN_HEADER)
            return error_set(error, "IPFilter sees no %s in IPv6", info->keyword);
    }
    return true;
}

static bool packet_read(struct packet_reader *reader, struct symbols *symbols, struct fields *place)
{
    if (!place_read(reader, symbols, place) || !ends_read(reader) || !transport_read(reader))
        return false;
    for (; reader->word != NULL; reader_advance(reader)) {
        if (!extra_read(reader))
            return false;
    }
    return recipe_check(&reader->recipe, reader->error);
}

bool packet_text_read(const char *text, const struct packet_names *names, struct symbols *symbols,
                      struct packet_recipe *recipe, struct fields *place, struct error *error)
{
    char *words = memory_copy_string(text);
    struct packet_reader reader = {.names = names, .error = error};
    reader.word = strtok_r(words, BLANKS, &reader.rest);
    bool is_sound = packet_read(&reader, symbols, place);
    free(words);
    *recipe = reader.recipe;
    return is_sound;
}

bool packet_text_parse(const char *text, const struct packet_names *names, struct symbols *symbols,
                       struct packet *packet, struct error *error)
{
    struct packet_recipe recipe;
    return packet_text_read(text, names, symbols, &recipe, &packet->fields, error) &&
           packet_recipe_build(&recipe, packet, error);
}
