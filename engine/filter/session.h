/* The record of a state or NAT entry, given out when it ends. */
#ifndef ENGINE_FILTER_SESSION_H
#define ENGINE_FILTER_SESSION_H

#include "engine/packet/packet.h"

enum session_kind {
    SESSION_STATE,
    SESSION_NAT,
};

enum session_end {
    SESSION_STILL_OPEN, /* the capture ended first */
    SESSION_TIMED_OUT,
    SESSION_CLOSED,
    SESSION_RESET,
    SESSION_TAKEN_BACK, /* the packet that made it was blocked */
    SESSION_EVICTED,
};

struct session_record {
    enum session_kind kind;
    struct span rule;
    enum direction direction;
    uint32_t interface;
    struct flow flow;       /* as its first packet arrived */
    struct flow translated; /* of a NAT session */
    uint64_t first_packet;
    timestamp started;
    timestamp ended;
    enum session_end end;
    uint64_t packets;
    uint64_t bytes;
};

/* Where the engine's parts report what belongs to no one packet. Functions may be NULL. */
struct engine_listener {
    void (*session_ended)(void *context, const struct session_record *record);
    /* Something met that is not modelled. Each part says a thing once. */
    void (*notice)(void *context, struct span rule, const char *message);
    void *context;
};

#endif
