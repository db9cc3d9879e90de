/* The networks that no host on the Internet has: private, loopback, link-local and the like. */
#ifndef BASE_RESERVED_H
#define BASE_RESERVED_H

#include "base/address.h"

/* Whether it lies in one of them. Those for documentation stand for public ones, and do not count.
 */
bool network_is_reserved(struct network network);
/* Finds the one that a network with host bits was meant to be, as for fd::/8 or 169.254.0.0/8. */
bool network_meant(struct network written, struct network *meant);

#endif
