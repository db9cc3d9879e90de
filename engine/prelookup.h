/*
 * Looking up a batch of packets before their turn, since many lookups side by side take little
 * longer than one. It goes by a glance at each header. The engine ignores a forecast that does not
 * fit the packet as decoded and translated, so none can change a result.
 */
#ifndef ENGINE_PRELOOKUP_H
#define ENGINE_PRELOOKUP_H

#include "engine/engine.h"

struct prelookup {
    const struct engine *engine;
    bool has_state;
    bool has_much_state; /* more than stays in the processor's cache */

    size_t count;
    struct match_forecast forecasts[MATCH_MOST_FORECASTS];
    const struct rule_list *lists[MATCH_MOST_FORECASTS];
    size_t place_count;
    uint64_t places[MATCH_MOST_FORECASTS]; /* in the state table */
};

/* What is known of a packet that has not been decoded. */
struct glance {
    const uint8_t *ip; /* the whole of the fixed header is there */
    size_t size;
    const struct address *src;
    const struct address *dst;
    uint32_t interface;
    enum direction direction;
};

void prelookup_start(struct prelookup *prelookup, const struct engine *engine);
/*
 * Takes up to MATCH_MOST_FORECASTS. Gives what to set as the packet's forecast, which is ready
 * after prelookup_run(), or NULL where state will most likely spare it the rules.
 */
const struct match_forecast *prelookup_add(struct prelookup *prelookup,
                                           const struct glance *glance);
void prelookup_run(struct prelookup *prelookup);
/* The rule likeliest to decide the packet of one of the `count` forecasts, or NULL. */
const struct rule *prelookup_likely_rule(const struct prelookup *prelookup, size_t forecast);

#endif
