/* MD5 of a message that fits in one block. */
#include "base/md5.h"

#include "base/macros.h"

enum {
    BLOCK_WORDS = 16,
    LENGTH_WORD = 14,
    STEP_COUNT = 64,
};

/* The fractional bits of |sin(1)| to |sin(64)|. */
static const uint32_t sines[STEP_COUNT] = {
    0xd76aa478, 0xe8c7b756, 0x242070db, 0xc1bdceee, 0xf57c0faf, 0x4787c62a, 0xa8304613, 0xfd469501,
    0x698098d8, 0x8b44f7af, 0xffff5bb1, 0x895cd7be, 0x6b901122, 0xfd987193, 0xa679438e, 0x49b40821,
    0xf61e2562, 0xc040b340, 0x265e5a51, 0xe9b6c7aa, 0xd62f105d, 0x02441453, 0xd8a1e681, 0xe7d3fbc8,
    0x21e1cde6, 0xc33707d6, 0xf4d50d87, 0x455a14ed, 0xa9e3e905, 0xfcefa3f8, 0x676f02d9, 0x8d2a4c8a,
    0xfffa3942, 0x8771f681, 0x6d9d6122, 0xfde5380c, 0xa4beea44, 0x4bdecfa9, 0xf6bb4b60, 0xbebfbc70,
    0x289b7ec6, 0xeaa127fa, 0xd4ef3085, 0x04881d05, 0xd9d4d039, 0xe6db99e5, 0x1fa27cf8, 0xc4ac5665,
    0xf4292244, 0x432aff97, 0xab9423a7, 0xfc93a039, 0x655b59c3, 0x8f0ccc92, 0xffeff47d, 0x85845dd1,
    0x6fa87e4f, 0xfe2ce6e0, 0xa3014314, 0x4e0811a1, 0xf7537e82, 0xbd3af235, 0x2ad7d2bb, 0xeb86d391,
};

static const struct round {
    unsigned first_word;
    unsigned word_stride;
    unsigned rotations[4];
} rounds[] = {
    {0, 1, {7, 12, 17, 22}},
    {1, 5, {5, 9, 14, 20}},
    {5, 3, {4, 11, 16, 23}},
    {0, 7, {6, 10, 15, 21}},
};

static uint32_t round_mix(unsigned round, uint32_t b, uint32_t c, uint32_t d)
{
    switch (round) {
    case 0:
        return (b & c) | (~b & d);
    case 1:
        return (b & d) | (c & ~d);
    case 2:
        return b ^ c ^ d;
    default:
        return c ^ (b | ~d);
    }
}

static struct md5_digest digest_step(struct md5_digest digest, const uint32_t *block, unsigned step)
{
    const uint32_t *words = digest.words;
    const struct round *round = &rounds[step / BLOCK_WORDS];
    uint32_t sum = words[0] + round_mix(step / BLOCK_WORDS, words[1], words[2], words[3]) +
                   block[(round->first_word + round->word_stride * step) % BLOCK_WORDS] +
                   sines[step];
    unsigned rotation = round->rotations[step % COUNT_OF(round->rotations)];
    uint32_t rotated = sum << rotation | sum >> (32 - rotation);
    return (struct md5_digest){{words[3], words[1] + rotated, words[1], words[2]}};
}

struct md5_digest md5_of_short_message(const uint8_t *bytes, size_t length)
{
    static const struct md5_digest start = {{0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476}};
    uint32_t block[BLOCK_WORDS] = {[LENGTH_WORD] = (uint32_t)length * 8};
    for (size_t i = 0; i <= length; i++) {
        uint32_t byte = i < length ? bytes[i] : 0x80;
        block[i / 4] |= byte << 8 * (i % 4);
    }

    struct md5_digest digest = start;
    for (unsigned step = 0; step < STEP_COUNT; step++)
        digest = digest_step(digest, block, step);
    for (size_t i = 0; i < COUNT_OF(digest.words); i++)
        digest.words[i] += start.words[i];
    return digest;
}
