#include "parsers/cidr_pattern.h"

#include <ctype.h>
#include <string.h>

#include "base/memory.h"
#include "base/reserved.h"
#include "base/text.h"

/* Turns [ADDRESS]/LENGTH and [ADDRESS/LENGTH] into ADDRESS/LENGTH. Returns the fault, if any. */
static const char *strip_brackets(char *text)
{
    if (text[0] != '[')
        return NULL;
    char *close = strchr(text, ']');
    if (close == NULL)
        return "has no closing ']'";
    if (close[1] != '\0' && close[1] != '/')
        return "has more than a prefix length after its ']'";
    memmove(close, close + 1, strlen(close));
    memmove(text, text + 1, strlen(text));
    return NULL;
}

static bool has_leading_zero(const char *text)
{
    for (const char *at = text; *at != '\0' && *at != '/'; at++) {
        bool starts_number = at == text || at[-1] == '.';
        if (starts_number && at[0] == '0' && isdigit((unsigned char)at[1]))
            return true;
    }
    return false;
}

static const char *describe_fault(char *text)
{
    for (const char *at = text; *at != '\0'; at++) {
        if ((unsigned char)*at > '~')
            return "holds a character that is not ASCII, such as a non-breaking space";
    }
    bool is_ipv6 = strchr(text, ':') != NULL;
    if (!is_ipv6 && has_leading_zero(text))
        return "has a number with a leading zero";

    char *slash = strchr(text, '/');
    if (slash != NULL)
        *slash = '\0';
    struct address address;
    if (slash == NULL || !address_parse(text, &address))
        return is_ipv6 ? "is not an IPv6 address" : "is not an IPv4 address of four numbers";
    return is_ipv6 ? "needs a prefix length from 0 to 128" : "needs a prefix length from 0 to 32";
}

static void offer_pattern(struct finding *finding, const char *pattern, const char *meaning)
{
    struct edit edit = edit_called(edit_replace(finding->span, pattern), pattern);
    finding_offer(finding, edit_remarked(edit, arena_format(finding->arena, " for %s", meaning)));
}

static void report_host_bits(struct network network, struct span span, struct findings *findings)
{
    struct address host = {network.bits, network.family};
    struct network whole = {network_first(network).bits, network.mask, network.family};
    struct finding *finding = findings_add(
        findings, CHECK_HOST_BITS, span, "Postfix skips this line: %s has bits set past its prefix",
        network_text(network).text);
    struct network meant;
    if (network_meant(network, &meant)) {
        offer_pattern(finding, network_text(meant).text, "the well-known network");
    } else {
        offer_pattern(finding, network_text(whole).text, "the network");
        offer_pattern(finding, address_text(host).text, "the one host");
    }
}

bool cidr_pattern_parse(const char *pattern, struct span span, struct network *network,
                        struct findings *findings)
{
    char *text = memory_copy_string(pattern);
    const char *fault = strip_brackets(text);
    if (fault == NULL && !network_parse(text, network))
        fault = describe_fault(text);
    free(text);

    if (fault != NULL) {
        findings_add(findings, CHECK_SYNTAX, span, "Postfix skips this line: '%.80s' %s", pattern,
                     fault);
        return false;
    }
    if (network_has_host_bits(*network)) {
        report_host_bits(*network, span, findings);
        return false;
    }
    return true;
}
