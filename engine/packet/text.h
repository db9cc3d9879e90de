/* A packet in words: ipftest's text form, extended until it can spell any set of fields. */
#ifndef ENGINE_PACKET_TEXT_H
#define ENGINE_PACKET_TEXT_H

#include "base/error.h"
#include "base/strbuf.h"
#include "engine/packet/packet.h"
#include "engine/packet/recipe.h"
#include "engine/packet/symbols.h"

/* Looks up the names of hosts and services. */
struct packet_names {
    bool (*find_host)(const void *context, const char *name, enum family family,
                      struct address *address);
    bool (*find_service)(const void *context, const char *name, uint8_t protocol, uint16_t *port);
    const void *context;
};

/* The fields must lie in the packet space. */
void packet_text_print(struct strbuf *out, const struct fields *fields,
                       const struct symbols *symbols);

/*
 * Builds the packet, with right checksums, in packet->data, which has packet->capacity bytes.
 * Decoding it gives back the fields that packet_text_print was given. Without `on`, the interface
 * is INTERFACE_OTHER. With `names`, which may be NULL, hosts and ports may be names.
 */
bool packet_text_parse(const char *text, const struct packet_names *names, struct symbols *symbols,
                       struct packet *packet, struct error *error);

/* The first half of that: the recipe, and in `place` the direction and the interface. */
bool packet_text_read(const char *text, const struct packet_names *names, struct symbols *symbols,
                      struct packet_recipe *recipe, struct fields *place, struct error *error);

#endif
