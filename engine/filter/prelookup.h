/* The part of a packet's way that needs no state, so that a second thread can do it ahead. */
#ifndef ENGINE_FILTER_PRELOOKUP_H
#define ENGINE_FILTER_PRELOOKUP_H

#include "engine/filter/rule_index.h"
#include "engine/packet/packet.h"

struct prelookup {
    const struct firewall *firewall;
    const struct rule_index *index; /* NULL where the engine scans plainly */
    struct decoding decoding;
};

/*
 * Decodes the packet and finds its first candidates in the main list. The engine ignores a forecast
 * that NAT has outdated, so none can change a result. Returns the rule likeliest to decide, or
 * NULL.
 */
const struct rule *prelookup_run(const struct prelookup *prelookup, struct packet *packet,
                                 struct match_forecast *forecast);

#endif
