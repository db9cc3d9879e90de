/* The match of a filter rule or policy line, as text. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "ir/dialect/grammar.h"
#include "ir/print_element.h"
#include "ir/vocabulary.h"

static void interface_pair_print(struct strbuf *out, const char *keyword, const struct name pair[2])
{
    for (size_t i = 0; i < 2 && pair[i].text != NULL; i++) {
        strbuf_add(out, i == 0 ? keyword : ",");
        name_print(out, pair[i].text, &ipf_keywords);
    }
}

void match_print_interfaces(struct strbuf *out, const struct filter_match *match,
                            enum direction direction)
{
    interface_pair_print(out, " on ", &match->interfaces[0]);
    interface_pair_print(out, direction == DIRECTION_IN ? " out-via " : " in-via ",
                         &match->interfaces[2]);
}

static bool is_own_interface(const struct filter_match *match, const struct host *host)
{
    for (size_t i = 0; i < RULE_INTERFACE_SLOTS && host->kind == HOST_INTERFACE; i++) {
        if (text_equal(match->interfaces[i].text, host->name))
            return true;
    }
    return false;
}

static void endpoint_print(struct strbuf *out, const struct filter_match *match,
                           const struct endpoint *endpoint, const struct dialect *dialect)
{
    strbuf_add(out, endpoint == &match->from ? " from " : " to ");
    if (is_own_interface(match, &endpoint->host)) {
        strbuf_add(out, endpoint->host.negated ? "! " : "");
        host_print_plain(out, &endpoint->host, &ipf_keywords);
    } else {
        host_print(out, &endpoint->host, dialect);
    }
    port_match_print(out, &endpoint->port);
}

static void flag_set_print(struct strbuf *out, uint32_t flags, const struct grammar *grammar)
{
    bool needs_w = grammar->flag_letters_have_changed && (flags & TCP_CWR) != 0;
    if (flags == 0)
        strbuf_add_char(out, '0');
    tcp_flags_print(out, (uint8_t)(needs_w ? flags - TCP_CWR : flags));
    strbuf_add(out, needs_w ? "W" : "");
}

static void named_number_print(struct strbuf *out, const char *keyword, struct number number,
                               const struct word *words)
{
    if (!number.present)
        return;
    const char *name = words == NULL ? NULL : word_name(words, number.value);
    if (name != NULL)
        strbuf_format(out, " %s %s", keyword, name);
    else
        strbuf_format(out, " %s %" PRIu32, keyword, number.value);
}

static void icmp_print(struct strbuf *out, const struct filter_match *match,
                       const struct dialect *dialect)
{
    const struct word *types = icmp_type_words;
    if (match->family == FAMILY_INET6)
        types = dialect->grammar->names_icmpv6_types ? icmpv6_type_words : NULL;
    named_number_print(out, "icmp-type", match->icmp_type, types);
    named_number_print(out, "code", match->icmp_code, NULL);
}

/* Options, classes and headers have the bits of their places in `words`. */
static void bits_print(struct strbuf *out, const char *keyword, uint32_t bits,
                       const struct word *words, struct number doi)
{
    const char *separator = keyword;
    for (unsigned i = 0; words[i].name != NULL; i++) {
        if ((bits & 1U << i) == 0)
            continue;
        strbuf_format(out, "%s%s", separator, words[i].name);
        separator = ",";
        if (strcmp(words[i].name, "cipso") == 0)
            named_number_print(out, "doi", doi, NULL);
    }
}

static void bit_match_print(struct strbuf *out, const char *keyword, struct bit_match match,
                            const struct word *words, struct number doi)
{
    uint32_t absent = match.mask & ~match.value;
    bits_print(out, keyword, match.value, words, doi);
    strbuf_add(out, absent != 0 ? " not" : "");
    bits_print(out, keyword, absent, words, doi);
}

static void with_print(struct strbuf *out, const struct with_match *with,
                       const struct dialect *dialect)
{
    if ((with->traits.mask | with->options.mask | with->security.mask | with->headers.mask) == 0)
        return;
    const char *separator = " ";
    strbuf_add(out, " with");
    for (uint32_t trait = 1; trait <= with->traits.mask; trait <<= 1) {
        if ((with->traits.mask & trait) == 0)
            continue;
        strbuf_format(out, "%s%s%s", separator, (with->traits.value & trait) != 0 ? "" : "not ",
                      word_name(trait_words, trait));
        separator = ",";
    }
    bit_match_print(out, " opt ", with->options, ip_option_words, with->doi);
    bit_match_print(out, " opt sec-class ", with->security, security_class_words, with->doi);
    char keyword[KEYWORD_SIZE];
    (void)snprintf(keyword, sizeof(keyword), " %s ", dialect->grammar->ipv6_headers_word);
    bit_match_print(out, keyword, with->headers, ipv6_header_words, with->doi);
}

static void program_print(struct strbuf *out, const struct filter_match *match)
{
    if (match->program->kind == PROGRAM_EXPRESSION)
        strbuf_add(out, " exp { ");
    else
        strbuf_add(out, match->family == FAMILY_INET6 ? " bpf-v6 { " : " bpf-v4 { ");
    string_print(out, match->program->text);
    strbuf_add(out, " }");
}

/* Under -6 a rule can hold an IPv4 address, and naming its family would make that an error. */
static bool family_is_sayable(const struct filter_match *match, const struct dialect *dialect)
{
    return dialect->grammar->rules_have_family && match->family != FAMILY_ANY &&
           (match->family == FAMILY_INET || (match->from.host.network.family != FAMILY_INET &&
                                             match->to.host.network.family != FAMILY_INET));
}

void match_print_tests(struct strbuf *out, const struct filter_match *match,
                       const struct dialect *dialect)
{
    if (match->program != NULL) {
        program_print(out, match);
        return;
    }
    switch_print(out, match->family == FAMILY_INET ? "inet" : "inet6",
                 family_is_sayable(match, dialect));
    for (enum header_number id = 0; id < HEADER_NUMBER_COUNT; id++) {
        const struct header_number_info *info = &header_number_table[id];
        if (match->header[id].present)
            strbuf_format(out, info->is_hex ? " %s 0x%02" PRIx32 : " %s %" PRIu32, info->keyword,
                          match->header[id].value);
    }
    if (match->protocol.kind != PROTOCOL_ANY) {
        strbuf_add(out, " proto ");
        protocol_match_print(out, match->protocol);
    }
    if (match->is_bare) {
        strbuf_add(out, " all");
        return;
    }
    endpoint_print(out, match, &match->from, dialect);
    endpoint_print(out, match, &match->to, dialect);
    if ((match->tcp_flags.value | match->tcp_flags.mask) != 0) {
        strbuf_add(out, " flags ");
        flag_set_print(out, match->tcp_flags.value, dialect->grammar);
        strbuf_add_char(out, '/');
        flag_set_print(out, match->tcp_flags.mask, dialect->grammar);
    }
    icmp_print(out, match, dialect);
    with_print(out, &match->with, dialect);
}

void filter_match_print(struct strbuf *out, const struct filter_match *match,
                        const struct dialect *dialect)
{
    struct strbuf text = {0};
    match_print_interfaces(&text, match, DIRECTION_IN);
    match_print_tests(&text, match, dialect);
    strbuf_add(out, strbuf_text(&text) + strlen(" "));
    strbuf_free(&text);
}
