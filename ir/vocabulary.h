/* The names that rules and packets give to numbers. Look-ups by name ignore case. */
#ifndef IR_VOCABULARY_H
#define IR_VOCABULARY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/strbuf.h"

enum {
    LOG_PRIORITY_COUNT = 8, /* a log level is its facility times this, plus its priority */
};

struct word {
    const char *name;
    uint32_t value;
};

/* Each list ends with a NULL name. Where names share a value, the first is the one to print. */
extern const struct word protocol_words[];
extern const struct word icmp_type_words[];
extern const struct word icmpv6_type_words[];
extern const struct word icmp_code_words[];
extern const struct word trait_words[];          /* enum trait */
extern const struct word ip_option_words[];      /* option numbers on the wire */
extern const struct word ipv6_header_words[];    /* next-header numbers */
extern const struct word security_class_words[]; /* level bytes on the wire */
extern const struct word log_facility_words[];
extern const struct word log_priority_words[];
extern const struct word service_words[]; /* a name has the same port for TCP and UDP */

bool word_find(const struct word *words, const char *name, uint32_t *value);
/* NULL where the value has no name. */
const char *word_name(const struct word *words, uint32_t value);
/* NULL where the port has no name, or not the same one for each of the protocols. */
const char *service_name(uint32_t port, bool for_tcp, bool for_udp);

/* One bit for each entry of the matching list above, by position; 0 for any other number. */
uint32_t ip_option_bit(uint8_t option);
uint32_t ipv6_header_bit(uint8_t next_header);
uint32_t security_class_bit(uint8_t level);

/* Letters such as SA. */
bool tcp_flags_parse(const char *letters, uint8_t *flags);
void tcp_flags_print(struct strbuf *out, uint8_t flags);

#endif
