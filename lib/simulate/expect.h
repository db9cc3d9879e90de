/* --expect: holds each packet or connection to it, and names on the messages those that miss. */
#ifndef LIB_SIMULATE_EXPECT_H
#define LIB_SIMULATE_EXPECT_H

#include "lib/options/sim_options.h"
#include "sim/connections.h"
#include "sim/log_replay.h"

/* Starts with the first two members set. Without --expect, it is met and says nothing. */
struct expectation_check {
    const struct sim_options *options;
    const struct firewall *firewall;
    uint64_t judged;
    uint64_t missed;
    uint64_t untold; /* logged packets of which the log does not tell enough */
    uint64_t named;
    bool has_unnamed;
};

/* Of the packet that the replay, which records its way, has just sent. */
void expectation_check_packet(struct expectation_check *check, const struct replay *replay);
/* Of the line that the replay has just been fed. */
void expectation_check_logged(struct expectation_check *check, struct log_replay *replay);
void expectation_check_connection(struct expectation_check *check,
                                  const struct played_connection *played);
/* Says how many missed. False where any did. */
bool expectation_check_finish(const struct expectation_check *check);

#endif
