#include "engine/forecaster.h"

const struct rule *forecaster_look(const struct forecaster *forecaster, struct packet *packet,
                                   struct match_forecast *forecast)
{
    forecast->index = NULL;
    packet->decoding = &forecaster->decoding;
    if (forecaster->index == NULL || !packet_decode(packet))
        return NULL;
    const struct fields *fields = &packet->fields;
    const struct rule_list *list =
        forecaster->firewall->filter[fields->direction][fields->number[FIELD_FAMILY]];
    match_forecast_make(forecast, forecaster->index->lists[list->id], fields);
    if (forecast->count == 0)
        return NULL;
    return list->rules.items[forecast->batch[forecast->count - 1].position];
}
