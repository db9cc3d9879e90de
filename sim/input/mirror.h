/* The tunnels in which switches and clouds send mirrored traffic: ERSPAN, VXLAN and GRE. */
#ifndef SIM_INPUT_MIRROR_H
#define SIM_INPUT_MIRROR_H

#include "sim/input/input_packet.h"

struct mirror_opener *mirror_opener_new(void);
/*
 * Makes the frame the one inside its tunnel. False where it has none. Only one tunnel is taken off,
 * as a tunnel that was mirrored is what the firewall saw.
 */
bool mirror_open(struct mirror_opener *opener, struct frame *frame);
void mirror_opener_free(struct mirror_opener *opener);

/* The name of the tunnel that mirror_open would take off, or NULL. */
const char *mirror_name(const struct input_packet *input);

#endif
