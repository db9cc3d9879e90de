/* A packet in words: ipftest's text form, extended until it can spell any set of fields. */
#ifndef ENGINE_PACKET_TEXT_H
#define ENGINE_PACKET_TEXT_H

#include "base/error.h"
#include "base/strbuf.h"
#include "engine/packet.h"
#include "engine/symbols.h"

void packet_text_print(struct strbuf *out, const struct fields *fields,
                       const struct symbols *symbols);

/*
 * Builds the packet, with right checksums, in packet->data, which has packet->capacity bytes.
 * Decoding it gives back the fields that packet_text_print was given.
 */
bool packet_text_parse(const char *text, struct symbols *symbols, struct packet *packet,
                       struct error *error);

#endif
