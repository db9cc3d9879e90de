/* How long a NAT session lives after each packet. */
#ifndef ENGINE_NAT_AGEING_H
#define ENGINE_NAT_AGEING_H

#include "engine/nat/sessions.h"
#include "engine/state/endings.h"

struct nat_ageing {
    struct expiry expiry;
    const struct dialect *dialect;
    struct expiry_queue *tcp[TCP_PHASE_COUNT];
    struct expiry_queue *udp[2]; /* after a forward packet, and after a reply */
    struct expiry_queue *icmp[2];
    struct expiry_queue *other;
};

void nat_ageing_init(struct nat_ageing *ageing, const struct firewall *firewall);
/* Gives a session its first timeout, or the same again. */
void nat_ageing_start(struct nat_ageing *ageing, struct nat_session *session);
void nat_ageing_touch(struct nat_ageing *ageing, struct nat_session *session,
                      const struct packet *packet, bool reverse);
/* The setting from which the session has the timeout that is running. */
struct timeout_source nat_timeout_source(const struct firewall *firewall,
                                         const struct nat_session *session);

#endif
