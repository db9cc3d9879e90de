/* Sends captured packets through one firewall: over one interface or, when forwarding, two. */
#ifndef SIM_REPLAY_REPLAY_H
#define SIM_REPLAY_REPLAY_H

#include "engine/load/topology.h"
#include "sim/infer/fixed_nat.h"
#include "sim/infer/rule_interfaces.h"
#include "sim/input/input_packet.h"
#include "sim/replay/fate.h"

/* Every member may be NULL. */
struct replay_observer {
    void (*leg_begins)(void *context, const struct packet *packet);
    void (*leg_ends)(void *context, struct leg *leg);
    const struct explainer *explainer;
    void *context;
};

/* Packets of which the capture or the options did not tell enough. */
struct replay_gaps {
    uint64_t already_translated; /* seen leaving with a NAT address, and no session for it */
    uint64_t unrouted;           /* to be forwarded, from or to an address with no route */
};

/* Must not move. */
struct replay {
    struct statements statements;
    struct engine *engine;
    const struct topology *topology;
    bool forwards;
    bool has_nat;
    struct fixed_nat fixed_nat;
    rule_interface_vector interfaces;

    struct packet packet;
    struct leg leg; /* the latest, which tells the packet's fate */
    struct replay_gaps gaps;

    bool records_ways; /* the caller sets it for replay_fate(), as it slows each packet */
    struct path_record record;
};

void replay_init(struct replay *replay, const struct firewall *firewall,
                 struct engine_options options, const struct topology *topology, bool forwards);
/* False only where a limit was passed. */
bool replay_send(struct replay *replay, const struct input_packet *input,
                 const struct replay_observer *observer, struct error *error);
/* Of the packet last sent. */
struct packet_fate replay_fate(const struct replay *replay);
/* Fills in the flow and the statements of a leg that has its packet and its outcome. */
void leg_describe(struct leg *leg, const struct statements *statements);
/* Reports the open sessions, and completes the statements' counts. */
void replay_finish(struct replay *replay);
void replay_free(struct replay *replay);

#endif
