/* The pieces that the printers of rules and pools share. */
#ifndef IR_PRINT_ELEMENT_H
#define IR_PRINT_ELEMENT_H

#include "ir/keywords.h"
#include "ir/print.h"

void string_print(struct strbuf *out, const char *text);
/* In quotes, unless it would be read back as the same name without. */
void name_print(struct strbuf *out, const char *name, const struct keywords *keywords);
/* The same for a group, pool or tag, which may also be a number. */
void label_print(struct strbuf *out, const char *label, const struct keywords *keywords);
bool label_is_number(const char *label);

/* A host without its negation. An interface is left bare, as its own rule may write it. */
void host_print_plain(struct strbuf *out, const struct host *host, const struct keywords *keywords);
/* The same without a mask, for the places that take one address. */
void host_print_address(struct strbuf *out, const struct host *host,
                        const struct keywords *keywords);
void pool_entry_print(struct strbuf *out, const struct pool_entry *entry,
                      const struct keywords *keywords);
void protocol_match_print(struct strbuf *out, struct protocol_match protocol);

/* These start with a space, and print nothing for what a rule lacks. */

void port_match_print(struct strbuf *out, const struct port_match *port);
/* The same without `low:high`, for the parsers that lack it. */
void port_match_print_exclusive(struct strbuf *out, const struct port_match *port);
void age_print(struct strbuf *out, struct age age);
void switch_print(struct strbuf *out, const char *keyword, bool is_set);
void amount_print(struct strbuf *out, const char *keyword, uint32_t amount);

/* The two halves of filter_match_print, between which a rule has its routes. */
void match_print_interfaces(struct strbuf *out, const struct filter_match *match,
                            enum direction direction);
void match_print_tests(struct strbuf *out, const struct filter_match *match,
                       const struct dialect *dialect);

#endif
