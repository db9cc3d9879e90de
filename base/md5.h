/* MD5 (RFC 1321) of a few bytes. It is here to repeat another program's choices, not for safety. */
#ifndef BASE_MD5_H
#define BASE_MD5_H

#include <stddef.h>
#include <stdint.h>

enum {
    MD5_SHORT_MESSAGE_LIMIT = 55, /* what fits in one block beside the padding */
};

/* The digest's bytes are those of these words, least significant first. */
struct md5_digest {
    uint32_t words[4];
};

struct md5_digest md5_of_short_message(const uint8_t *bytes, size_t length);

#endif
