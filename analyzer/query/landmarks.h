/* All by which firewalls can tell one address from another, as a source or a destination. */
#ifndef ANALYZER_QUERY_LANDMARKS_H
#define ANALYZER_QUERY_LANDMARKS_H

#include "analyzer/sets/runs.h"

/* Starts as {0}, and must not move. */
struct landmarks {
    struct arena arena;
    struct pool networks; /* of the rules, NAT, the small pools and the site */
    VECTOR(const struct address_set *) large_pools;
    struct hashmap seen_pools;
    run_vector computed[2]; /* by FIELD_FAMILY: where NAT carries host bits over, so all differ */
    bool has_holey_mask;    /* so that any two addresses may differ */
    const struct address_set *cells; /* of `networks`, made at the first need */
};

/* Those of the engine itself come with each firewall. */
void landmarks_add_firewall(struct landmarks *landmarks, const struct firewall *firewall);
void landmarks_add_match(struct landmarks *landmarks, const struct match *match);
void landmarks_free(struct landmarks *landmarks);

struct address_classes {
    VECTOR(struct address_ranges) alike; /* no landmark parts any of these */
    struct address_ranges unlike;
};

/* Sorts the addresses. The result lasts as long as the landmarks, to which none may be added. */
struct address_classes landmarks_classify(struct landmarks *landmarks, struct address_ranges runs,
                                          enum family family);

#endif
