/* A fragment cache. */
#include "engine/state/fragments.h"
#include "engine/packet/wire.h"

#include <stdalign.h>
#include <string.h>

#include "base/hashchain.h"
#include "base/memory.h"
#include "base/recycler.h"
#include "engine/load/tunables.h"
#include "engine/state/expiry.h"
#include "ir/dialect/filter.h"
#include "ir/vocabulary.h"

enum {
    /* An IPv4 option with this bit is repeated in every fragment. */
    OPTION_IS_COPIED = 0x80,
};

/* Direction is no part of it. It has no padding, so it is hashed and compared as bytes. */
struct datagram_key {
    struct bits src;
    struct bits dst;
    uint32_t id;
    uint32_t interface;
    uint32_t family;
    uint32_t protocol;
    uint32_t options;
    uint32_t security;
};

struct datagram {
    struct hashchain_link link;
    struct expiry_link expiry;
    struct datagram_key key;
    size_t next_offset; /* of the fragment that is next in line */
    size_t first_end;   /* of the first fragment, where that made the entry */
    bool saw_first;
    bool in_order;
    alignas(max_align_t) unsigned char note[];
};

struct fragment_cache {
    const struct firewall *firewall;
    size_t note_size;
    uint32_t copied_options;
    struct hashchain datagrams;
    struct recycler memory;
    struct expiry expiry;
    struct expiry_queue *waiting;
};

struct fragment_cache *fragment_cache_new(const struct firewall *firewall, size_t note_size)
{
    struct fragment_cache *cache = memory_alloc(1, sizeof(*cache));
    cache->firewall = firewall;
    cache->note_size = note_size;
    for (const struct word *option = ip_option_words; option->name != NULL; option++) {
        if (option->value & OPTION_IS_COPIED)
            cache->copied_options |= ip_option_bit((uint8_t)option->value);
    }
    cache->waiting =
        expiry_queue(&cache->expiry, tunable_duration(firewall->tunables, TUNABLE_FRAG_TTL));
    return cache;
}

SELDOM static void datagram_forget(struct fragment_cache *cache, struct expiry_link *link)
{
    struct datagram *datagram = CONTAINER_OF(link, struct datagram, expiry);
    hashchain_remove(&cache->datagrams, &datagram->link);
    recycler_give_back(&cache->memory, datagram);
}

void fragment_cache_advance(struct fragment_cache *cache, timestamp now)
{
    expiry_set_clock(&cache->expiry, now);
    if (cache->datagrams.count == 0)
        return;
    for (struct expiry_link *due; (due = expiry_take_due(&cache->expiry)) != NULL;)
        datagram_forget(cache, due);
}

static struct datagram_key datagram_key(const struct fragment_cache *cache,
                                        const struct packet *packet)
{
    const struct fields *fields = &packet->fields;
    bool is_ipv4 = fields_family(fields) == FAMILY_INET;
    return (struct datagram_key){
        .src = fields->src,
        .dst = fields->dst,
        .id = packet->fragment_id,
        .interface = fields->number[FIELD_INTERFACE],
        .family = fields->number[FIELD_FAMILY],
        .protocol = fields->number[FIELD_PROTOCOL],
        .options = is_ipv4 ? fields->number[FIELD_OPTIONS] & cache->copied_options : 0,
        .security = fields->number[FIELD_SECURITY],
    };
}

static struct datagram *datagram_find(const struct fragment_cache *cache,
                                      const struct datagram_key *key)
{
    struct hashchain_link *link = hashchain_first(&cache->datagrams, hash_bytes(key, sizeof(*key)));
    for (; link != NULL; link = hashchain_next(link)) {
        struct datagram *datagram = CONTAINER_OF(link, struct datagram, link);
        if (memcmp(&datagram->key, key, sizeof(*key)) == 0)
            return datagram;
    }
    return NULL;
}

static size_t fragment_end(const struct fragment_cache *cache, const struct packet *packet)
{
    size_t length = packet->length - LESSER(packet->transport_offset, packet->length);
    /* That kernel adds a length in bytes to an offset in units. */
    if (cache->firewall->site->dialect->filter->fragment_ends_are_misjudged)
        length *= WIRE_FRAGMENT_UNIT;
    return packet->fragment_offset + length / WIRE_FRAGMENT_UNIT * WIRE_FRAGMENT_UNIT;
}

bool fragment_cache_add(struct fragment_cache *cache, const struct packet *packet, bool in_order,
                        const void *note)
{
    bool is_first = packet->fragment_offset == 0;
    if (!packet_has_trait(packet, TRAIT_FRAG) || packet_has_trait(packet, TRAIT_BAD) ||
        (in_order && !is_first) ||
        cache->datagrams.count >= cache->firewall->tunables->value[TUNABLE_FRAG_SIZE])
        return false;
    struct datagram_key key = datagram_key(cache, packet);
    if (datagram_find(cache, &key) != NULL)
        return false;

    struct datagram *datagram = recycler_take(&cache->memory, sizeof(*datagram) + cache->note_size);
    datagram->key = key;
    datagram->next_offset = fragment_end(cache, packet);
    datagram->first_end = is_first ? datagram->next_offset : 0;
    datagram->saw_first = is_first;
    datagram->in_order = in_order;
    memcpy(datagram->note, note, cache->note_size);
    hashchain_insert(&cache->datagrams, &datagram->link, hash_bytes(&key, sizeof(key)));
    expiry_touch(&cache->expiry, &datagram->expiry, cache->waiting);
    return true;
}

static bool datagram_accept(struct fragment_cache *cache, struct datagram *datagram,
                            struct packet *packet)
{
    const struct dialect *dialect = cache->firewall->site->dialect;
    size_t offset = packet->fragment_offset;
    /* A second first fragment could carry other ports, so it must face the rules itself. */
    if (offset == 0 && datagram->saw_first)
        return false;
    if (offset < datagram->first_end && !dialect->filter->fragments_may_overlap) {
        packet->fields.number[FIELD_TRAITS] |= TRAIT_BAD;
        return false;
    }
    datagram->saw_first |= offset == 0;

    if (offset != datagram->next_offset)
        return !datagram->in_order;
    datagram->next_offset = fragment_end(cache, packet);
    if (!packet->more_fragments && dialect->filter->last_fragment_ends_entry)
        expiry_hasten(&cache->expiry, &datagram->expiry, TIMESTAMP_TICK);
    return true;
}

const void *fragment_cache_find(struct fragment_cache *cache, struct packet *packet)
{
    if (!packet_has_trait(packet, TRAIT_FRAG) || packet_has_trait(packet, TRAIT_SHORT | TRAIT_BAD))
        return NULL;
    struct datagram_key key = datagram_key(cache, packet);
    struct datagram *datagram = datagram_find(cache, &key);
    return datagram != NULL && datagram_accept(cache, datagram, packet) ? datagram->note : NULL;
}

size_t fragment_cache_count(const struct fragment_cache *cache)
{
    return cache->datagrams.count;
}

void fragment_cache_clear(struct fragment_cache *cache)
{
    for (struct expiry_link *next; (next = expiry_take_next(&cache->expiry)) != NULL;)
        datagram_forget(cache, next);
}

void fragment_cache_free(struct fragment_cache *cache)
{
    hashchain_free(&cache->datagrams);
    recycler_free(&cache->memory);
    expiry_free(&cache->expiry);
    free(cache);
}
