/* The fields that the index looks at, packed into words, and what a match asks of their bits. */
#ifndef ENGINE_MATCH_KEY_H
#define ENGINE_MATCH_KEY_H

#include "engine/match/match.h"

enum key_word {
    KEY_SRC_HIGH,
    KEY_DST_HIGH,
    KEY_NUMBERS,
    KEY_SRC_LOW, /* these two matter only for long IPv6 prefixes */
    KEY_DST_LOW,
    KEY_WORDS,
};

/* Where each field starts in KEY_NUMBERS. Above each is a spare bit, to catch its borrow. */
enum {
    KEY_DST_PORT_SHIFT = 0,
    KEY_SRC_PORT_SHIFT = 17,
    KEY_PROTOCOL_SHIFT = 34,
    KEY_TRANSPORT_SHIFT = 43,
    KEY_FAMILY_SHIFT = 45,
    KEY_INTERFACE_SHIFT = 47,
    KEY_LAST_INTERFACE = UINT16_MAX, /* it stands for all those after it too */
};

#define KEY_SPARE_BITS                                                                             \
    ((UINT64_C(1) << KEY_SRC_PORT_SHIFT | UINT64_C(1) << KEY_PROTOCOL_SHIFT |                      \
      UINT64_C(1) << KEY_TRANSPORT_SHIFT | UINT64_C(1) << KEY_FAMILY_SHIFT |                       \
      UINT64_C(1) << KEY_INTERFACE_SHIFT) >>                                                       \
         1 |                                                                                       \
     UINT64_C(1) << 63)

struct match_key {
    uint64_t word[KEY_WORDS];
};

/* Every packet that a match holds for has these bits, and its numbers within these bounds. */
struct match_pattern {
    struct match_key value;
    struct match_key mask;
    uint64_t least; /* both are laid out as KEY_NUMBERS is */
    uint64_t most;
    bool is_exact; /* its bounds and the high words of its addresses are all that the match asks */
};

static inline struct match_key match_key_of(const struct fields *fields)
{
    const uint32_t *number = fields->number;
    uint64_t numbers = (uint64_t)number[FIELD_DST_PORT] << KEY_DST_PORT_SHIFT |
                       (uint64_t)number[FIELD_SRC_PORT] << KEY_SRC_PORT_SHIFT |
                       (uint64_t)number[FIELD_PROTOCOL] << KEY_PROTOCOL_SHIFT |
                       (uint64_t)number[FIELD_TRANSPORT] << KEY_TRANSPORT_SHIFT |
                       (uint64_t)number[FIELD_FAMILY] << KEY_FAMILY_SHIFT |
                       (uint64_t)LESSER(number[FIELD_INTERFACE], KEY_LAST_INTERFACE)
                           << KEY_INTERFACE_SHIFT;
    return (struct match_key){
        {fields->src.high, fields->dst.high, numbers, fields->src.low, fields->dst.low}};
}

static inline bool match_keys_are_equal(const struct match_key *a, const struct match_key *b)
{
    return a->word[KEY_SRC_HIGH] == b->word[KEY_SRC_HIGH] &&
           a->word[KEY_DST_HIGH] == b->word[KEY_DST_HIGH] &&
           a->word[KEY_NUMBERS] == b->word[KEY_NUMBERS] &&
           a->word[KEY_SRC_LOW] == b->word[KEY_SRC_LOW] &&
           a->word[KEY_DST_LOW] == b->word[KEY_DST_LOW];
}

struct match_pattern match_pattern_of(const struct match *match);

#endif
