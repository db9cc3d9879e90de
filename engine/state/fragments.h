/* A fragment cache: lets the later fragments of a datagram share the fate of an earlier one. */
#ifndef ENGINE_STATE_FRAGMENTS_H
#define ENGINE_STATE_FRAGMENTS_H

#include "engine/load/firewall.h"
#include "engine/packet/packet.h"

/* Each entry holds a copy of `note_size` bytes of the caller's. */
struct fragment_cache *fragment_cache_new(const struct firewall *firewall, size_t note_size);
/* Moves the clock, and forgets the datagrams that are due. */
void fragment_cache_advance(struct fragment_cache *cache, timestamp now);
/*
 * Remembers the packet's datagram. With `in_order`, only a first fragment starts an entry and
 * only the next in line matches it. False for a packet that is bad or no fragment, a datagram
 * already known, or a full cache.
 */
bool fragment_cache_add(struct fragment_cache *cache, const struct packet *packet, bool in_order,
                        const void *note);
/* The note of the packet's datagram, or NULL. A fragment that overlaps the first becomes bad. */
const void *fragment_cache_find(struct fragment_cache *cache, struct packet *packet);
size_t fragment_cache_count(const struct fragment_cache *cache);
void fragment_cache_clear(struct fragment_cache *cache);
void fragment_cache_free(struct fragment_cache *cache);

#endif
