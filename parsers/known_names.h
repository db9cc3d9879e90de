/* Which service and protocol names the firewall's own system knows, and what the others mean. */
#ifndef PARSERS_KNOWN_NAMES_H
#define PARSERS_KNOWN_NAMES_H

#include "parsers/parser.h"

/*
 * Each is false for a name that no system has. One that only this system lacks is given as it was
 * meant, and refused at the next token.
 */
bool service_resolve(struct parser *parser, const char *name, struct protocol_match protocol,
                     uint16_t *port);
bool protocol_resolve(struct parser *parser, const char *name, uint32_t *number);

/* These report nothing. */
bool protocol_is_known_here(const struct parser *parser, const char *name, uint32_t *number);
bool protocol_is_known_anywhere(const struct parser *parser, const char *name, uint32_t *number);

#endif
