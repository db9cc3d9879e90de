/* How an engine is to run, which each of its stages is told. */
#ifndef ENGINE_FILTER_OPTIONS_H
#define ENGINE_FILTER_OPTIONS_H

#include "engine/filter/explain.h"
#include "engine/filter/outcome.h"

struct engine_options {
    bool verify_checksums;
    bool plain_scan;                /* try each rule in turn: the reference for the index */
    const struct rule_index *index; /* NULL, or one that is built already */
    uint64_t seed;
    uint64_t *rule_matches; /* NULL, or a counter for each rule's id, raised at each match */
    struct engine_listener listener;
    struct endings *endings; /* NULL until engine_remember_endings() */
};

#endif
