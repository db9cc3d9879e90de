/*
 * Timeout queues. Entries that share a lifetime wait in one queue, oldest first, so a touch is a
 * move to the back and an idle entry costs nothing until it is due.
 */
#ifndef ENGINE_STATE_EXPIRY_H
#define ENGINE_STATE_EXPIRY_H

#include "base/vector.h"
#include "engine/packet/packet.h"

/* A member of each entry; CONTAINER_OF leads back to the entry. Starts as {0}. */
struct expiry_link {
    struct expiry_link *older;
    struct expiry_link *newer;
    timestamp touched;
    timestamp deadline;
};

struct expiry_queue {
    struct expiry_link ring; /* `ring.newer` is the oldest entry */
    timestamp lifetime;
};

/* Starts as {0}. */
struct expiry {
    VECTOR(struct expiry_queue *) queues;
    timestamp now;
    timestamp quiet_until; /* nothing is due before this */
};

/* The one queue with this lifetime, made at first use. This searches, so keep the result. */
NEVER_NULL struct expiry_queue *expiry_queue(struct expiry *expiry, timestamp lifetime);
/* Starts the entry's life anew in `queue`, whether or not it was in one. */
void expiry_touch(struct expiry *expiry, struct expiry_link *link, struct expiry_queue *queue);
/* Gives the entry only `lifetime` more. False, doing nothing, where that has passed `since`. */
bool expiry_cut_short(struct expiry *expiry, struct expiry_link *link, timestamp since,
                      timestamp lifetime);
/* Makes the entry due after `lifetime`, or once those ahead of it in its queue are gone. */
void expiry_hasten(struct expiry *expiry, struct expiry_link *link, timestamp lifetime);
/* Does nothing to a link that is in no queue. */
void expiry_remove(struct expiry_link *link);

/* The clock never runs backwards, though a capture's may. */
static inline void expiry_set_clock(struct expiry *expiry, timestamp now)
{
    expiry->now = GREATER(expiry->now, now);
}

/* Removes and returns the entry with the earliest deadline, if the clock has reached it. */
struct expiry_link *expiry_take_due(struct expiry *expiry);
/* Removes and returns the entry with the earliest deadline, due or not. NULL when none is left. */
struct expiry_link *expiry_take_next(struct expiry *expiry);
/* The entry of any queue that has been idle longest, left in place. May be NULL. */
struct expiry_link *expiry_idlest(const struct expiry *expiry);
void expiry_free(struct expiry *expiry);

#endif
