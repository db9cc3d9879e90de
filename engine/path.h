/*
 * A packet's way through the firewall. The order of its steps is written here and nowhere else: the
 * simulator follows it for each captured packet, and the analyzer for each example.
 *
 *     in:   NAT, accounting, fragment cache, state, rules, then `to` or `fastroute`
 *     out:  fragment cache, state, rules, and if it passes, accounting and NAT
 *
 * One crossing of one interface is a leg. A packet that an inbound rule sends on skips the outbound
 * rules, but not accounting, state or NAT. Any other that passes may be forwarded on a second leg.
 */
#ifndef ENGINE_PATH_H
#define ENGINE_PATH_H

#include "engine/engine.h"
#include "engine/nat/select.h"

/* How a packet changes between one interface and another. */
struct path_move {
    enum direction direction;
    uint32_t interface;
    uint32_t lost_traits;
    bool is_forwarded; /* its TTL is one less, and it has no NAT tag */
};

enum path_step_kind {
    STEP_NAT,
    STEP_STATE, /* the fragment cache or state; recorded only where they hold anything */
    STEP_RULES,
    STEP_MOVE,
};

struct path_step {
    enum path_step_kind kind;
    struct fields before;
    struct fields after;

    struct nat_selection nat;
    const struct rule *passed_by; /* of STEP_NAT, for its tag */
    struct scan_result scan;
    const char *nat_tag; /* that the packet carries, or NULL */
    bool is_claimed;     /* by an entry that was there: STEP_STATE gave the verdict, or STEP_NAT the
                            translation */
    struct path_move move;
};

enum {
    PATH_MOST_STEPS = 10,
};

/* A packet as it goes out on the wire, which even a blocked one may. */
struct departure {
    bool is_sent;
    uint32_t interface;
    struct flow flow;
    uint32_t tcp_sequence;
};

/* The steps that decided one packet, from which the analyzer finds all that fare alike. */
struct path_record {
    struct path_step steps[PATH_MOST_STEPS];
    size_t count;
    bool has_left; /* an inbound packet has gone out again... */
    uint32_t exit; /* ...by this interface, whatever an outbound `to` then does with it */
    struct departure departure;
};

/* A blank step where there is none. */
static inline const struct path_step *path_record_last(const struct path_record *record)
{
    static const struct path_step none;
    return record->count == 0 ? &none : &record->steps[record->count - 1];
}

/* Readies it for another packet, without the cost of wiping its steps. */
static inline void path_record_clear(struct path_record *record)
{
    record->count = 0;
    record->has_left = record->departure.is_sent = false;
}

/*
 * What is supposed, where a replay would look at the packet or at its own past. With these, NAT
 * makes its first choice, no proxy reads the payload, and no packet is one too many for `pps`.
 */
struct path_assumptions {
    bool checks_source; /* else the packet states for itself whether its source is bad */
    const struct oracle *before_nat;
    const struct oracle *after_nat;
    struct nat_history histories[DIRECTION_COUNT];
    bool keeps_unknown_source; /* a `map` to an address that is not known leaves the source as it is
                                */
    const struct fields *redirected; /* NULL, or which of its targets the inbound NAT entry picks */
};

/* All but `outcome` may be left zero. */
struct path {
    struct outcome *outcome; /* of the latest leg */
    const struct explainer *explainer;

    /* Whether a packet that has come in goes out again, and where. Without it, none does. */
    bool (*route)(void *context, const struct packet *packet, uint32_t *interface);
    bool routes_only_by_rule; /* `route` is asked only where a rule routes without naming an exit */
    bool keeps_ttl;           /* that of a forwarded packet is not lowered */
    void (*leg_begins)(void *context, const struct packet *packet);
    void (*leg_ends)(void *context);
    void *context;

    const struct path_assumptions *assumptions;
    struct path_record *record;
};

/*
 * Decodes the packet, whose direction and interface are set, and takes it all the way. False, with
 * `error` set, only where a limit was passed.
 */
bool path_follow(struct engine *engine, struct packet *packet, const struct path *path,
                 struct error *error);

/* The decoded packet as it would be on the wire now. */
struct departure departure_of(const struct packet *packet, uint32_t interface);

/* False where the route, which may be NULL, names no interface for a packet to leave by. */
bool path_route_names_exit(const struct firewall *firewall, const struct route *route,
                           uint32_t *interface);
/* The moves by which a packet can come to the outbound NAT entries of another interface. */
struct path_move path_move_forwarded(uint32_t interface);
struct path_move path_move_routed(uint32_t interface);

#endif
