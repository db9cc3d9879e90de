/* The first packets of a capture, gathered into conversations. */
#ifndef SIM_INFER_SAMPLE_H
#define SIM_INFER_SAMPLE_H

#include "sim/input/input_packet.h"

enum {
    SAMPLE_FRAMES = 4096,
};

enum party_role {
    PARTY_CLIENT,
    PARTY_SERVER,
    PARTY_COUNT,
};

struct party {
    struct address address;
    const struct input_packet *first; /* that it sent; NULL where it is silent */
};

struct conversation {
    struct party parties[PARTY_COUNT];
    struct fields opening; /* what the client's first packet was, or must have been */
    uint32_t interface;    /* as recorded */
    bool was_refused;      /* the server's first packet is a reset */
};

/* Starts as {0}. */
struct sample {
    VECTOR(struct input_packet) inputs;
    VECTOR(struct conversation) conversations;
};

/* The frames must outlive the sample. Traffic that stays on its link makes no conversation. */
void sample_take(struct sample *sample, const struct frame *frames, size_t count);
void sample_free(struct sample *sample);

/* How many routers the packet has crossed, going by the TTLs that hosts start with. */
int input_packet_hops(const struct input_packet *input);

static inline bool conversation_is_two_way(const struct conversation *conversation)
{
    return conversation->parties[PARTY_CLIENT].first != NULL &&
           conversation->parties[PARTY_SERVER].first != NULL;
}

static inline enum party_role role_opposite(enum party_role role)
{
    return role == PARTY_CLIENT ? PARTY_SERVER : PARTY_CLIENT;
}

#endif
