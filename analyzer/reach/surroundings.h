/* Which hosts lie where around the firewall, as ranges. It is what words for a row leave unsaid. */
#ifndef ANALYZER_REACH_SURROUNDINGS_H
#define ANALYZER_REACH_SURROUNDINGS_H

#include "analyzer/query/places.h"
#include "analyzer/reach/rows.h"
#include "analyzer/sets/address_wording.h"

/* Of one family. Every list is the table's. */
struct neighbourhood {
    bool is_considered;
    bool has_routes;
    struct address_ranges own; /* as far as --if gives them */
    struct address_ranges link_local;
    struct address_ranges hosts;    /* all others that a host can have */
    struct address_ranges routable; /* those, and its own */
    struct address_ranges unplaced; /* of those, the ones whose way is not known for sure */
    struct address_ranges *behind;  /* by interface: the hosts that lie there, or may */
    bool *is_bounded;               /* by interface: they are those of its networks and routes */
    bool owns_no_more;              /* each interface has its addresses */
    pool_vector pools;
};

struct surroundings {
    const struct symbols *symbols;
    uint32_t interface_count; /* with INTERFACE_OTHER */
    bool is_whole;            /* the site has no interface but those that are named */
    struct neighbourhood families[2];
};

void surroundings_read(struct surroundings *surroundings, struct reach_table *table,
                       const struct places *places);

static inline const struct neighbourhood *surroundings_in(const struct surroundings *surroundings,
                                                          enum family family)
{
    return &surroundings->families[family == FAMILY_INET6];
}

/*
 * The shortest words for all of `needed` and no other address of `context`. "any" and a pool's name
 * may take in hosts that lie elsewhere, but a network may not.
 */
struct address_wording surroundings_word(const struct surroundings *surroundings,
                                         struct arena *arena, enum family family,
                                         struct address_ranges needed,
                                         struct address_ranges context, bool may_be_any);
/* Whether a reader can tell from the words that they speak of this family alone. */
bool wording_shows_family(const struct address_wording *wording, enum family family);
/* "em0", or "other interfaces". */
const char *surroundings_interface_name(const struct surroundings *surroundings, uint32_t id);

#endif
