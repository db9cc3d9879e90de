#include "parsers/known_names.h"

#include <strings.h>

#include "parsers/value.h"

/* What the system's table, with those of --services before it, has under one name. */
struct service {
    bool has_tcp;
    bool has_udp;
    uint32_t tcp;
    uint32_t udp;
};

/* A policy has no grammar of its own system, but uses that system's names. */
static enum system_names system_of(const struct parser *parser)
{
    return parser->job->site->dialect->grammar->names;
}

static struct service service_find(const struct parser *parser, enum system_names system,
                                   const char *name)
{
    const struct names *given = parser->job->names;
    struct service service = {0};
    service.has_tcp = names_find_given_service(given, name, PROTO_TCP, &service.tcp) ||
                      system_service_find(system, name, PROTO_TCP, &service.tcp);
    service.has_udp = names_find_given_service(given, name, PROTO_UDP, &service.udp) ||
                      system_service_find(system, name, PROTO_UDP, &service.udp);
    return service;
}

static bool service_choose(struct service service, struct protocol_match protocol, uint16_t *port)
{
    bool is_udp = service.has_udp && (!service.has_tcp || protocol_is(protocol, PROTO_UDP));
    *port = (uint16_t)(is_udp ? service.udp : service.tcp);
    return service.has_tcp || service.has_udp;
}

/* Why the real parser does not take a name that its table has, or NULL where it does. */
static const char *service_fault(const struct parser *parser, struct service service,
                                 struct protocol_match protocol)
{
    static const char tcp_only[] = "which its /etc/services has for TCP only";
    static const char udp_only[] = "which its /etc/services has for UDP only";
    if (parser->language->keywords != &ipf_keywords && protocol.kind == PROTOCOL_ANY)
        return NULL;
    if (protocol_is(protocol, PROTO_TCP))
        return service.has_tcp ? NULL : udp_only;
    if (protocol_is(protocol, PROTO_UDP))
        return service.has_udp ? NULL : tcp_only;
    bool is_strict = parser->grammar->services_need_their_protocol;
    if (protocol.kind != PROTOCOL_TCP_UDP && (is_strict || protocol.number != 0))
        return "in a rule without `proto tcp`, `proto udp` or `proto tcp/udp`";
    if (!service.has_tcp)
        return udp_only;
    if (!service.has_udp)
        return is_strict ? tcp_only : NULL;
    return service.tcp == service.udp ? NULL : "which has one port for TCP and another for UDP";
}

static void name_refuse(struct parser *parser, const char *kind, const char *name,
                        const char *fault, uint32_t number)
{
    const char *what = parser_format(parser, "the %s `%.48s`, %s", kind, name, fault);
    if (parser->token.length == strlen(name))
        parser_respell(parser, parser->token.span, what,
                       parser_format(parser, "%u", (unsigned)number));
    else /* it lies in an expression */
        parser_refuse(parser, parser->token.span, what, "write `%u` for it", (unsigned)number);
}

bool service_resolve(struct parser *parser, const char *name, struct protocol_match protocol,
                     uint16_t *port)
{
    const struct names *names = parser->job->names;
    if (system_of(parser) == NAMES_OF_ANY)
        return names_find_service(names, name, protocol.number, port);

    struct service service = service_find(parser, system_of(parser), name);
    struct service in_lower_case = {0};
    if (!service.has_tcp && !service.has_udp)
        in_lower_case = service_find(parser, system_of(parser), parser->token.key);
    const char *fault = in_lower_case.has_tcp || in_lower_case.has_udp
                            ? "which its /etc/services has in another letter case"
                            : "which is not in its /etc/services";
    if (service_choose(service, protocol, port))
        fault = service_fault(parser, service, protocol);
    else if (!names_find_service(names, name, protocol.number, port) &&
             !service_choose(service_find(parser, NAMES_OF_ANY, name), protocol, port))
        return false;
    if (fault == NULL)
        return true;
    name_refuse(parser, "service", name, fault, *port);
    if (parser->finding != NULL && !service.has_tcp && !service.has_udp) {
        finding_offer(parser->finding,
                      edit_by_hand("if the firewall's own file has it, name that with --services"));
    }
    return true;
}

bool protocol_is_known_here(const struct parser *parser, const char *name, uint32_t *number)
{
    if (system_of(parser) == NAMES_OF_ANY ||
        (parser->grammar->knows_protocol_ip && strcasecmp(name, "ip") == 0))
        return word_find(protocol_words, name, number);
    return system_protocol_find(system_of(parser), name, number);
}

bool protocol_is_known_anywhere(const struct parser *parser, const char *name, uint32_t *number)
{
    return protocol_is_known_here(parser, name, number) ||
           word_find(protocol_words, name, number) ||
           (system_of(parser) != NAMES_OF_ANY && system_protocol_find(NAMES_OF_ANY, name, number));
}

bool protocol_resolve(struct parser *parser, const char *name, uint32_t *number)
{
    if (protocol_is_known_here(parser, name, number))
        return true;
    if (!protocol_is_known_anywhere(parser, name, number))
        return false;
    name_refuse(parser, "protocol", name, "which is not in its /etc/protocols", *number);
    return true;
}
