#include "sim/replay/fate.h"

/* The effects tell it even where no route is known, and the packet has no departure. */
static bool outcome_routes(const struct outcome *outcome)
{
    for (size_t i = 0; i < outcome->effect_count; i++) {
        enum effect_kind kind = outcome->effects[i].kind;
        if (kind == EFFECT_ROUTE_TO || kind == EFFECT_REPLY_TO || kind == EFFECT_FASTROUTE)
            return true;
    }
    return false;
}

struct packet_fate packet_fate_of(const struct leg *last, const struct path_record *record)
{
    const struct outcome *outcome = &last->outcome;
    struct packet_fate fate = {outcome->verdict, outcome->reason, last->decider,
                               .departure = record->departure};
    if (!fate.departure.is_sent)
        fate.departure = (struct departure){.flow = packet_flow(last->packet)};

    /* A packet that a rule sends on meets NAT after its verdict, and may die there. */
    if (path_record_last(record)->nat.failed != NULL)
        return (struct packet_fate){VERDICT_BLOCK, REASON_NAT_FAILED, .departure = fate.departure};
    fate.gets_through = outcome->verdict == VERDICT_PASS ||
                        (outcome->verdict == VERDICT_BLOCK && outcome_routes(outcome));
    return fate;
}
