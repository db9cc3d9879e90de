#include "engine/prelookup.h"

#include "engine/running.h"

enum {
    MUCH_STATE = 2000,
};

void prelookup_start(struct prelookup *prelookup, const struct engine *engine)
{
    size_t entries = state_count(engine->filtering.state);
    prelookup->engine = engine;
    prelookup->has_state = entries > 0;
    prelookup->has_much_state = entries >= MUCH_STATE;
    prelookup->count = prelookup->place_count = 0;
}

static void prelookup_add_flow(struct prelookup *prelookup, const struct fields *fields)
{
    const struct flow flow = {
        .src = fields_address(fields, FIELD_SRC),
        .dst = fields_address(fields, FIELD_DST),
        .src_port = (uint16_t)fields->number[FIELD_SRC_PORT],
        .dst_port = (uint16_t)fields->number[FIELD_DST_PORT],
        .protocol = (uint8_t)fields->number[FIELD_PROTOCOL],
    };
    prelookup->places[prelookup->place_count++] =
        state_prefetch_place(prelookup->engine->filtering.state, &flow);
}

/* Those of the index's key, and the flags. They are wrong for a fragment or an extension header. */
static struct fields fields_guess(const struct glance *glance)
{
    const uint8_t *ip = glance->ip;
    const bool is_ipv6 = glance->src->family == FAMILY_INET6;
    const size_t offset = is_ipv6 ? WIRE_IPV6_SIZE : (size_t)(ip[0] & 0xf) * 4;
    const uint8_t protocol = ip[is_ipv6 ? WIRE_IPV6_NEXT_HEADER : WIRE_IPV4_PROTOCOL];

    struct fields fields = {glance->direction, .src = glance->src->bits, .dst = glance->dst->bits};
    uint32_t *number = fields.number;
    number[FIELD_FAMILY] = is_ipv6;
    number[FIELD_INTERFACE] = glance->interface;
    number[FIELD_PROTOCOL] = protocol;
    number[FIELD_TRANSPORT] = protocol == family_icmp(glance->src->family);
    /* One test for both, since which of them comes next cannot be guessed. */
    if (protocol < 32 && ((1U << PROTO_TCP | 1U << PROTO_UDP) >> protocol & 1) != 0 &&
        glance->size >= offset + WIRE_PORTS_SIZE) {
        number[FIELD_TRANSPORT] = 1;
        number[FIELD_SRC_PORT] = bytes_get16(ip + offset);
        number[FIELD_DST_PORT] = bytes_get16(ip + offset + 2);
        if (glance->size > offset + WIRE_TCP_FLAGS)
            number[FIELD_TCP_FLAGS] = ip[offset + WIRE_TCP_FLAGS];
    }
    return fields;
}

const struct match_forecast *prelookup_add(struct prelookup *prelookup, const struct glance *glance)
{
    const struct engine *engine = prelookup->engine;
    const struct rule_index *index = engine_rule_index(engine);
    const struct fields fields = fields_guess(glance);
    if (prelookup->has_much_state)
        prelookup_add_flow(prelookup, &fields);
    if (index == NULL || (prelookup->has_state && fields.number[FIELD_PROTOCOL] == PROTO_TCP &&
                          (fields.number[FIELD_TCP_FLAGS] & TCP_ACK) != 0))
        return NULL;

    const struct rule_list *list =
        engine->firewall->filter[fields.direction][fields.number[FIELD_FAMILY]];
    prelookup->lists[prelookup->count] = list;
    struct match_forecast *forecast = &prelookup->forecasts[prelookup->count++];
    forecast->index = index->lists[list->id];
    forecast->key = match_key_of(&fields);
    return forecast;
}

void prelookup_run(struct prelookup *prelookup)
{
    match_forecasts_make(prelookup->forecasts, prelookup->count);
    for (size_t i = 0; i < prelookup->place_count; i++)
        state_prefetch_entry(prelookup->engine->filtering.state, prelookup->places[i]);
}

const struct rule *prelookup_likely_rule(const struct prelookup *prelookup, size_t forecast)
{
    uint32_t position = match_forecast_last(&prelookup->forecasts[forecast]);
    return position == MATCH_NONE ? NULL : prelookup->lists[forecast]->rules.items[position];
}
