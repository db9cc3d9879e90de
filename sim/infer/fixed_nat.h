/* Undoes the translations that need no session to be known: those of rdr to one host, and bimap. */
#ifndef SIM_INFER_FIXED_NAT_H
#define SIM_INFER_FIXED_NAT_H

#include "engine/load/nat_table.h"
#include "engine/packet/packet.h"

/*
 * Takes a decoded packet as it would look after NAT, and gives it a form that such a rule would
 * turn into exactly that. False where there is none, and it is left alone.
 */
bool fixed_nat_undo(const struct nat_table *table, struct packet *packet);

#endif
