/* The guesses worth weighing for a capture about which nothing was stated. */
#ifndef SIM_INFER_GUESSES_H
#define SIM_INFER_GUESSES_H

#include "sim/infer/evidence.h"

typedef VECTOR(struct guess) guess_vector;

/* Appends the busiest addresses as the firewall, then the networks around them on either side. */
void guesses_add(guess_vector *guesses, const struct evidence_inquiry *inquiry);

/* The /24 or /64 of the address. */
struct network usual_network(struct address address);

#endif
