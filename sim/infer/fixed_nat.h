/* Undoes the translations that need no session to be known: those of rdr to one host, and bimap. */
#ifndef SIM_INFER_FIXED_NAT_H
#define SIM_INFER_FIXED_NAT_H

#include "engine/load/nat_table.h"
#include "engine/packet/packet.h"

/* The entries that can be undone, indexed by what they make of a packet. */
struct fixed_nat {
    const struct nat_table *table;
    struct arena arena;
    VECTOR(const struct nat_entry *) entries[DIRECTION_COUNT]; /* by position in the index */
    const struct match_index *index[DIRECTION_COUNT];
};

void fixed_nat_init(struct fixed_nat *fixed, const struct nat_table *table);
/*
 * Takes a decoded packet as it would look after NAT, and gives it a form that such a rule would
 * turn into exactly that. False where there is none, and it is left alone.
 */
bool fixed_nat_undo(const struct fixed_nat *fixed, struct packet *packet);
void fixed_nat_free(struct fixed_nat *fixed);

#endif
