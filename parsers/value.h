/* The numbers, names, protocols and ports that every kind of rule file has. */
#ifndef PARSERS_VALUE_H
#define PARSERS_VALUE_H

#include "parsers/parser.h"

enum {
    LONGEST_LABEL = 15, /* of a group or a pool: the kernel cuts longer names */
    LONGEST_TAG = 16,
};

/* In each of these, `what` completes "expected ...", as "a TTL" does. */

bool decimal_parse(struct parser *parser, const char *what, uint32_t largest, uint32_t *value);
bool number_parse(struct parser *parser, const char *what, uint32_t largest, struct number *number);
/* The same, in decimal or hexadecimal. */
bool number_parse_any_base(struct parser *parser, const char *what, uint32_t largest,
                           struct number *number);
bool name_parse(struct parser *parser, const char *what, struct name *name);
/* A name, cut to `longest` bytes, or a number as its decimal text. */
bool label_parse(struct parser *parser, const char *what, size_t longest, struct name *name);
bool direction_parse(struct parser *parser, enum direction *direction);
/* N or N/M, after the word `age`. */
bool age_parse(struct parser *parser, struct age *age);

/* A name, a number or tcp/udp. */
bool protocol_parse(struct parser *parser, struct protocol_match *protocol);
bool protocol_is(struct protocol_match protocol, uint8_t number);
/* Whether a packet of the protocol can be TCP or UDP. */
bool protocol_allows_ports(struct protocol_match protocol);

/* A number or the name of a service. */
bool port_parse(struct parser *parser, struct protocol_match protocol, uint16_t *port);
/* One port, or two around `:`, `><` or `<>`. */
bool port_range_parse(struct parser *parser, struct protocol_match protocol,
                      struct port_match *port);
/* A comparison or a range, after the word `port`. */
bool port_match_parse(struct parser *parser, struct protocol_match protocol,
                      struct port_match *port);

#endif
