/* The busiest flows of a run, found in a fixed amount of memory. */
#ifndef SIM_REPLAY_RANKING_H
#define SIM_REPLAY_RANKING_H

#include "base/address.h"

/* Has no padding, so that two can be compared as bytes. What a ranking ignores is zero. */
struct ranked_key {
    struct bits src;
    struct bits dst;
    uint32_t interface;
    uint32_t statement; /* its number, or 0 */
    uint16_t dst_port;
    uint16_t protocol;
    uint8_t has_ports;
    uint8_t family;
    uint8_t direction;
    uint8_t reason;
};

struct ranked {
    struct ranked_key key;
    uint64_t packets; /* in a ranking that is not exact, at least so many */
    uint64_t first_packet;
};

struct ranking *ranking_new(void);
void ranking_count(struct ranking *ranking, const struct ranked_key *key, uint64_t packet);
/* The same for `packets` alike, of which `packet` is the first. */
void ranking_count_many(struct ranking *ranking, const struct ranked_key *key, uint64_t packet,
                        uint64_t packets);
/* Must follow the last count, before any of the questions below. */
void ranking_settle(struct ranking *ranking);

/* Fills `top` with the busiest, and of equals the earliest, first. Returns how many there are. */
size_t ranking_top(const struct ranking *ranking, struct ranked *top, size_t room);
/* False once a flow has been forgotten to make room for another. */
bool ranking_is_exact(const struct ranking *ranking);
/* How many flows it holds. */
size_t ranking_size(const struct ranking *ranking);
void ranking_free(struct ranking *ranking);

#endif
