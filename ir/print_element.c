#include "ir/print_element.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

#include "base/text.h"
#include "ir/dialect/grammar.h"
#include "ir/vocabulary.h"

void string_print(struct strbuf *out, const char *text)
{
    strbuf_add_char(out, '"');
    for (; *text != '\0'; text++) {
        if (*text == '"' || *text == '\\')
            strbuf_add_char(out, '\\');
        strbuf_add_char(out, *text);
    }
    strbuf_add_char(out, '"');
}

static bool name_needs_quotes(const char *name, const struct keywords *keywords)
{
    if (!isalpha((unsigned char)name[0]))
        return strcmp(name, "*") != 0;
    char lower[KEYWORD_SIZE] = "";
    for (size_t i = 0; name[i] != '\0'; i++) {
        if (!isalnum((unsigned char)name[i]) && strchr("._-", name[i]) == NULL)
            return true;
        if (i < KEYWORD_SIZE - 1)
            lower[i] = (char)tolower((unsigned char)name[i]);
    }
    /* These are keywords only in some places, or on some systems. */
    static const char *const risky[] = {"any",  "pool",   "hash",
                                        "uuid", "cfwlog", "intercept_loopback"};
    for (size_t i = 0; i < COUNT_OF(risky); i++) {
        if (strcmp(lower, risky[i]) == 0)
            return true;
    }
    return keyword_kind(keywords, lower) != KEYWORD_NONE;
}

void name_print(struct strbuf *out, const char *name, const struct keywords *keywords)
{
    if (name_needs_quotes(name, keywords))
        string_print(out, name);
    else
        strbuf_add(out, name);
}

bool label_is_number(const char *label)
{
    uint64_t number = 0;
    return text_to_number(label, UINT32_MAX, &number) && (label[0] != '0' || label[1] == '\0');
}

void label_print(struct strbuf *out, const char *label, const struct keywords *keywords)
{
    if (label_is_number(label))
        strbuf_add(out, label);
    else
        name_print(out, label, keywords);
}

static void bits_print(struct strbuf *out, struct bits bits, enum family family)
{
    strbuf_add(out, address_text((struct address){bits, family}).text);
}

static void mask_print(struct strbuf *out, struct network network)
{
    strbuf_add_char(out, '/');
    int length = mask_length(network.mask);
    bool fits_ipv4 = bits_equal(network.mask, bits_from_ipv4(bits_to_ipv4(network.mask)));
    if (length >= 0)
        strbuf_format(out, "%d", length);
    else if (network.family == FAMILY_ANY)
        bits_print(out, network.mask, fits_ipv4 ? FAMILY_INET : FAMILY_INET6);
    else
        bits_print(out, network.mask, network.family);
}

/* Version 5 ends a host name at a hyphen. */
static void host_name_print(struct strbuf *out, const char *name, const struct keywords *keywords)
{
    if (strcmp(name, "<thishost>") == 0)
        strbuf_add(out, name);
    else if (strchr(name, '-') != NULL)
        string_print(out, name);
    else
        name_print(out, name, keywords);
}

void pool_entry_print(struct strbuf *out, const struct pool_entry *entry,
                      const struct keywords *keywords)
{
    strbuf_add(out, entry->negated ? "!" : "");
    if (entry->unresolved != NULL)
        host_name_print(out, entry->unresolved, keywords);
    else
        bits_print(out, entry->network.bits, entry->network.family);
    mask_print(out, entry->network);
}

static void pool_host_print(struct strbuf *out, const struct host *host,
                            const struct keywords *keywords)
{
    bool is_tree = host->pool_kind == POOL_TREE;
    strbuf_add(out, is_tree ? "pool" : host->pool_kind == POOL_HASH ? "hash" : "dstlist");
    if (host->inline_pool == NULL) {
        strbuf_add_char(out, '/');
        label_print(out, host->name, keywords);
        return;
    }
    for (size_t i = 0; i < host->inline_pool->entries.count; i++) {
        strbuf_add(out, i == 0 ? "=(" : ", ");
        pool_entry_print(out, &host->inline_pool->entries.items[i], keywords);
    }
    strbuf_add_char(out, ')');
}

void host_print_address(struct strbuf *out, const struct host *host,
                        const struct keywords *keywords)
{
    switch (host->kind) {
    case HOST_ANY:
        strbuf_add(out, "any");
        break;
    case HOST_THIS:
        strbuf_add(out, "<thishost>");
        break;
    case HOST_NAME:
    case HOST_INTERFACE:
        host_name_print(out, host->name, keywords);
        break;
    case HOST_POOL:
        pool_host_print(out, host, keywords);
        break;
    case HOST_NETWORK:
        bits_print(out, host->network.bits, host->network.family);
        break;
    case HOST_RANGE:
    case HOST_PAIR:
        strbuf_add(out, host->kind == HOST_RANGE ? "range " : "");
        bits_print(out, host->network.bits, host->network.family);
        strbuf_add(out, host->kind == HOST_RANGE ? " - " : ",");
        bits_print(out, host->other, host->network.family);
        break;
    }
}

static void host_suffix_print(struct strbuf *out, const struct host *host)
{
    static const char *const parts[] = {
        [INTERFACE_NETWORK] = "/network",
        [INTERFACE_NETMASKED] = "/netmasked",
        [INTERFACE_BROADCAST] = "/broadcast",
        [INTERFACE_PEER] = "/peer",
    };
    if (host->part != INTERFACE_ADDRESS)
        strbuf_add(out, parts[host->part]);
    else if (host->has_mask || host->kind == HOST_NETWORK)
        mask_print(out, host->network);
}

void host_print_plain(struct strbuf *out, const struct host *host, const struct keywords *keywords)
{
    host_print_address(out, host, keywords);
    host_suffix_print(out, host);
}

/* `(em0)`, or `(em0:1)` for a logical interface. */
static void bracketed_interface_print(struct strbuf *out, const char *name)
{
    const char *colon = strrchr(name, ':');
    if (colon == NULL || colon == name || !label_is_number(colon + 1))
        colon = name + strlen(name);
    struct strbuf physical = {0};
    strbuf_add_bytes(&physical, name, (size_t)(colon - name));
    strbuf_add_char(out, '(');
    host_name_print(out, strbuf_text(&physical), &ipf_keywords);
    strbuf_format(out, "%s)", colon);
    strbuf_free(&physical);
}

void host_print(struct strbuf *out, const struct host *host, const struct dialect *dialect)
{
    strbuf_add(out, host->negated ? "! " : "");
    if (host->kind == HOST_INTERFACE && dialect->grammar->interface_in_brackets)
        bracketed_interface_print(out, host->name);
    else
        host_print_address(out, host, &ipf_keywords);
    host_suffix_print(out, host);
}

/* Systems disagree on the names of the rarer protocols. */
void protocol_match_print(struct strbuf *out, struct protocol_match protocol)
{
    static const uint8_t named[] = {PROTO_ICMP, PROTO_TCP, PROTO_UDP,   PROTO_GRE,
                                    PROTO_ESP,  PROTO_AH,  PROTO_ICMPV6};
    if (protocol.kind == PROTOCOL_TCP_UDP)
        strbuf_add(out, "tcp/udp");
    else if (memchr(named, protocol.number, sizeof(named)) != NULL)
        strbuf_add(out, word_name(protocol_words, protocol.number));
    else
        strbuf_format(out, "%u", protocol.number);
}

void port_match_print(struct strbuf *out, const struct port_match *port)
{
    static const char *const signs[] = {
        [PORT_EQUAL] = "=",      [PORT_NOT_EQUAL] = "!=", [PORT_BELOW] = "<",
        [PORT_ABOVE] = ">",      [PORT_AT_MOST] = "<=",   [PORT_AT_LEAST] = ">=",
        [PORT_OUTSIDE] = " <> ", [PORT_BETWEEN] = " >< ", [PORT_RANGE] = ":",
    };
    if (port->comparison >= PORT_OUTSIDE)
        strbuf_format(out, " port %u%s%u", port->low, signs[port->comparison], port->high);
    else if (port->comparison != PORT_ANY)
        strbuf_format(out, " port %s %u", signs[port->comparison], port->low);
}

void port_match_print_exclusive(struct strbuf *out, const struct port_match *port)
{
    struct port_match same = *port;
    if (port->comparison == PORT_RANGE && port->low == 0)
        same = (struct port_match){.comparison = PORT_AT_MOST, .low = port->high};
    else if (port->comparison == PORT_RANGE && port->high == UINT16_MAX)
        same = (struct port_match){.comparison = PORT_AT_LEAST, .low = port->low};
    else if (port->comparison == PORT_RANGE)
        same = (struct port_match){.comparison = PORT_BETWEEN,
                                   .low = (uint16_t)(port->low - 1),
                                   .high = (uint16_t)(port->high + 1)};
    port_match_print(out, &same);
}

void age_print(struct strbuf *out, struct age age)
{
    if (age.forward != 0 || age.reverse != 0)
        strbuf_format(out, " age %" PRIu32 "/%" PRIu32, age.forward, age.reverse);
}

void switch_print(struct strbuf *out, const char *keyword, bool is_set)
{
    if (is_set) {
        strbuf_add_char(out, ' ');
        strbuf_add(out, keyword);
    }
}

void amount_print(struct strbuf *out, const char *keyword, uint32_t amount)
{
    if (amount != 0)
        strbuf_format(out, " %s %" PRIu32, keyword, amount);
}
