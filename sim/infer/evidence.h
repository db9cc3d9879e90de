/* How well a guess at where a capture was taken fits its traffic and the rules. */
#ifndef SIM_INFER_EVIDENCE_H
#define SIM_INFER_EVIDENCE_H

#include "engine/load/topology.h"
#include "sim/infer/rule_interfaces.h"
#include "sim/infer/sample.h"

enum guess_kind {
    GUESS_STATED,   /* `topology` tells; where it is empty, every packet is inbound */
    GUESS_FIREWALL, /* `network` is the firewall's one address */
    GUESS_NEAR,     /* `network` is on the captured side, and the rest of the world is not */
    GUESS_FAR,      /* `network` lies behind another interface */
};

struct guess {
    enum guess_kind kind;
    struct network network;
    const struct topology *topology;
};

/* What the rules say about one conversation, if it was captured on the interface. */
struct clue {
    const struct conversation *conversation;
    int by_direction[PARTY_COUNT][DIRECTION_COUNT]; /* points, if that party's packets go so */
    int transit_points; /* more, if the client is outbound and came in by another interface */
    bool is_named[PARTY_COUNT]; /* by a rule that passes or translates the conversation */
};

struct evidence {
    uint32_t interface;
    bool interface_maps;
    VECTOR(struct clue) clues;
};

/* Weighs the conversations of one family that were recorded with the interface `recorded`. */
struct evidence_inquiry {
    const struct firewall *firewall;
    const rule_interface_vector *interfaces;
    const struct sample *sample;
    uint32_t recorded;
    enum family family;
};

bool inquiry_covers(const struct evidence_inquiry *inquiry,
                    const struct conversation *conversation);
struct evidence evidence_collect(const struct evidence_inquiry *inquiry, uint32_t interface);
/* The higher, the likelier. */
long evidence_weigh(const struct evidence *evidence, const struct guess *guess);
void evidence_free(struct evidence *evidence);

/* The block of private addresses that holds the address. False where none does. */
bool private_block_find(struct address address, struct network *block);

#endif
