/* How a packet that crosses the firewall goes on, once the inbound rules have seen it. */
#ifndef ANALYZER_ONWARD_H
#define ANALYZER_ONWARD_H

#include "analyzer/fate.h"

enum onward {
    ONWARD_NONE,          /* it does not cross, or was stopped on the way in */
    ONWARD_BY_RULES,      /* the outbound rules decide */
    ONWARD_OUT_OF_WINDOW, /* they do too, after its own state has refused it */
    ONWARD_BY_STATE,      /* the state made on the way in lets it out */
    ONWARD_STATE_BLOCKS,  /* that state was made from a log or skip rule, and passes nothing */
    ONWARD_ROUTED,        /* an inbound rule sends it out itself, past the outbound rules */
    ONWARD_ELSEWHERE,     /* the same, but on another interface, which counts as blocked */
};

bool onward_asks_rules(enum onward onward);
bool onward_blocks(enum onward onward);

/* One question about packets that leave by one interface. */
struct crossing {
    const struct firewall *firewall;
    struct fates *fates;
    const char *via;
    /* Strict state lets some segments out only if they have no data: take the case sought. */
    bool seeks_pass;
    /* Inbound rules that can match last without deciding, and so take over state and routes. */
    VECTOR(const struct rule *) takers;
};

struct crossing crossing_open(const struct firewall *firewall, struct fates *fates, uint32_t via,
                              bool seeks_pass);
void crossing_close(struct crossing *crossing);

enum onward crossing_onward(const struct crossing *crossing, const struct witness *inbound);
/* A large part of `seen` that holds the witness, gets its inbound verdict and goes on as it does.
 */
struct packet_set crossing_shared(const struct crossing *crossing, struct packet_set seen,
                                  const struct witness *inbound);

#endif
