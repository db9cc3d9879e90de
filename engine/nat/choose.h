/* Finds the translation of a new flow, stepping past those that are in use. */
#ifndef ENGINE_NAT_CHOOSE_H
#define ENGINE_NAT_CHOOSE_H

#include "engine/load/dstlist.h"
#include "engine/load/nat_plan.h"

struct end_cursor {
    struct address address;
    uint16_t port;
    struct dstlist *list; /* shared by the entries that name it; NULL stands for an unused one */
};

/* The field that a rewrite rule changes next. */
enum rewrite_step {
    STEP_SRC_ADDRESS,
    STEP_SRC_PORT,
    STEP_DST_ADDRESS,
    STEP_DST_PORT,
};

/* How far an entry has come through its addresses and ports. */
struct nat_cursor {
    struct end_cursor src;
    struct end_cursor dst;
    enum rewrite_step step;
};

struct nat_choice {
    const struct firewall *firewall;
    const struct nat_entry *entry;
    struct nat_cursor *cursor;
    uint32_t interface;
    struct flow before;
    const struct address *remembered; /* what this host was given before; may be NULL */
    struct random *random;            /* NULL picks the lowest port */
    /* Whether replies to such a packet would go to another session. NULL while there is none. */
    bool (*is_taken)(void *context, const struct flow *after);
    void *context;

    /* The results. */
    struct flow after;
    bool ends_turn;      /* a round-robin entry is to move behind its peers */
    const char *unknown; /* the name of an address for which the stand-in was used */
};

struct nat_cursor nat_cursor_start(const struct nat_plan *plan);
/* False where the entry has nothing free. The cursor may move either way, as IPFilter's does. */
bool nat_choose(struct nat_choice *choice);

#endif
