/* Forged sources: which cannot arrive on an interface, and whether one gains its sender anything.
 */
#ifndef ANALYZER_CHECKS_FORGERY_H
#define ANALYZER_CHECKS_FORGERY_H

#include "analyzer/checks/arrival.h"

/* From the most telling to the least. */
enum forged_source {
    FORGED_NEIGHBOUR, /* of a network that --if or --route puts behind another interface */
    FORGED_OWN,
    FORGED_LOOPBACK,
    FORGED_DISTANT, /* a public one that only the default route puts elsewhere */
    FORGED_KIND_COUNT,
};

struct forgery {
    uint32_t interface;
    enum forged_source kind;
    struct path_result run;
};

/* Whether --if or --route names it, and it is not loopback. */
bool interface_is_described(const struct check_context *lint, uint32_t interface);
/* The packets, on any interface, from the hosts that lie behind this one or may. */
struct packet_set sources_belonging(const struct check_context *lint, uint32_t interface);
/*
 * Finds a packet in `among` with a forged source that the rule lets in on the interface, whatever
 * the unknowns are, while the same packet from each source that belongs there is blocked.
 */
bool forgery_find(struct check_context *lint, const struct rule *rule, uint32_t interface,
                  struct packet_set among, struct forgery *found);

#endif
