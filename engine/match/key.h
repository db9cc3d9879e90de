/* The fields that the index looks at, packed into words, and what a match asks of their bits. */
#ifndef ENGINE_MATCH_KEY_H
#define ENGINE_MATCH_KEY_H

#include "engine/match/match.h"

enum key_word {
    KEY_SRC_HIGH,
    KEY_DST_HIGH,
    KEY_NUMBERS,
    KEY_MAIN_WORDS, /* the rest matter only for long IPv6 prefixes */
    KEY_SRC_LOW = KEY_MAIN_WORDS,
    KEY_DST_LOW,
    KEY_WORDS,
};

/* Where each field starts in KEY_NUMBERS. */
enum {
    KEY_DST_PORT_SHIFT = 0,
    KEY_SRC_PORT_SHIFT = 16,
    KEY_PROTOCOL_SHIFT = 32,
    KEY_TRANSPORT_SHIFT = 40,
    KEY_FAMILY_SHIFT = 41,
    KEY_INTERFACE_SHIFT = 42,
};

struct match_key {
    uint64_t word[KEY_WORDS];
};

struct port_bounds {
    uint16_t low;
    uint16_t high;
};

/* Every packet that a match holds for has these bits and ports. */
struct match_pattern {
    struct match_key value;
    struct match_key mask;
    struct port_bounds src_port;
    struct port_bounds dst_port;
    bool is_exact; /* and its main words and ports are all that the match asks */
};

static inline struct match_key match_key_of(const struct fields *fields)
{
    const uint32_t *number = fields->number;
    uint64_t numbers = (uint64_t)number[FIELD_DST_PORT] << KEY_DST_PORT_SHIFT |
                       (uint64_t)number[FIELD_SRC_PORT] << KEY_SRC_PORT_SHIFT |
                       (uint64_t)number[FIELD_PROTOCOL] << KEY_PROTOCOL_SHIFT |
                       (uint64_t)number[FIELD_TRANSPORT] << KEY_TRANSPORT_SHIFT |
                       (uint64_t)number[FIELD_FAMILY] << KEY_FAMILY_SHIFT |
                       (uint64_t)number[FIELD_INTERFACE] << KEY_INTERFACE_SHIFT;
    return (struct match_key){
        {fields->src.high, fields->dst.high, numbers, fields->src.low, fields->dst.low}};
}

static inline bool match_keys_are_equal(const struct match_key *a, const struct match_key *b)
{
    uint64_t differing = 0;
    for (unsigned word = 0; word < KEY_WORDS; word++)
        differing |= a->word[word] ^ b->word[word];
    return differing == 0;
}

struct match_pattern match_pattern_of(const struct match *match);

#endif
