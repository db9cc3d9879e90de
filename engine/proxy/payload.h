/* The data of a TCP or UDP packet, as a proxy reads and edits it. */
#ifndef ENGINE_PROXY_PAYLOAD_H
#define ENGINE_PROXY_PAYLOAD_H

#include "engine/packet/packet.h"
#include "engine/proxy/scanner.h"

struct payload {
    uint8_t *bytes;
    size_t length;    /* by the IP header */
    size_t available; /* less than `length` where the snap length cut it */
};

struct payload payload_of(const struct packet *packet);

static inline struct scanner payload_scanner(const struct payload *payload)
{
    return (struct scanner){payload->bytes, payload->bytes + payload->available};
}

/*
 * Replaces `old_length` bytes at `offset` in the payload of an IPv4 packet, and mends its lengths
 * and IP checksum. False, with nothing changed, where it is not whole or has no room to grow.
 */
bool payload_replace(struct payload *payload, struct packet *packet, size_t offset,
                     size_t old_length, const void *bytes, size_t length);
/* The same for six bytes: an IPv4 address and a port. */
bool payload_write_endpoint(struct payload *payload, struct packet *packet, size_t offset,
                            struct address address, uint16_t port);
/* Computes the TCP or UDP checksum anew, where the whole segment is there and has one. */
void payload_seal(struct packet *packet);

#endif
