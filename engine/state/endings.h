/*
 * The state entries and NAT sessions that have ended, so that --explain can say why a packet finds
 * none. They are kept only on request, and then only the latest, so memory stays bounded.
 */
#ifndef ENGINE_STATE_ENDINGS_H
#define ENGINE_STATE_ENDINGS_H

#include "engine/filter/explain.h"
#include "engine/load/tunables.h"
#include "engine/state/expiry.h"

/* The setting that gave an entry its time. Starts as {0}, which is none that has a name. */
struct timeout_source {
    bool is_age_of_rule;
    uint8_t count; /* two, where they are equal and either may have applied */
    enum tunable_id tunables[2];
};

struct ended_entry {
    enum session_kind kind;
    enum session_end end;
    struct span rule;
    uint64_t first_packet;
    struct flow flows[2]; /* state: the flow and its reverse; NAT: what arrives in each direction */
    bool has_open_ports;  /* a port that is zero stands for any */
    struct timeout_source timeout;
    timestamp renewed;
    timestamp due;
    timestamp ended;
};

/* Starts with `firewall` set. */
struct endings {
    const struct firewall *firewall;
    VECTOR(struct ended_entry) ring;
    uint64_t added;
};

/* Takes the tunable for a source of the entry's timeout, if it is of that length. */
void timeout_source_consider(struct timeout_source *source, const struct firewall *firewall,
                             const struct expiry_link *link, enum tunable_id id);
/* `queue` may be NULL. */
bool timeout_is_of_queue(const struct expiry_link *link, const struct expiry_queue *queue);

void endings_add(struct endings *endings, const struct ended_entry *entry);
/* Tells of the last entry of this kind that the packet's flow had, if any. */
void endings_explain(const struct endings *endings, enum session_kind kind,
                     enum direction direction, const struct flow *flow, timestamp now,
                     const struct explainer *explainer);
/* Forgets them all, and frees their memory. */
void endings_clear(struct endings *endings);

#endif
