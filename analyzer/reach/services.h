/* The services of a row or of a cell, and their words: "tcp ssh, http; udp domain; ping". */
#ifndef ANALYZER_REACH_SERVICES_H
#define ANALYZER_REACH_SERVICES_H

#include "analyzer/reach/rows.h"

/* Between which hosts of two zones a service works. */
enum extent {
    EXTENT_ALL,
    EXTENT_SOME_SERVERS, /* "ssh*": each client reaches one, at least */
    EXTENT_SOME_CLIENTS, /* "[tcp ssh]" */
    EXTENT_COUNT,
};

struct service {
    enum reach_protocol protocol;
    struct address_ranges ports;
    struct address_ranges source_ports;
    struct address_ranges server_ports; /* empty where they are those that the client calls */
    enum family family;                 /* FAMILY_ANY where that goes without saying */
    enum extent extent;
    bool is_conditional; /* "?" */
};

typedef VECTOR(struct service) service_vector;

enum port_style {
    PORTS_BY_NUMBER, /* "22" */
    PORTS_BY_NAME,   /* "ssh" */
    PORTS_WITH_NAME, /* "22 (ssh)" */
};

/* Whether only their ports differ. */
bool services_are_alike(const struct service *a, const struct service *b);
/* Adds its ports to a service that is alike, if there is one. */
void services_add(struct reach_table *table, service_vector *services, struct service service);
void services_print(struct strbuf *out, const service_vector *services, enum port_style style);
void ports_print(struct strbuf *out, struct address_ranges ports, enum reach_protocol protocol,
                 enum port_style style);

#endif
