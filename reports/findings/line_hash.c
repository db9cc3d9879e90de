#include "reports/findings/line_hash.h"

#include "base/hashmap.h"
#include "base/text.h"
#include "base/vector.h"

/* A line's hash is a polynomial over the next 100 UTF-16 units that are not blanks. */
enum {
    HASHED_UNITS = 100,
    HASH_BASE = 37,
    UNIT_END_OF_FILE = 0xffff,
    UNIT_REPLACEMENT = 0xfffd,
    UNIT_BYTE_ORDER_MARK = 0xfeff,
    FIRST_SUPPLEMENTARY = 0x10000,
    HIGH_SURROGATE = 0xd800,
    LOW_SURROGATE = 0xdc00,
    SURROGATE_BITS = 10,
};

typedef VECTOR(uint16_t) unit_vector;

static void units_add_character(unit_vector *units, uint32_t code_point)
{
    if (code_point < FIRST_SUPPLEMENTARY) {
        vector_push(units, (uint16_t)code_point);
        return;
    }
    uint32_t rest = code_point - FIRST_SUPPLEMENTARY;
    vector_push(units, (uint16_t)(HIGH_SURROGATE + (rest >> SURROGATE_BITS)));
    vector_push(units, (uint16_t)(LOW_SURROGATE + rest % (1U << SURROGATE_BITS)));
}

static void units_add_line(unit_vector *units, struct line_text line)
{
    for (size_t at = 0; at < line.length;) {
        uint32_t code_point = UNIT_REPLACEMENT;
        size_t size = text_decode_utf8(line.text + at, line.length - at, &code_point);
        at += GREATER(size, 1);
        if (code_point != ' ' && code_point != '\t')
            units_add_character(units, code_point);
    }
}

static uint64_t units_hash(const unit_vector *units, size_t start)
{
    uint64_t hash = 0;
    for (size_t i = start; i < start + HASHED_UNITS; i++)
        hash = hash * HASH_BASE + (i < units->count ? units->items[i] : 0);
    return hash;
}

const struct line_hash *line_hashes(struct arena *arena, const struct source *source)
{
    size_t *starts = arena_alloc(arena, source->line_count, sizeof(*starts));
    unit_vector units = {0};
    if (source->had_byte_order_mark)
        units_add_character(&units, UNIT_BYTE_ORDER_MARK);
    for (unsigned line = 1; line <= source->line_count; line++) {
        starts[line - 1] = line == 1 ? 0 : units.count;
        units_add_line(&units, source_line(source, line));
        units_add_character(&units, line < source->line_count ? '\n' : UNIT_END_OF_FILE);
    }

    struct line_hash *hashes = arena_alloc(arena, source->line_count, sizeof(*hashes));
    struct hashmap seen = {0};
    for (size_t i = 0; i < source->line_count; i++) {
        uint64_t hash = units_hash(&units, starts[i]);
        hashes[i] = (struct line_hash){hash, hashmap_count_up(&seen, &hash, sizeof(hash))};
    }
    hashmap_free(&seen);
    vector_free(&units);
    return hashes;
}
