/* Which rules keep another from its packets, and how. */
#ifndef ANALYZER_CHECKS_CULPRITS_H
#define ANALYZER_CHECKS_CULPRITS_H

#include "analyzer/checks/groups.h"

enum loss {
    LOSS_TAKEN_FIRST, /* the scan stopped before the victim */
    LOSS_OVERRIDDEN,  /* the victim matched, and so did a later rule */
    LOSS_SKIPPED,
    LOSS_STOPPED, /* a rule without a verdict ended the scan */
    LOSS_STATE,   /* the victim matched, but could not keep state */
    LOSS_OTHER,   /* no one rule is to blame */
};

struct culprit {
    enum loss loss;
    const struct rule *rule; /* NULL for LOSS_STATE and LOSS_OTHER */
    /* For LOSS_TAKEN_FIRST: the last rule of the victim's own list that the packet met, if any. */
    const struct rule *obstacle;
    bool reaches_victim;
    struct witness witness;
};

typedef VECTOR(struct culprit) culprit_vector;

static inline bool culprit_is_guard(const struct culprit *culprit)
{
    return culprit->rule != NULL && rule_is_guard(culprit->rule);
}

/* Why the victim does not decide this packet, which is one of its own. */
struct culprit culprit_of(struct analysis *analysis, const struct rule *victim,
                          const struct example *example);

/*
 * Appends a small set of culprits that between them take all of `packets`, of which the victim
 * decides none; with `ordinary_only`, all the ordinary ones. False where a limit was passed.
 */
bool blame_find(struct analysis *analysis, const struct rule *victim, struct packet_set packets,
                bool ordinary_only, culprit_vector *culprits);

/* Whether one from `first` on lets the scan go on once it has all the state that it may keep. */
bool blame_gives_way(const culprit_vector *culprits, size_t first);

/* What a set of culprits does to `object`: "lines 6 and 9 block all its packets first". */
const char *blame_text(struct arena *arena, const culprit_vector *culprits, const char *object,
                       struct span from);
/* Adds each guilty line once, in file order. */
void blame_relate(struct finding *finding, const culprit_vector *culprits);

#endif
