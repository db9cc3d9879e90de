/* The part of a packet's way that needs no state, so that a second thread can do it ahead. */
#ifndef ENGINE_FORECASTER_H
#define ENGINE_FORECASTER_H

#include "engine/packet.h"
#include "engine/rule_index.h"

struct forecaster {
    const struct firewall *firewall;
    const struct rule_index *index; /* NULL where the engine scans plainly */
    struct decoding decoding;
};

/*
 * Decodes the packet and finds its first candidates in the main list. The engine ignores a forecast
 * that NAT has outdated, so none can change a result. Returns the rule likeliest to decide, or
 * NULL.
 */
const struct rule *forecaster_look(const struct forecaster *forecaster, struct packet *packet,
                                   struct match_forecast *forecast);

#endif
