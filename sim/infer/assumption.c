#include "sim/infer/assumption.h"

#include "base/text.h"

static struct strbuf *assumption_next_clause(struct assumption *assumption)
{
    if (assumption->words.length > 0)
        strbuf_add(&assumption->words, "; ");
    return &assumption->words;
}

static void assumption_add_option(struct assumption *assumption, const char *option,
                                  const char *value)
{
    strbuf_format(&assumption->options, "%s%s ", assumption->options.length > 0 ? " " : "", option);
    text_add_shell_word(&assumption->options, value);
}

static const char *family_word(enum family family)
{
    return family == FAMILY_INET ? "IPv4" : "IPv6";
}

void assume_interface(struct assumption *assumption, const char *interface)
{
    assumption->interface = interface;
    strbuf_format(assumption_next_clause(assumption), "the capture was taken on %s", interface);
}

void assume_address(struct assumption *assumption, const char *interface, struct address address)
{
    struct site *site = assumption->site;
    struct network host = network_from_prefix(address, family_width(address.family));
    vector_push_in(&site->arena, &site->interfaces, (struct interface_network){interface, host});

    struct address_text shown = address_text(address);
    bool goes_on =
        assumption->addresses_end > 0 && assumption->addresses_end == assumption->words.length;
    if (goes_on)
        strbuf_format(&assumption->words, " and %s", shown.text);
    else
        strbuf_format(assumption_next_clause(assumption), "the firewall is %s", shown.text);
    assumption->addresses_end = assumption->words.length;
    assumption_add_option(assumption, "--if",
                          arena_format(&site->arena, "%s=%s", interface, shown.text));
}

static bool site_has_route(const struct site *site, struct network network)
{
    for (size_t i = 0; i < site->routes.count; i++) {
        const struct network *known = &site->routes.items[i].network;
        if (known->family == network.family && bits_equal(known->bits, network.bits) &&
            bits_equal(known->mask, network.mask))
            return true;
    }
    return false;
}

void assume_route(struct assumption *assumption, struct network network, const char *interface)
{
    struct site *site = assumption->site;
    if (site_has_route(site, network))
        return;
    vector_push_in(&site->arena, &site->routes, (struct interface_network){interface, network});

    struct address_text shown = network_text(network);
    struct strbuf *words = assumption_next_clause(assumption);
    if (bits_are_zero(network.mask))
        strbuf_format(words, "the rest of %s lies behind %s", family_word(network.family),
                      interface);
    else
        strbuf_format(words, "%s lies behind %s", shown.text, interface);
    assumption_add_option(assumption, "--route",
                          arena_format(&site->arena, "%s=%s", shown.text, interface));
}

void assume_all_inbound(struct assumption *assumption, enum family family)
{
    strbuf_format(assumption_next_clause(assumption), "every %s packet is inbound",
                  family_word(family));
}

void assumption_free(struct assumption *assumption)
{
    strbuf_free(&assumption->options);
    strbuf_free(&assumption->words);
}
