#include "sim/infer/sample.h"

#include "engine/load/topology.h"
#include "sim/input/flow_key.h"

/* Of a conversation joined in the middle, the end with the lower port is taken for the server. */
static bool packet_is_from_client(const struct packet *packet, const struct flow *flow)
{
    uint32_t flags = packet->fields.number[FIELD_TCP_FLAGS];
    if (flow->protocol == PROTO_TCP && (flags & TCP_SYN) != 0)
        return (flags & TCP_ACK) == 0;
    return !flow->has_ports || flow->src_port >= flow->dst_port;
}

static struct conversation conversation_start(const struct input_packet *input,
                                              const struct packet *packet, const struct flow *flow)
{
    struct conversation conversation = {
        .parties = {{.address = flow->src}, {.address = flow->dst}},
        .opening = packet->fields,
        .interface = input->crossing.interface,
    };
    struct fields *opening = &conversation.opening;
    if (!packet_is_from_client(packet, flow)) {
        conversation.parties[PARTY_CLIENT].address = flow->dst;
        conversation.parties[PARTY_SERVER].address = flow->src;
        opening->src = flow->dst.bits;
        opening->dst = flow->src.bits;
        opening->number[FIELD_SRC_PORT] = flow->dst_port;
        opening->number[FIELD_DST_PORT] = flow->src_port;
    }
    if (flow->protocol == PROTO_TCP && flow->has_ports)
        opening->number[FIELD_TCP_FLAGS] = TCP_SYN;
    return conversation;
}

static void conversation_hear(struct conversation *conversation, const struct input_packet *input,
                              const struct packet *packet)
{
    bool is_client = address_equal(conversation->parties[PARTY_CLIENT].address, input->src);
    struct party *party = &conversation->parties[is_client ? PARTY_CLIENT : PARTY_SERVER];
    if (party->first != NULL)
        return;
    party->first = input;
    if (!is_client)
        conversation->was_refused = (packet->fields.number[FIELD_TCP_FLAGS] & TCP_RST) != 0;
}

static bool packet_tells_of_sides(const struct packet *packet, const struct input_packet *input)
{
    return !packet_has_trait(packet, TRAIT_MBCAST | TRAIT_FRAG_BODY) &&
           !address_stays_on_link(input->src) && !address_stays_on_link(input->dst);
}

static void sample_gather(struct sample *sample)
{
    struct packet packet = {0};
    struct arena arena = {0};
    struct hashmap places = {0};
    for (size_t i = 0; i < sample->inputs.count; i++) {
        const struct input_packet *input = &sample->inputs.items[i];
        input_packet_load(input, &packet);
        if (!packet_decode(&packet) || !packet_tells_of_sides(&packet, input))
            continue;

        struct flow flow = packet_flow(&packet);
        struct flow_key key = flow_key_make(&flow);
        key.interface = input->crossing.interface;
        void **place = hashmap_place(&places, &key, sizeof(key));
        if (*place == NULL) {
            *place = arena_copy(&arena, &sample->conversations.count, sizeof(size_t));
            vector_push(&sample->conversations, conversation_start(input, &packet, &flow));
        }
        conversation_hear(&sample->conversations.items[*(size_t *)*place], input, &packet);
    }
    hashmap_free(&places);
    arena_free(&arena);
    free(packet.data);
}

void sample_take(struct sample *sample, const struct frame *frames, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        struct input_packet input = {0};
        if (input_packet_read(&input, &frames[i]) && input.src.family != FAMILY_ANY)
            vector_push(&sample->inputs, input);
    }
    sample_gather(sample);
}

void sample_free(struct sample *sample)
{
    vector_free(&sample->inputs);
    vector_free(&sample->conversations);
}

int input_packet_hops(const struct input_packet *input)
{
    static const uint8_t first_ttls[] = {1, 64, 128, 255};
    size_t i = 0;
    while (input->ttl > first_ttls[i])
        i++;
    return first_ttls[i] - input->ttl;
}
