/* What became of a packet in the end, which the verdict of its last leg does not always tell. */
#ifndef SIM_REPLAY_FATE_H
#define SIM_REPLAY_FATE_H

#include "engine/path.h"
#include "sim/replay/leg.h"

struct packet_fate {
    enum verdict verdict;
    enum reason reason;
    const struct statement *decider; /* may be NULL */
    bool gets_through;               /* it passes, or the rule that blocks it sends it on */
    /* Its flow is as the packet was last seen, even where it is not known to be sent. */
    struct departure departure;
};

struct packet_fate packet_fate_of(const struct leg *last, const struct path_record *record);

#endif
