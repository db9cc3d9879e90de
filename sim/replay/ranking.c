/*
 * The Space-Saving method, within each bucket of a hash table: a new flow replaces the lightest
 * and takes over its weight, so a flow that is busy, early or late, always ends up held.
 */
#include "sim/replay/ranking.h"

#include <stdlib.h>
#include <string.h>

#include "base/hashmap.h"
#include "base/memory.h"

enum {
    BUCKET_COUNT = 512,
    WAY_COUNT = 8,
    /* Packets are counted in bursts, so that their cache misses overlap. */
    BURST_SIZE = 64,
};

/* One cache line. A weight of zero marks a free way. */
struct bucket {
    uint32_t tags[WAY_COUNT];
    uint32_t weights[WAY_COUNT];
};

struct ranking {
    struct bucket buckets[BUCKET_COUNT];
    struct ranked flows[BUCKET_COUNT][WAY_COUNT];
    struct ranked waiting[BURST_SIZE];
    size_t waiting_count;
    uint64_t admitted;
    size_t size;
};

struct ranking *ranking_new(void)
{
    return memory_alloc(1, sizeof(struct ranking));
}

static uint64_t key_hash(const struct ranked_key *key)
{
    uint64_t rest = (uint64_t)key->dst_port << 48 ^ (uint64_t)key->protocol << 40 ^
                    (uint64_t)key->interface << 24 ^ key->statement;
    uint64_t hash = hash_mix(key->src.high ^ key->dst.high >> 32 ^ key->dst.low);
    return hash_mix(hash + (key->src.low ^ rest));
}

static void weight_raise(uint32_t *weight, uint64_t packets)
{
    *weight += (uint32_t)LESSER(packets, UINT32_MAX - *weight);
}

static void ranking_take(struct ranking *ranking, const struct ranked *one)
{
    const struct ranked_key *key = &one->key;
    uint64_t hash = key_hash(key);
    uint32_t tag = (uint32_t)(hash >> 32);
    struct bucket *bucket = &ranking->buckets[hash % BUCKET_COUNT];
    struct ranked *flows = ranking->flows[hash % BUCKET_COUNT];

    /* The weight with the way below it, so that the least is found without a branch. */
    uint64_t least = UINT64_MAX;
    for (unsigned way = 0; way < WAY_COUNT; way++) {
        if (bucket->tags[way] == tag && bucket->weights[way] > 0 &&
            memcmp(&flows[way].key, key, sizeof(*key)) == 0) {
            weight_raise(&bucket->weights[way], one->packets);
            flows[way].packets += one->packets;
            return;
        }
        least = LESSER(least, (uint64_t)bucket->weights[way] * WAY_COUNT + way);
    }

    size_t lightest = least % WAY_COUNT;
    ranking->admitted++;
    ranking->size += bucket->weights[lightest] == 0;
    bucket->tags[lightest] = tag;
    weight_raise(&bucket->weights[lightest], one->packets);
    flows[lightest] = *one;
}

NOT_INLINED void ranking_settle(struct ranking *ranking)
{
    for (size_t i = 0; i < ranking->waiting_count; i++)
        ranking_take(ranking, &ranking->waiting[i]);
    ranking->waiting_count = 0;
}

void ranking_count_many(struct ranking *ranking, const struct ranked_key *key, uint64_t packet,
                        uint64_t packets)
{
    ranking->waiting[ranking->waiting_count++] = (struct ranked){*key, packets, packet};
    if (ranking->waiting_count == BURST_SIZE)
        ranking_settle(ranking);
}

void ranking_count(struct ranking *ranking, const struct ranked_key *key, uint64_t packet)
{
    ranking_count_many(ranking, key, packet, 1);
}

static bool ranks_before(const struct ranked *a, const struct ranked *b)
{
    return a->packets != b->packets ? a->packets > b->packets : a->first_packet < b->first_packet;
}

size_t ranking_top(const struct ranking *ranking, struct ranked *top, size_t room)
{
    size_t count = 0;
    for (size_t i = 0; i < (size_t)BUCKET_COUNT * WAY_COUNT; i++) {
        const struct ranked *flow = &ranking->flows[i / WAY_COUNT][i % WAY_COUNT];
        size_t place = count;
        while (place > 0 && ranks_before(flow, &top[place - 1]))
            place--;
        if (flow->packets == 0 || place == room)
            continue;
        count = LESSER(count + 1, room);
        memmove(&top[place + 1], &top[place], (count - 1 - place) * sizeof(*top));
        top[place] = *flow;
    }
    return count;
}

bool ranking_is_exact(const struct ranking *ranking)
{
    return ranking->admitted == ranking->size;
}

size_t ranking_size(const struct ranking *ranking)
{
    return ranking->size;
}

void ranking_free(struct ranking *ranking)
{
    free(ranking);
}
