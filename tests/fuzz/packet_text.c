/*
 * Packets in words: whatever parses and decodes must print as words that give the same fields. So
 * must a connection, and the same way too.
 */
#include <stdlib.h>
#include <string.h>

#include "engine/connection.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static bool fields_from_words(const char *words, struct symbols *symbols, bool keeps_stated,
                              struct fields *fields)
{
    uint8_t bytes[2048];
    struct packet packet = {.data = bytes, .capacity = sizeof(bytes)};
    struct error error = {{0}};
    if (!packet_text_parse(words, NULL, symbols, &packet, &error))
        return false;
    /* Stated traits can contradict the bytes, and no packet has such fields. */
    if (!keeps_stated)
        packet.link_traits = 0;
    bool is_sound = packet_decode(&packet);
    *fields = packet.fields;
    fields->number[FIELD_INTERFACE] = INTERFACE_OTHER;
    return is_sound;
}

static void connection_check(const char *words, struct symbols *symbols)
{
    uint8_t bytes[2048];
    struct packet packet = {.data = bytes, .capacity = sizeof(bytes)};
    struct connection first;
    struct connection second;
    struct error error = {{0}};
    if (!connection_parse(words, NULL, symbols, &first, &error) ||
        !packet_recipe_build(&first.opener, &packet, &error))
        return;
    packet.link_traits = 0;
    packet.fields.direction = first.direction;
    packet.fields.number[FIELD_INTERFACE] = INTERFACE_OTHER;
    if (!packet_decode(&packet) || packet_has_trait(&packet, TRAIT_FRAG | TRAIT_MBCAST))
        return;

    struct strbuf printed = {0};
    connection_print(&printed, &packet.fields, first.way, symbols);
    if (!connection_parse(strbuf_text(&printed), NULL, symbols, &second, &error) ||
        second.direction != first.direction || second.way.kind != first.way.kind ||
        second.way.via != first.way.via || second.opener.protocol != first.opener.protocol ||
        second.opener.dst_port != first.opener.dst_port ||
        !bits_equal(second.opener.dst.bits, first.opener.dst.bits))
        abort();
    strbuf_free(&printed);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct symbols symbols = {0};
    struct strbuf words = {0};
    strbuf_add_bytes(&words, data, size);
    connection_check(strbuf_text(&words), &symbols);
    struct fields first;
    struct fields second;
    if (fields_from_words(strbuf_text(&words), &symbols, false, &first)) {
        strbuf_truncate(&words, 0);
        packet_text_print(&words, &first, &symbols);
        if (!fields_from_words(strbuf_text(&words), &symbols, true, &second) ||
            memcmp(first.number, second.number, sizeof(first.number)) != 0 ||
            !bits_equal(first.src, second.src) || !bits_equal(first.dst, second.dst))
            abort();
    }
    strbuf_free(&words);
    symbols_free(&symbols);
    return 0;
}
