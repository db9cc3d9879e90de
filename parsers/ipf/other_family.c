/*
 * An address in a file of the other family, where the parser never checks. It keeps the first 32
 * bits and the length, so that fe80::/10 in ipf.conf is 254.128.0.0/10.
 */
#include "parsers/host.h"
#include "parsers/ipf/clauses.h"

static bool is_foreign(const struct host *host, enum family family)
{
    return host->kind == HOST_NETWORK && host->name == NULL && host->network.family != family;
}

static bool mask_is_refused(struct parser *parser, const struct host *host)
{
    if (!is_foreign(host, FAMILY_INET) || !host->has_mask ||
        mask_length(host->network.mask) <= (int)family_width(FAMILY_INET))
        return false;
    parser_refuse(parser, host->span, "an IPv6 network in a file that is loaded for IPv4",
                  "move the rule to ipf6.conf, or if this file is loaded with -6, give -6");
    return true;
}

static void host_reread(struct parser *parser, struct host *host, enum family family)
{
    if (!is_foreign(host, family))
        return;
    host->network = network_reread(host->network, host->has_mask, family);
    parser_warn_quirk(parser, host->span, "reads this as %s, because it loads this file for %s",
                      network_text(host->network).text, family_name(family));
    if (family == FAMILY_INET6 && bits_are_zero(host->network.mask)) {
        parser_soften(parser);
        parser_fix(parser, "write `any`");
    } else {
        parser_fix(parser, "move the rule to %s", family == FAMILY_INET ? "ipf6.conf" : "ipf.conf");
    }
}

void other_family_settle(struct parser *parser, enum family file_family, struct filter_match *match)
{
    if (!parser->grammar->addresses_take_file_family || match->family != file_family)
        return;
    if (file_family == FAMILY_INET &&
        (mask_is_refused(parser, &match->from.host) || mask_is_refused(parser, &match->to.host))) {
        match->family = FAMILY_INET6;
        return;
    }
    host_reread(parser, &match->from.host, file_family);
    host_reread(parser, &match->to.host, file_family);
}
