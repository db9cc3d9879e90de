/* What the checks ask about the site's own networks. `field` is FIELD_SRC or FIELD_DST. */
#ifndef ANALYZER_CHECKS_NETWORKS_H
#define ANALYZER_CHECKS_NETWORKS_H

#include "analyzer/checks/context.h"

/* The first and last addresses of the networks that --if gives, which no host has. */
struct packet_set networks_edges(const struct check_context *lint, enum field field);
/* The addresses that other hosts can have on a network that --if gives. */
struct packet_set networks_hosts_on(const struct check_context *lint, enum field field,
                                    struct network network);
/* NULL where none is given. */
const struct topology_route *networks_default_route(const struct check_context *lint,
                                                    enum family family);
/* The addresses that a host can have and a router passes on. */
struct packet_set networks_routable(const struct check_context *lint, enum field field);
/* The addresses that --if or a --route other than the default puts somewhere. */
struct packet_set networks_stated(const struct check_context *lint, enum field field);
/* "10.0.0.0/24", without the host bits that --if has. */
const char *networks_text(const struct check_context *lint, struct network network);

#endif
