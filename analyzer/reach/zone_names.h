/* What a zone is called: "em1", "em1 pool/admins", "rest of em1". For this folder only. */
#ifndef ANALYZER_REACH_ZONE_NAMES_H
#define ANALYZER_REACH_ZONE_NAMES_H

#include "analyzer/reach/matrix.h"

/* How much of its place a zone is. */
enum zone_share {
    SHARE_ALL,
    SHARE_SOME,
    SHARE_REST,
};

struct zone_namer {
    const struct reach *reach;
    enum reach_side side;
    bool defines_rest; /* as the zones that it is the rest of may not be shown */
    size_t number;     /* of the place's zones so far whose words are too long for a name */
};

/* Sets its name and its definition. */
void zone_name(struct zone_namer *namer, struct zone *zone, enum zone_share share);

#endif
