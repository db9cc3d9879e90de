/* Sets aside in a few runs the connections that hundreds of unedited NAT entries lead alike. */
#ifndef ANALYZER_DIFF_UNCHANGED_LANES_H
#define ANALYZER_DIFF_UNCHANGED_LANES_H

#include "analyzer/diff/connection_changes.h"

/* The openers, less some that are proven to bring no news on any way. */
struct packet_set openers_in_doubt(struct connection_changes *changes, struct packet_set openers,
                                   uint64_t *steps_left);

/*
 * Takes from `left` what one class of connections costs among many NAT entries, where each pair of
 * hosts may be a class. False where too little is left. openers_in_doubt() then rules out no more.
 */
bool nat_steps_spend(const struct comparison *comparison, uint64_t *left);

#endif
