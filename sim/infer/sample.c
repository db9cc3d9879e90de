#include "sim/infer/sample.h"

#include "sim/flow_key.h"
#include "sim/topology.h"

/* Of a conversation joined in the middle, the end with the lower port is taken for the server. */
static bool packet_is_from_client(const struct packet *packet, const struct flow *flow)
{
    uint32_t flags = packet->fields.number[FIELD_TCP_FLAGS];
    if (flow->protocol == PROTO_TCP && (flags & TCP_SYN) != 0)
        return (flags & TCP_ACK) == 0;
    return !flow->has_ports || flow->src_port >= flow->dst_port;
}

static struct conversation conversation_start(const struct arrival *arrival,
                                              const struct packet *packet, const struct flow *flow)
{
    struct conversation conversation = {
        .parties = {{.address = flow->src}, {.address = flow->dst}},
        .opening = packet->fields,
        .interface = arrival->crossing.interface,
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

static void conversation_hear(struct conversation *conversation, const struct arrival *arrival,
                              const struct packet *packet)
{
    bool is_client = address_equal(conversation->parties[PARTY_CLIENT].address, arrival->src);
    struct party *party = &conversation->parties[is_client ? PARTY_CLIENT : PARTY_SERVER];
    if (party->first != NULL)
        return;
    party->first = arrival;
    if (!is_client)
        conversation->was_refused = (packet->fields.number[FIELD_TCP_FLAGS] & TCP_RST) != 0;
}

static bool packet_tells_of_sides(const struct packet *packet, const struct arrival *arrival)
{
    return !packet_has_trait(packet, TRAIT_MBCAST | TRAIT_FRAG_BODY) &&
           !address_stays_on_link(arrival->src) && !address_stays_on_link(arrival->dst);
}

static void sample_gather(struct sample *sample)
{
    struct packet packet = {0};
    struct arena arena = {0};
    struct hashmap places = {0};
    for (size_t i = 0; i < sample->arrivals.count; i++) {
        const struct arrival *arrival = &sample->arrivals.items[i];
        arrival_load(arrival, &packet);
        if (!packet_decode(&packet) || !packet_tells_of_sides(&packet, arrival))
            continue;

        struct flow flow = packet_flow(&packet);
        struct flow_key key = flow_key_make(&flow);
        key.interface = arrival->crossing.interface;
        void **place = hashmap_place(&places, &key, sizeof(key));
        if (*place == NULL) {
            *place = arena_copy(&arena, &sample->conversations.count, sizeof(size_t));
            vector_push(&sample->conversations, conversation_start(arrival, &packet, &flow));
        }
        conversation_hear(&sample->conversations.items[*(size_t *)*place], arrival, &packet);
    }
    hashmap_free(&places);
    arena_free(&arena);
    free(packet.data);
}

void sample_take(struct sample *sample, const struct frame *frames, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        struct arrival arrival = {0};
        if (arrival_read(&arrival, &frames[i]) && arrival.src.family != FAMILY_ANY)
            vector_push(&sample->arrivals, arrival);
    }
    sample_gather(sample);
}

void sample_free(struct sample *sample)
{
    vector_free(&sample->arrivals);
    vector_free(&sample->conversations);
}

int arrival_hops(const struct arrival *arrival)
{
    static const uint8_t first_ttls[] = {1, 64, 128, 255};
    size_t i = 0;
    while (arrival->ttl > first_ttls[i])
        i++;
    return first_ttls[i] - arrival->ttl;
}
