#include "analyzer/query/key.h"

#include "base/text.h"
#include "engine/match/address_set.h"
#include "engine/packet/symbols.h"

void key_add_number(struct strbuf *key, uint64_t number)
{
    strbuf_add_bytes(key, &number, sizeof(number));
}

void key_add_text(struct strbuf *key, const char *text)
{
    if (text != NULL)
        strbuf_add(key, text);
    strbuf_add_char(key, '\0');
}

static void key_add_bits(struct strbuf *key, struct bits bits)
{
    strbuf_add_bytes(key, &bits, sizeof(bits));
}

void key_add_ranges(struct strbuf *key, struct address_ranges ranges)
{
    key_add_number(key, ranges.count);
    for (size_t i = 0; i < ranges.count; i++) {
        key_add_bits(key, ranges.items[i].first);
        key_add_bits(key, ranges.items[i].last);
    }
}

static void key_add_pool(struct strbuf *key, const struct address_set *set, enum pool_detail detail)
{
    if (detail == POOLS_BY_NAME) {
        key_add_text(key, set->pool == NULL ? NULL : set->pool->name.text);
        return;
    }
    key_add_ranges(key, set->inet);
    key_add_ranges(key, set->inet6);
}

static void key_add_test(struct strbuf *key, const struct test *test, enum pool_detail detail)
{
    uint8_t head[] = {(uint8_t)test->kind, (uint8_t)test->field, test->negated};
    strbuf_add_bytes(key, head, sizeof(head));
    switch (test->kind) {
    case TEST_RANGE:
        strbuf_add_bytes(key, &test->range, sizeof(test->range));
        break;
    case TEST_BITS:
        strbuf_add_bytes(key, &test->bits, sizeof(test->bits));
        break;
    case TEST_NETWORK:
        key_add_bits(key, test->network.bits);
        key_add_bits(key, test->network.mask);
        break;
    case TEST_SET:
        key_add_pool(key, test->set, detail);
        break;
    case TEST_UNKNOWN:
        key_add_number(key, test->unknown->id);
        break;
    case TEST_ANY_OF:
        key_add_number(key, test->any_of.count);
        for (size_t i = 0; i < test->any_of.count; i++)
            key_add_match(key, &test->any_of.matches[i], detail);
        break;
    }
}

void key_add_match(struct strbuf *key, const struct match *match, enum pool_detail detail)
{
    key_add_number(key, match->count);
    for (size_t i = 0; i < match->count; i++)
        key_add_test(key, &match->tests[i], detail);
}
