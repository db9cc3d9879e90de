/* The totals of a run. Their size does not depend on the number of packets. */
#ifndef SIM_REPLAY_TALLY_H
#define SIM_REPLAY_TALLY_H

#include "sim/replay/leg.h"
#include "sim/replay/ranking.h"

enum {
    TALLY_VERDICTS = VERDICT_AUTH + 1,
    TALLY_REASONS = REASON_MALFORMED + 1,
};

struct tally {
    uint64_t frames;
    uint64_t not_ip;
    uint64_t unknown_link;
    uint64_t omitted;      /* as enum omission tells */
    uint64_t other_family; /* left out by --family */
    uint64_t cut_short;    /* the snap length hid a header that the rules need */
    uint64_t undirected;   /* the capture recorded no direction */
    timestamp earliest;
    timestamp latest;

    uint64_t verdicts[DIRECTION_COUNT][TALLY_VERDICTS];
    uint64_t reasons[TALLY_REASONS];
    uint64_t translated;
    VECTOR(uint64_t) legs_on; /* by interface id */
    struct ranking *blocked;  /* flows, whatever their source port */

    uint64_t lookups;
    uint64_t lookups_missed;
    struct ranking *sources; /* those that a CIDR pattern matched */
};

void tally_init(struct tally *tally);
/* Counts the hits of the leg's statements too. */
void tally_leg(struct tally *tally, const struct leg *leg);
/* `pattern` is NULL where none matched. */
void tally_lookup(struct tally *tally, struct address source, struct statement *pattern,
                  size_t bytes);
/* Completes the rankings. */
void tally_finish(struct tally *tally);
/* The frames that got a verdict. */
uint64_t tally_packets(const struct tally *tally);
uint64_t tally_verdicts(const struct tally *tally, enum verdict verdict);
uint64_t tally_legs(const struct tally *tally, enum direction direction);
bool tally_saw_interface(const struct tally *tally, uint32_t interface);
void tally_free(struct tally *tally);

#endif
