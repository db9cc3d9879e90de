/* The inside of an engine, for the files beside this one. */
#ifndef ENGINE_RUNNING_H
#define ENGINE_RUNNING_H

#include "engine/filtering.h"
#include "engine/nat/nat.h"
#include "engine/state/endings.h"

struct engine {
    struct arena arena;
    const struct firewall *firewall;
    struct engine_options options;
    struct decoding decoding;
    struct filtering filtering;
    struct nat *nat;
    struct endings endings;
    bool has_nat; /* any rule for it; without one, packets are spared the visit */
    bool has_chksrc;
    bool noticed_snap_length;
    timestamp latest_played; /* the clock of the connections, which have no capture's */
    uint8_t *copy;           /* room for a packet that `to` sends on */
    size_t copy_capacity;
};

/* False for a malformed packet. `checks_source` applies chksrc, if that tunable is on. */
bool engine_decode(struct engine *engine, struct packet *packet, bool checks_source,
                   const struct explainer *explainer);
/* A copy that is good until the next is made. */
struct packet engine_copy_packet(struct engine *engine, const struct packet *packet);
bool engine_is_within_limits(const struct engine *engine, const struct packet *packet,
                             struct error *error);

#endif
