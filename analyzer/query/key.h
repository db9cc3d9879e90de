/* Bytes that are equal just where two parts of rules mean the same. */
#ifndef ANALYZER_QUERY_KEY_H
#define ANALYZER_QUERY_KEY_H

#include "base/strbuf.h"
#include "engine/match/match.h"

enum pool_detail {
    POOLS_BY_NAME,
    POOLS_BY_CONTENT,
};

void key_add_number(struct strbuf *key, uint64_t number);
void key_add_text(struct strbuf *key, const char *text);
void key_add_ranges(struct strbuf *key, struct address_ranges ranges);
void key_add_match(struct strbuf *key, const struct match *match, enum pool_detail detail);

#endif
