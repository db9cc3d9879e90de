#include "sim/replay/sent.h"

#include <string.h>

#include "base/text.h"
#include "engine/nat/headers.h"
#include "engine/packet/checksum.h"
#include "engine/path.h"

struct sender {
    struct sent_packets *room;
    const struct leg *cause;
    const struct firewall *firewall;
    struct notes *notes;
};

static struct sent_packet *sender_add(const struct sender *sender, const struct effect *effect,
                                      struct packet packet, uint32_t interface)
{
    struct sent_packet *sent = &sender->room->items[sender->room->count++];
    packet.forecast = NULL;
    packet.fields.direction = DIRECTION_OUT;
    packet.fields.number[FIELD_INTERFACE] = interface;
    packet_decode(&packet);
    *sent = (struct sent_packet){*effect, packet,
                                 .leg = {&sent->packet, sender->cause->is_second, interface,
                                         DIRECTION_OUT, .flow = packet_flow(&packet)}};
    return sent;
}

/* The kernel copies the packet last, so as NAT has left it, and without the link's padding. */
static void sender_add_copy(const struct sender *sender, const struct effect *effect)
{
    struct packet copy = *sender->cause->packet;
    copy.captured = packet_available(&copy);
    copy.wire_length = LESSER(copy.wire_length, copy.length);
    uint32_t interface = INTERFACE_OTHER;
    path_route_names_exit(sender->firewall, effect->rule->ir->dup_to, &interface);
    sender_add(sender, effect, copy, interface);
}

/* The kernel answers no such packet, but a capture's checksums count only where that is asked. */
static bool checksum_is_known_wrong(const struct packet *packet)
{
    if (!packet->decoding->verify_checksums || packet->captured < packet->length ||
        packet->transport_offset > packet->length || packet_has_trait(packet, TRAIT_FRAG))
        return false;
    struct flow flow = packet_flow(packet);
    return !checksum_transport_is_right(flow.src, flow.dst, flow.protocol,
                                        packet->data + packet->transport_offset,
                                        packet->length - packet->transport_offset);
}

/*
 * The kernel answers the translated packet, and NAT undoes that in the answer on its way out. It
 * comes to the same to answer the packet as it arrived, and that leaves the session alone.
 */
static struct packet packet_as_it_arrived(const struct leg *leg, uint8_t bytes[ANSWER_ROOM])
{
    const struct rewrite *rewrite = &leg->outcome.rewrite;
    struct packet packet = *leg->packet;
    if (rewrite->rule == NULL)
        return packet;
    if (rewrite->rule->kind == NAT_DIVERT) {
        packet_decode(&packet);
        return packet;
    }
    packet.captured = packet.capacity = LESSER(packet.captured, (size_t)ANSWER_ROOM);
    packet.data = memcpy(bytes, packet.data, packet.captured);
    nat_rewrite_packet(&packet, &rewrite->before);
    return packet;
}

/* The first that --if gives it, or one of FAMILY_ANY. */
static struct address interface_address(const struct site *site, const char *name,
                                        enum family family)
{
    for (size_t i = 0; i < site->interfaces.count; i++) {
        const struct interface_network *stated = &site->interfaces.items[i];
        if (stated->network.family == family && text_equal(stated->interface, name))
            return (struct address){stated->network.bits, family};
    }
    return (struct address){0};
}

/* Returns the answer's length, or 0 for none. */
static size_t sender_write_unreachable(const struct sender *sender, const struct effect *effect,
                                       const struct packet *packet, bool *lacks_source)
{
    const struct leg *cause = sender->cause;
    const char *name = symbols_interface_name(sender->firewall->symbols, cause->interface);
    struct address source = fields_address(&packet->fields, FIELD_DST);
    enum family family = source.family;
    /* NAT gives an error about a session's packet the address that was called. */
    if (effect->kind == EFFECT_RETURN_ICMP && cause->outcome.rewrite.rule == NULL)
        source = interface_address(sender->firewall->site, name, family);
    *lacks_source = source.family == FAMILY_ANY;
    if (*lacks_source)
        source = nat_stand_in(family);

    uint32_t code = effect->rule->ir->reply_code.value;
    size_t length = answer_unreachable(packet, source, code, sender->room->answer);
    if (length > 0 && *lacks_source)
        notes_add(sender->notes, NOTE_WARNING,
                  "return-icmp answers from the %s address of %s, which is not known here, so %s "
                  "stands in for it; give it with --if",
                  family == FAMILY_INET ? "IPv4" : "IPv6", name, address_text(source).text);
    if (length > 0 && family == FAMILY_INET && code == ICMP_CODE_NEEDS_FRAGMENTING)
        notes_add(sender->notes, NOTE_WARNING,
                  "return-icmp(needfrag) tells the MTU of %s, which is taken to be %d", name,
                  ANSWER_ASSUMED_MTU);
    return length;
}

static void sender_add_answer(const struct sender *sender, const struct effect *effect)
{
    uint8_t bytes[ANSWER_ROOM];
    if (checksum_is_known_wrong(sender->cause->packet))
        return;
    const struct packet packet = packet_as_it_arrived(sender->cause, bytes);
    bool lacks_source = false;
    size_t length = effect->kind == EFFECT_RETURN_RST
                        ? answer_reset(&packet, sender->room->answer)
                        : sender_write_unreachable(sender, effect, &packet, &lacks_source);
    if (length == 0)
        return;
    const struct packet answer = {
        .data = sender->room->answer,
        .captured = length,
        .capacity = ANSWER_ROOM,
        .wire_length = length,
        .time = packet.time,
        .number = packet.number,
    };
    struct sent_packet *sent = sender_add(sender, effect, answer, sender->cause->interface);
    if (lacks_source)
        sent->leg.flow.src = (struct address){0};
}

void sent_packets_make(struct sent_packets *room, struct leg *leg, const struct firewall *firewall,
                       struct notes *notes)
{
    const struct sender sender = {room, leg, firewall, notes};
    room->count = 0;
    for (size_t i = 0; i < leg->outcome.effect_count; i++) {
        const struct effect *effect = &leg->outcome.effects[i];
        if (effect->kind == EFFECT_DUP_TO)
            sender_add_copy(&sender, effect);
        else if (effect->kind == EFFECT_RETURN_RST || effect->kind == EFFECT_RETURN_ICMP ||
                 effect->kind == EFFECT_RETURN_ICMP_AS_DEST)
            sender_add_answer(&sender, effect);
    }
    if (room->count > 0)
        leg->sent = room;
}
