/* Host and service names: the built-in ones, and those of --hosts and --services. */
#ifndef PARSERS_NAMES_H
#define PARSERS_NAMES_H

#include "base/address.h"
#include "base/error.h"
#include "base/hashmap.h"
#include "ir/source.h"
#include "ir/vocabulary.h"

/* Starts as {0}, which knows the built-in names. */
struct names {
    struct arena arena;
    struct hashmap hosts;
    struct hashmap services;
};

/* Files in the forms of hosts(5) and services(5). An error names the file and line. */
bool names_add_hosts(struct names *names, const struct source *source, struct error *error);
bool names_add_services(struct names *names, const struct source *source, struct error *error);

/* FAMILY_ANY prefers an IPv4 address. */
bool names_find_host(const struct names *names, const char *name, enum family family,
                     struct address *address);
/* Only among those of --services. */
bool names_find_given_service(const struct names *names, const char *name, uint8_t protocol,
                              uint32_t *port);
/* Among those and the common ones. Protocol 0 takes either TCP or UDP. */
bool names_find_service(const struct names *names, const char *name, uint8_t protocol,
                        uint16_t *port);
void names_free(struct names *names);

#endif
