/*
 * Sets that outlive their store, as lists of nodes. For this folder only.
 *
 * Which packets can exist takes milliseconds to work out, and each trial of a fix opens several
 * stores that all need it. Like BuDDy itself, the lists belong to the process.
 */
#ifndef ANALYZER_SETS_BLUEPRINT_H
#define ANALYZER_SETS_BLUEPRINT_H

#include "analyzer/sets/store.h"

/* Adds all that the match says. It has no pool and no unknown, since those belong to one store. */
void blueprint_key_add(struct strbuf *key, const struct match *match);
/* False where none is kept under this key. */
bool blueprint_build(struct set_store *store, const struct strbuf *key, struct packet_set *set);
/* Only the latest few are kept. */
void blueprint_keep(struct packet_set set, const struct strbuf *key);

#endif
