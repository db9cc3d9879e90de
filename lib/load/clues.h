/* What rule files give away about the system that they are for, apart from their grammar. */
#ifndef LIB_LOAD_CLUES_H
#define LIB_LOAD_CLUES_H

#include "lib/load/loaded.h"

/* Sets of systems have one bit for each enum dialect_id. */
enum {
    ON_FREEBSD = 1U << DIALECT_FREEBSD,
    ON_NETBSD = 1U << DIALECT_NETBSD,
    ON_ILLUMOS = 1U << DIALECT_ILLUMOS,
    ON_SMARTOS = 1U << DIALECT_SMARTOS,
    ON_BSD = ON_FREEBSD | ON_NETBSD,
    ON_SUNOS = ON_ILLUMOS | ON_SMARTOS,
    ON_ANY_SYSTEM = ON_BSD | ON_SUNOS,
};

struct system_clue {
    unsigned systems;  /* that it points to; none where there is no such clue */
    unsigned possible; /* that it leaves open */
    const char *reason;
};

/*
 * Where the files lie, what they are called, and words that only one system writes. Of a path in a
 * git work tree only the part within the tree counts, so that every checkout gives the same answer.
 */
struct system_clue clue_from_marks(struct arena *arena, const struct loaded *loaded);
/* The drivers that the interfaces of the parsed rules are named after. */
struct system_clue clue_from_interfaces(struct arena *arena, const struct ruleset *ruleset);
/* What is usual on some systems, and possible on all: a file of its own for IPv6, or `net0`. */
struct system_clue clue_from_habits(struct arena *arena, const struct ruleset *ruleset);

#endif
