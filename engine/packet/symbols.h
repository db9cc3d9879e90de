/*
 * Numbers for interfaces and for conditions that cannot be known offline. Firewalls that are
 * compared share one table, so that an id means the same in each.
 */
#ifndef ENGINE_PACKET_SYMBOLS_H
#define ENGINE_PACKET_SYMBOLS_H

#include "base/hashmap.h"
#include "base/vector.h"
#include "engine/packet/field.h"

enum {
    /* Stands for every interface that has no id of its own. */
    INTERFACE_OTHER = 0,
};

/* The name of an UNKNOWN_TAG that the packet carries is this, then the tag. */
#define NAT_TAG_PREFIX "the NAT tag "

enum unknown_kind {
    UNKNOWN_HOST,
    UNKNOWN_INTERFACE_ADDRESS,
    UNKNOWN_POOL,
    UNKNOWN_PROGRAM,
    UNKNOWN_TAG,
    UNKNOWN_OTHER,
};

/* "The field is in this set": the same condition wherever kind, name and field recur. */
struct unknown {
    uint32_t id;
    enum unknown_kind kind;
    const char *name; /* as a message would say it: "www.example.org", "em0/32", "pool/7" */
    enum field field; /* FIELD_COUNT where it is about no one field */
    const char *identity;
    const struct unknown *mirror; /* the same of the other address; NULL until those are added */
};

/* Starts as {0}. */
struct symbols {
    struct arena arena;
    struct hashmap interface_ids;
    string_vector interface_names; /* of ids 1 and up */
    const char *other_name;        /* for INTERFACE_OTHER */
    struct hashmap unknown_ids;
    VECTOR(struct unknown *) unknowns;
};

uint32_t symbols_add_interface(struct symbols *symbols, const char *name);
/* INTERFACE_OTHER where it has no id. */
uint32_t symbols_find_interface(const struct symbols *symbols, const char *name);
/* For INTERFACE_OTHER, a name that has no id. */
const char *symbols_interface_name(const struct symbols *symbols, uint32_t id);
/* Whether it is named lo, lo0 or the like. */
bool interface_is_loopback(const char *name);
bool symbols_is_loopback(const struct symbols *symbols, uint32_t id);

const struct unknown *symbols_add_unknown(struct symbols *symbols, enum unknown_kind kind,
                                          const char *name, enum field field);
/* The same for a condition that `identity` tells from others, where its name would not. */
const struct unknown *symbols_add_unknown_as(struct symbols *symbols, enum unknown_kind kind,
                                             const char *identity, const char *name,
                                             enum field field);
/* Gives each condition on an address its mirror, for a reply has the two the other way round. */
void symbols_add_mirrors(struct symbols *symbols);
/* The tag that the condition asks of a packet, or NULL for any other kind. */
const char *unknown_nat_tag(const struct unknown *unknown);
void symbols_free(struct symbols *symbols);

#endif
