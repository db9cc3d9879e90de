/* The flows that two rulesets treat differently. */
#ifndef SIM_REPLAY_COMPARISON_H
#define SIM_REPLAY_COMPARISON_H

#include "sim/input/input_packet.h"
#include "sim/replay/leg.h"

enum {
    /* Bounds the memory of a comparison. Packets of further flows are only counted. */
    COMPARISON_MOST_FLOWS = 50000,
};

enum change_kind {
    CHANGE_BROKEN,
    CHANGE_ADMITTED,
    CHANGE_HELD, /* between block and auth */
    CHANGE_TRANSLATED,
    CHANGE_KIND_COUNT,
};

struct flow_result {
    enum verdict verdict;
    enum reason reason;
    const struct statement *decider; /* may be NULL */
    struct flow flow;                /* as it left */
};

/* Told by the first of its packets that differed. */
struct changed_flow {
    enum change_kind kind;
    uint64_t first_packet;
    uint64_t packets;
    struct crossing crossing;
    struct flow flow;
    struct flow_result before;
    struct flow_result after;
};

/* Starts as {0}. */
struct flow_comparison {
    struct arena arena;
    struct hashmap by_key;
    VECTOR(struct changed_flow *) flows; /* in the order of the capture */
    uint64_t flow_counts[CHANGE_KIND_COUNT];
    uint64_t packets;
    uint64_t packets_unlisted;
    struct packet captured;
};

/* Given the last leg of the packet under each ruleset. */
void comparison_add(struct flow_comparison *comparison, const struct input_packet *input,
                    const struct leg *before, const struct leg *after);
const char *change_name(enum change_kind kind);
void comparison_free(struct flow_comparison *comparison);

#endif
