#include "sim/input/ipmon_packet.h"

#include <inttypes.h>

#include "ir/vocabulary.h"
#include "sim/input/ipmon_icmp.h"
#include "sim/input/ipmon_words.h"

enum {
    /* Both keep the memory from growing with the log. */
    MOST_INTERFACES = 10000,
    MOST_KNOWN_NAMES = 20000,
    NAME_NOT_FOUND = -1,
};

/* What a name is looked up as. A service is looked up as its protocol's number. */
enum name_kind {
    NAME_OF_PROTOCOL = 0,
};

static const struct word marks[] = {
    {"NAT", TRAIT_NAT},
    {"bad", TRAIT_BAD},
    {"OOW", TRAIT_OOW},
    {"NEG_OOW", TRAIT_OOW},
    {"low-ttl", TRAIT_LOW_TTL},
    {"bad-NAT", TRAIT_BAD_NAT},
    {"bad-src", TRAIT_BAD_SRC},
    {"multicast", TRAIT_MCAST | TRAIT_MBCAST},
    {"broadcast", TRAIT_BCAST | TRAIT_MBCAST},
    {"mbcast", TRAIT_MBCAST},
    {NULL, 0},
};

static int32_t name_look_up(const struct ipmon_names *names, const char *name, uint8_t kind)
{
    uint32_t protocol;
    uint16_t port;
    if (kind == NAME_OF_PROTOCOL)
        return word_find(protocol_words, name, &protocol) ? (int32_t)protocol : NAME_NOT_FOUND;
    const struct packet_names *given = names->given;
    return given != NULL && given->find_service(given->context, name, kind, &port) ? port
                                                                                   : NAME_NOT_FOUND;
}

static bool name_find(struct ipmon_names *names, struct log_text word, uint8_t kind,
                      uint32_t *number)
{
    char key[1 + IPMON_LONGEST_WORD + 1] = {(char)kind};
    if (!log_copy(word, key + 1, sizeof(key) - 1))
        return false;
    const int32_t *known = hashmap_get(&names->known, key, 1 + word.length);
    int32_t value = known != NULL ? *known : name_look_up(names, key + 1, kind);
    if (known == NULL && names->known.count < MOST_KNOWN_NAMES)
        hashmap_put(&names->known, key, 1 + word.length,
                    arena_copy(&names->arena, &value, sizeof(value)));
    if (value != NAME_NOT_FOUND)
        *number = (uint32_t)value;
    return value != NAME_NOT_FOUND;
}

static void entry_leave_unresolved(struct ipmon_entry *entry, enum field field)
{
    entry->unresolved |= field_bit(field);
    entry->hidden.fields |= field_bit(field);
}

static bool number_read(struct log_text word, struct logged_number *number)
{
    if (!log_take(&word, "@"))
        return false;
    struct log_text group = word;
    while (group.length > 0 && group.text[group.length - 1] != ':')
        group.length--;
    if (group.length == 0)
        return false;
    log_advance(&word, group.length--);
    /* Where `char` is unsigned, ipmon prints the byte that stands for no group. */
    if (log_is(group, "\xff"))
        group = (struct log_text){"-1", strlen("-1")};
    return log_copy(group, number->group, sizeof(number->group)) &&
           (log_is(word, "-1") ||
            (log_is_number(word, UINT32_MAX, &number->rule) && number->rule > 0));
}

void logged_number_print(struct strbuf *out, const struct logged_number *number)
{
    strbuf_format(out, "@%s:%" PRId64, number->group,
                  number->rule > 0 ? (int64_t)number->rule : -1);
}

static bool action_read(struct log_text word, struct ipmon_entry *entry)
{
    bool is_short = log_take(&word, "S");
    entry->fields.number[FIELD_TRAITS] |= is_short ? TRAIT_SHORT : 0;
    entry->action = LOGGED_OTHER;
    if (log_is(word, "p") || log_is(word, "P"))
        entry->action = LOGGED_PASS;
    else if (log_is(word, "b") || log_is(word, "B"))
        entry->action = LOGGED_BLOCK;
    else if (log_is(word, "L"))
        entry->action = LOGGED_BY_LOG_RULE;
    else
        return log_is(word, "n") || log_is(word, "?") || (is_short && word.length == 0);
    return true;
}

static void protocol_read(struct ipmon_names *names, struct ipmon_entry *entry)
{
    uint32_t *protocol = &entry->fields.number[FIELD_PROTOCOL];
    if (log_is(entry->protocol, "tcp")) {
        *protocol = PROTO_TCP;
    } else if (!log_is_number(entry->protocol, UINT8_MAX, protocol) &&
               !name_find(names, entry->protocol, NAME_OF_PROTOCOL, protocol)) {
        *protocol = IPMON_UNKNOWN_PROTOCOL;
        entry_leave_unresolved(entry, FIELD_PROTOCOL);
    }
}

static bool ipv4_read(struct log_text word, struct address *address)
{
    uint32_t whole = 0;
    for (int i = 0; i < 4; i++) {
        uint32_t byte;
        if ((i > 0 && !log_take(&word, ".")) || !log_take_number(&word, UINT8_MAX, &byte))
            return false;
        whole = whole << 8 | byte;
    }
    *address = (struct address){bits_from_ipv4(whole), FAMILY_INET};
    return word.length == 0;
}

/* With -n, version 4 writes NAME[ADDRESS], and version 5 the name alone. */
static bool named_ipv4_read(struct log_text word, struct address *address)
{
    struct log_text name;
    struct log_text inside;
    return log_take_until(&word, '[', &name) && log_take_until(&word, ']', &inside) &&
           word.length == 0 && ipv4_read(inside, address);
}

/* One end of a packet, as far as it can be read without the other. */
struct end {
    struct address address; /* of FAMILY_ANY for a name */
    char name[IPMON_LONGEST_HOST + 1];
    struct log_text port; /* empty for none */
};

static bool end_read(struct log_text word, struct end *end)
{
    struct log_text host = word;
    bool has_port = log_take_until(&word, ',', &host);
    end->port = (struct log_text){word.text, has_port ? word.length : 0};
    if (has_port && word.length == 0)
        return false;
    if (ipv4_read(host, &end->address) || named_ipv4_read(host, &end->address))
        return true;
    if (!log_copy(host, end->name, sizeof(end->name)))
        return false;
    if (address_parse(end->name, &end->address))
        return true;
    end->address = (struct address){0};
    return strchr(end->name, ':') == NULL && strspn(end->name, "0123456789.") < host.length;
}

static struct bits end_resolve(struct end *end, const struct packet_names *given, enum field field,
                               struct ipmon_entry *entry)
{
    if (end->address.family != FAMILY_ANY ||
        (given != NULL &&
         given->find_host(given->context, end->name, fields_family(&entry->fields), &end->address)))
        return end->address.bits;
    entry_leave_unresolved(entry, field);
    return (struct bits){0};
}

static bool port_read(struct log_text word, struct ipmon_names *names, enum field field,
                      struct ipmon_entry *entry)
{
    uint32_t *numbers = entry->fields.number;
    uint32_t number;
    if (log_is_number(word, UINT32_MAX, &number)) {
        numbers[field] = number;
        return number <= UINT16_MAX;
    }
    if (!name_find(names, word, (uint8_t)numbers[FIELD_PROTOCOL], &numbers[field]))
        entry_leave_unresolved(entry, field);
    return word.length > 0;
}

static bool ends_read(struct ipmon_names *names, struct ipmon_entry *entry)
{
    struct end src;
    struct end dst;
    if (!end_read(entry->source, &src) || !end_read(entry->destination, &dst))
        return false;
    enum family family = src.address.family != FAMILY_ANY ? src.address.family : dst.address.family;
    if (dst.address.family != FAMILY_ANY && dst.address.family != family)
        return false;
    /* Only IPv4 addresses are ever written as names. */
    uint32_t *numbers = entry->fields.number;
    numbers[FIELD_FAMILY] = family == FAMILY_INET6;
    entry->fields.src = end_resolve(&src, names->given, FIELD_SRC, entry);
    entry->fields.dst = end_resolve(&dst, names->given, FIELD_DST, entry);

    if (src.port.length + dst.port.length == 0)
        return true;
    numbers[FIELD_TRANSPORT] = 1;
    return (numbers[FIELD_PROTOCOL] == PROTO_TCP || numbers[FIELD_PROTOCOL] == PROTO_UDP) &&
           port_read(src.port, names, FIELD_SRC_PORT, entry) &&
           port_read(dst.port, names, FIELD_DST_PORT, entry);
}

/* The total is in brackets where ipmon did not look past the IP header. */
static bool lengths_take(struct log_text *rest, uint32_t *header_length, uint32_t *length)
{
    if (!log_is(log_take_word(rest), "len") ||
        !log_is_number(log_take_word(rest), UINT16_MAX, header_length))
        return false;
    struct log_text word = log_take_word(rest);
    bool has_brackets = log_take(&word, "(");
    return log_take_number(&word, UINT16_MAX, length) && log_is(word, has_brackets ? ")" : "");
}

static bool tcp_flags_take(struct log_text *rest, uint32_t *flags)
{
    static const char letters[] = {'F', 'S', 'R', 'P', 'A', 'U', 'E', 'C'}; /* by bit */
    struct log_text word = log_take_word(rest);
    if (!log_take(&word, "-"))
        return false;
    for (size_t i = 0; i < word.length; i++) {
        /* W is another letter for CWR, and e a ninth flag, which no rule here can test. */
        const char *letter =
            memchr(letters, word.text[i] == 'W' ? 'C' : word.text[i], sizeof(letters));
        if (letter != NULL)
            *flags |= UINT32_C(1) << (letter - letters);
        else if (word.text[i] != 'e')
            return false;
    }
    /* ipmon -v adds the sequence numbers and the window. */
    uint32_t number;
    while (log_take_number(rest, UINT32_MAX, &number))
        log_skip_spaces(rest);
    return true;
}

static bool starts_ending(struct log_text rest)
{
    struct log_text word = log_take_word(&rest);
    return word.length == 0 || log_is(word, "K-S") || log_is(word, "K-F") || log_is(word, "IN") ||
           log_is(word, "OUT");
}

/* No rule can test the packet that an error quotes. */
static void quote_skip(struct log_text *rest)
{
    if (!log_take(rest, "for "))
        return;
    while (rest->length > 0 && !log_is(log_take_word(rest), "len"))
        continue;
    while (!starts_ending(*rest))
        log_take_word(rest);
}

static const char *transport_take(struct log_text *rest, struct ipmon_entry *entry)
{
    uint32_t *numbers = entry->fields.number;
    uint32_t protocol = numbers[FIELD_PROTOCOL];
    if (log_take(rest, "(frag ")) {
        log_take_word(rest);
        numbers[FIELD_TRAITS] |= TRAIT_FRAG | TRAIT_FRAG_BODY;
    } else if (protocol == PROTO_TCP && numbers[FIELD_TRANSPORT] != 0) {
        if (!tcp_flags_take(rest, &numbers[FIELD_TCP_FLAGS]))
            return "its TCP flags are missing or unknown";
    } else if (protocol == family_icmp(fields_family(&entry->fields))) {
        if (!(log_take(rest, "icmp ") || log_take(rest, "icmpv6 ")) ||
            !ipmon_icmp_read(log_take_word(rest), entry))
            return "its ICMP type is missing or unknown";
        quote_skip(rest);
    } else if ((protocol == PROTO_TCP || protocol == PROTO_UDP) && numbers[FIELD_TRANSPORT] == 0 &&
               !fields_have_trait(&entry->fields, TRAIT_SHORT)) {
        return "its ports are missing";
    }
    return NULL;
}

static bool mark_take(struct log_text *rest, struct ipmon_entry *entry)
{
    struct log_text word = log_take_word(rest);
    for (const struct word *mark = marks; mark->name != NULL; mark++) {
        if (log_is(word, mark->name)) {
            entry->fields.number[FIELD_TRAITS] |= mark->value;
            return true;
        }
    }
    if (log_is(word, "log-tag"))
        return log_take_word(rest).length > 0;
    if (log_is(word, "nat-tag"))
        return log_copy(log_take_word(rest), entry->nat_tag, sizeof(entry->nat_tag));
    return log_take(&word, "reason:") &&
           log_copy(word, entry->block_reason, sizeof(entry->block_reason));
}

static const char *ending_take(struct log_text *rest, struct ipmon_entry *entry)
{
    entry->keeps_state = log_take(rest, "K-S ");
    entry->keeps_frags = log_take(rest, "K-F ");
    struct log_text word = log_take_word(rest);
    if (!log_is(word, "IN") && !log_is(word, "OUT"))
        return "it does not say IN or OUT";
    entry->fields.direction = log_is(word, "IN") ? DIRECTION_IN : DIRECTION_OUT;
    while (rest->length > 0) {
        if (!mark_take(rest, entry))
            return "it ends with an unknown word";
    }
    return NULL;
}

/* ipmon stops at a fragment header, and on illumos at any, and calls that the protocol. */
static bool is_extension_header(uint32_t protocol)
{
    return protocol == NEXT_HOP_OPTIONS || protocol == NEXT_ROUTING || protocol == NEXT_FRAGMENT ||
           protocol == NEXT_DESTINATION_OPTIONS || protocol == NEXT_MOBILITY ||
           protocol == PROTO_AH;
}

static uint32_t transport_fields(void)
{
    return field_bit(FIELD_TRANSPORT) | field_bit(FIELD_SRC_PORT) | field_bit(FIELD_DST_PORT) |
           field_bit(FIELD_TCP_FLAGS) | field_bit(FIELD_ICMP_TYPE) | field_bit(FIELD_ICMP_CODE);
}

static void ipv4_header_settle(struct ipmon_entry *entry, uint32_t header_length)
{
    uint32_t *numbers = entry->fields.number;
    if (header_length > WIRE_IPV4_SIZE) {
        numbers[FIELD_TRAITS] |= TRAIT_IPOPTS;
        entry->hidden.fields |= field_bit(FIELD_OPTIONS) | field_bit(FIELD_SECURITY);
    }
    /* A first fragment is logged as a whole packet is. */
    if (!fields_have_trait(&entry->fields, TRAIT_FRAG_BODY))
        entry->hidden.traits |= TRAIT_FRAG;
    if (numbers[FIELD_PROTOCOL] == PROTO_AH) {
        entry->hidden.fields |= transport_fields();
        entry->hidden.traits |= TRAIT_AH;
    }
}

static void ipv6_header_settle(struct ipmon_entry *entry, uint32_t header_length)
{
    uint32_t *numbers = entry->fields.number;
    uint32_t protocol = numbers[FIELD_PROTOCOL];
    bool stops_early = is_extension_header(protocol) || protocol == IPMON_UNKNOWN_PROTOCOL;
    if (stops_early) {
        entry->hidden.fields |= field_bit(FIELD_PROTOCOL) | transport_fields();
        entry->hidden.traits |= TRAIT_FRAG | TRAIT_FRAG_BODY | TRAIT_V6HDRS | TRAIT_IPOPTS;
    }
    if (header_length > WIRE_IPV6_SIZE || is_extension_header(protocol))
        numbers[FIELD_TRAITS] |= TRAIT_V6HDRS;
    if (protocol == NEXT_FRAGMENT)
        numbers[FIELD_TRAITS] |= TRAIT_FRAG;
    if (stops_early || header_length > WIRE_IPV6_SIZE || protocol == PROTO_ESP ||
        protocol == NEXT_IPV6) {
        entry->hidden.fields |= field_bit(FIELD_OPTIONS);
        entry->hidden.traits |= TRAIT_AH | TRAIT_IPOPTS | TRAIT_V6HDRS;
    }
}

/* Says what the line leaves open, now that all of it is read. */
static void entry_settle(struct ipmon_entry *entry, uint32_t header_length)
{
    struct fields *fields = &entry->fields;
    fields->number[FIELD_TTL] = fields_have_trait(fields, TRAIT_LOW_TTL) ? 1 : USUAL_TTL;
    for (enum header_number id = 0; id < HEADER_NUMBER_COUNT; id++)
        entry->hidden.fields |= field_bit(field_of_header_number(id));
    (fields_family(fields) == FAMILY_INET ? ipv4_header_settle : ipv6_header_settle)(entry,
                                                                                     header_length);
    if (fields_have_trait(fields, TRAIT_SHORT))
        entry->hidden.fields |= transport_fields();
    /* ipmon shows the flags even of a header so bad that the kernel does not read them. */
    if (fields_have_trait(fields, TRAIT_BAD))
        entry->hidden.fields |= field_bit(FIELD_TCP_FLAGS);

    /* Outbound NAT comes between the rules and the log. */
    if (fields->direction == DIRECTION_OUT) {
        entry->was_translated = fields_have_trait(fields, TRAIT_NAT);
        fields->number[FIELD_TRAITS] &= ~(uint32_t)(TRAIT_NAT | TRAIT_BAD_NAT);
    }
}

static bool interface_read(struct log_text word, struct ipmon_names *names, uint32_t *interface)
{
    char name[IPMON_LONGEST_WORD + 2];
    struct symbols *symbols = names->symbols;
    if (!log_copy(word, name, sizeof(name)) ||
        (names->interfaces_added >= MOST_INTERFACES &&
         hashmap_get_string(&symbols->interface_ids, name) == NULL))
        return false;
    size_t before = symbols->interface_names.count;
    *interface = symbols_add_interface(symbols, name);
    names->interfaces_added += symbols->interface_names.count - before;
    return true;
}

const char *ipmon_packet_read(struct log_text message, struct ipmon_names *names,
                              struct ipmon_entry *entry)
{
    *entry = (struct ipmon_entry){.count = 1};
    struct log_text *rest = &message;
    struct log_text interface = log_take_word(rest);
    struct log_text times = interface;
    uint32_t count;
    if (log_take_number(&times, UINT32_MAX, &count) && count > 0 && log_is(times, "x")) {
        entry->count = count;
        interface = log_take_word(rest);
    }
    if (!number_read(log_take_word(rest), &entry->by))
        return "it has no @group:rule";
    if (!action_read(log_take_word(rest), entry))
        return "its action is not p, b, L or n";

    entry->source = log_take_word(rest);
    bool has_arrow = log_is(log_take_word(rest), "->");
    entry->destination = log_take_word(rest);
    if (!has_arrow || !log_is(log_take_word(rest), "PR"))
        return "it has no SOURCE -> DESTINATION PR PROTOCOL";
    entry->protocol = log_take_word(rest);
    protocol_read(names, entry);
    uint32_t header_length;
    if (!lengths_take(rest, &header_length, &entry->length))
        return "its lengths are missing";
    if (!ends_read(names, entry))
        return "an address or a port makes no sense";

    const char *fault = transport_take(rest, entry);
    if (fault == NULL)
        fault = ending_take(rest, entry);
    if (fault != NULL)
        return fault;
    if (!interface_read(interface, names, &entry->fields.number[FIELD_INTERFACE]))
        return "its interface has too long a name, or is one too many";
    entry_settle(entry, header_length);
    return NULL;
}

void ipmon_names_free(struct ipmon_names *names)
{
    hashmap_free(&names->known);
    arena_free(&names->arena);
}
