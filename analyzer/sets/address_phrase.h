/* The addresses of a class of traffic, in the admin's terms. For this folder only. */
#ifndef ANALYZER_SETS_ADDRESS_PHRASE_H
#define ANALYZER_SETS_ADDRESS_PHRASE_H

#include "analyzer/sets/store.h"

struct address_phrase {
    const char *text; /* "10.0.0.0/8 but not pool/guests" */
    /*
     * A pool may hold addresses of both families, so words that name one can be read in the other
     * family too. These are the values of the field that they then stand for.
     */
    struct packet_set other_family;
};

/*
 * The shortest words for all of `needed` and nothing beyond `allowed`. Both sets test only `field`,
 * and `needed` is inhabited. A long list ends in "and 212 more".
 */
struct address_phrase address_phrase_find(struct packet_set needed, struct packet_set allowed,
                                          enum field field, enum family family,
                                          struct arena *arena);

#endif
