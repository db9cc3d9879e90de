/* Addresses, masks, host names and references to pools. */
#ifndef PARSERS_HOST_H
#define PARSERS_HOST_H

#include "parsers/parser.h"

/* Where it expects an address, version 5 cuts a word such as the next token at its hyphen. */
void host_check_hyphen(struct parser *parser);
/* An address or a host name, without a mask. A name is looked up in `family`. */
bool host_parse_address(struct parser *parser, enum family family, struct host *host);
/* Takes the `/` or the keyword that comes before a mask. */
bool host_accept_mask_sign(struct parser *parser);
bool host_parse_mask(struct parser *parser, struct host *host);
/* An address or a host name, and any mask. */
bool host_parse_network(struct parser *parser, enum family family, struct host *host);
/* `/NAME`, after the word pool, hash or dstlist. */
bool host_parse_pool(struct parser *parser, enum pool_kind kind, struct host *host);
/* The entry of a pool that stands for a network or a host name. */
struct pool_entry host_to_pool_entry(const struct host *host);

/* What a parser that mistakes the family makes of a network: its first 32 bits, and any length. */
struct network network_reread(struct network network, bool has_mask, enum family family);
const char *family_name(enum family family);

#endif
