#include "sim/replay/comparison.h"

#include "engine/packet/flow.h"
#include "sim/input/flow_key.h"

enum {
    FIRST_UNPRIVILEGED_PORT = 1024,
    /* Where FreeBSD starts to pick ports for clients. Most other systems start higher. */
    FIRST_LIKELY_EPHEMERAL_PORT = 10000,
};

/* The keys have no padding, since their bytes are hashed. */
struct service_key {
    uint32_t interface;
    uint32_t deciders[2];
    uint16_t port;
    uint8_t protocol;
    uint8_t has_ports;
    uint8_t kind;
    uint8_t direction;
    uint8_t is_of_replies;
    uint8_t family;
};

/* A pair of hosts, or in the place of the client, one host alone. */
struct hosts_key {
    struct bits client;
    struct bits server;
    uint64_t service; /* by the number of its first packet */
    uint64_t is_server;
};

/* Source ports are left out, since portmap draws them at random. */
static bool translations_differ(const struct flow *before, const struct flow *after)
{
    return !flow_has_same_hosts(before, after) ||
           (before->has_ports && before->dst_port != after->dst_port);
}

bool change_find(const struct packet_fate *before, const struct packet_fate *after,
                 enum change_kind *kind)
{
    const struct departure *was = &before->departure;
    const struct departure *now = &after->departure;
    if (before->gets_through != after->gets_through) {
        *kind = before->gets_through ? CHANGE_BROKEN : CHANGE_ADMITTED;
        return true;
    }
    if (!before->gets_through) {
        *kind = CHANGE_HELD;
        return before->verdict != after->verdict;
    }
    bool is_rerouted = was->is_sent != now->is_sent || was->interface != now->interface;
    *kind = is_rerouted ? CHANGE_REROUTED : CHANGE_TRANSLATED;
    return is_rerouted || translations_differ(&was->flow, &now->flow);
}

bool ports_hint_at_reply(uint16_t src_port, uint16_t dst_port)
{
    return src_port < dst_port &&
           dst_port >= (src_port < FIRST_UNPRIVILEGED_PORT ? FIRST_UNPRIVILEGED_PORT
                                                           : FIRST_LIKELY_EPHEMERAL_PORT);
}

/* The handshake or a state entry tells which end is the server. Failing those, the ports hint. */
static bool packet_is_from_server(const struct packet *captured, const struct leg *before,
                                  const struct leg *after)
{
    const uint32_t *numbers = captured->fields.number;
    struct flow flow = packet_flow(captured);
    if (flow.has_ports && flow.protocol == PROTO_TCP && (numbers[FIELD_TCP_FLAGS] & TCP_SYN) != 0)
        return (numbers[FIELD_TCP_FLAGS] & TCP_ACK) != 0;
    const struct leg *legs[] = {before, after};
    for (size_t i = 0; i < COUNT_OF(legs); i++) {
        if (packet_has_trait(legs[i]->packet, TRAIT_STATE))
            return legs[i]->outcome.reason == REASON_STATE && legs[i]->packet->is_reply;
    }
    return flow.has_ports && ports_hint_at_reply(flow.src_port, flow.dst_port);
}

static uint32_t decider_number(const struct packet_fate *fate)
{
    return fate->decider != NULL ? fate->decider->number : 0;
}

/* NULL where there is no room for another. */
static struct changed_service *service_find(struct flow_comparison *comparison,
                                            const struct difference *difference)
{
    const struct flow *flow = &difference->flow;
    const struct crossing *crossing = &difference->crossing;
    uint16_t port = difference->is_reply ? flow->src_port : flow->dst_port;
    const struct service_key key = {
        .interface = crossing->interface,
        .deciders = {decider_number(&difference->before), decider_number(&difference->after)},
        .port = flow->has_ports ? port : 0,
        .protocol = flow->protocol,
        .has_ports = flow->has_ports,
        .kind = (uint8_t)difference->kind,
        .direction = (uint8_t)crossing->direction,
        .is_of_replies = difference->is_reply,
        .family = (uint8_t)flow->src.family,
    };
    struct changed_service *service = hashmap_get(&comparison->service_by_key, &key, sizeof(key));
    if (service != NULL || comparison->services.count == COMPARISON_MOST_KEPT)
        return service;
    service = arena_new(&comparison->arena, struct changed_service);
    *service = (struct changed_service){difference->kind, *crossing, difference->is_reply,
                                        .port = key.port};
    hashmap_put(&comparison->service_by_key, &key, sizeof(key), service);
    vector_push(&comparison->services, service);
    return service;
}

static void service_add_host(struct flow_comparison *comparison, struct changed_service *service,
                             struct address host, bool is_server)
{
    const struct hosts_key key = {host.bits, .service = service->first->first_packet, is_server};
    if (hashmap_count_up(&comparison->hosts, &key, sizeof(key)) > 1)
        return;
    struct service_hosts *hosts = is_server ? &service->servers : &service->clients;
    if (hosts->count < SERVICE_HOSTS_NAMED)
        hosts->first[hosts->count] = host;
    hosts->count++;
}

/* NULL where there is no room. A service always gets its first, so that a flood hides no other. */
static struct changed_pair *pair_find(struct flow_comparison *comparison,
                                      struct changed_service *service,
                                      const struct difference *difference)
{
    uint64_t number = difference->number;
    struct flow call = difference->is_reply ? flow_reversed(&difference->flow) : difference->flow;
    const struct hosts_key key = {call.src.bits, call.dst.bits,
                                  .service = service->first != NULL ? service->first->first_packet
                                                                    : number};
    struct changed_pair *pair = hashmap_get(&comparison->pair_by_key, &key, sizeof(key));
    if (pair != NULL || (service->first != NULL && comparison->pairs.count >= COMPARISON_MOST_KEPT))
        return pair;

    pair = arena_new(&comparison->arena, struct changed_pair);
    *pair = (struct changed_pair){service, number, .flow = difference->flow, difference->before,
                                  difference->after};
    hashmap_put(&comparison->pair_by_key, &key, sizeof(key), pair);
    vector_push(&comparison->pairs, pair);
    if (service->first == NULL)
        service->first = pair;
    service_add_host(comparison, service, call.src, false);
    service_add_host(comparison, service, call.dst, true);
    return pair;
}

/* A flow stays with the pair of its first packet to differ, so that its replies are no new item. */
void comparison_count(struct flow_comparison *comparison, const struct difference *difference)
{
    struct flow_key key = flow_key_make(&difference->flow);
    key.variant = (uint16_t)difference->kind;
    struct changed_pair *pair = hashmap_get(&comparison->pair_of_flow, &key, sizeof(key));
    struct changed_service *service = pair != NULL ? pair->service : NULL;
    if (pair == NULL) {
        service = service_find(comparison, difference);
        pair = service != NULL ? pair_find(comparison, service, difference) : NULL;
        if (pair != NULL && (comparison->flows < COMPARISON_MOST_KEPT || pair->flows == 0)) {
            hashmap_put(&comparison->pair_of_flow, &key, sizeof(key), pair);
            pair->flows++;
            service->flows++;
            comparison->flows++;
        } else {
            comparison->has_more_flows = true;
        }
    }
    comparison->packets += difference->packets;
    if (service != NULL)
        service->packets += difference->packets;
    if (pair != NULL)
        pair->packets += difference->packets;
    else
        comparison->packets_unlisted += difference->packets;
}

void comparison_add(struct flow_comparison *comparison, const struct input_packet *input,
                    const struct replay *before, const struct replay *after)
{
    struct difference difference = {input->number, 1, input->crossing,
                                    .before = replay_fate(before), replay_fate(after)};
    bool differs = change_find(&difference.before, &difference.after, &difference.kind);
    comparison->judged +=
        differs || before->leg.is_second || before->leg.outcome.reason != REASON_MALFORMED;
    if (!differs)
        return;

    input_packet_load(input, &comparison->captured);
    packet_decode(&comparison->captured);
    difference.flow = packet_flow(&comparison->captured);
    difference.is_reply = packet_is_from_server(&comparison->captured, &before->leg, &after->leg);
    comparison_count(comparison, &difference);
}

const char *change_name(enum change_kind kind)
{
    static const char *const names[CHANGE_KIND_COUNT] = {
        [CHANGE_BROKEN] = "broken",         [CHANGE_ADMITTED] = "admitted", [CHANGE_HELD] = "held",
        [CHANGE_TRANSLATED] = "translated", [CHANGE_REROUTED] = "rerouted",
    };
    return names[kind];
}

void comparison_free(struct flow_comparison *comparison)
{
    vector_free(&comparison->pairs);
    vector_free(&comparison->services);
    hashmap_free(&comparison->pair_of_flow);
    hashmap_free(&comparison->pair_by_key);
    hashmap_free(&comparison->service_by_key);
    hashmap_free(&comparison->hosts);
    arena_free(&comparison->arena);
    free(comparison->captured.data);
}
