/* The filter rules that an edit has touched. A packet that meets none of them fares as before. */
#ifndef ANALYZER_DIFF_SUSPECTS_H
#define ANALYZER_DIFF_SUSPECTS_H

#include "analyzer/diff/comparison.h"

/* How a rule can bear on the verdict of a packet that it matches. In the order of inquiry. */
enum influence {
    INFLUENCE_DECIDES, /* only by having the last word */
    INFLUENCE_STEERS,  /* also by changing which other rules are tried */
    INFLUENCE_LOGS,    /* not at all */
    INFLUENCE_COUNT,
};

struct suspect {
    const struct rule *rule; /* NULL for the default verdict, or for all rules at once */
    enum side side;
    const struct rule *partner; /* the old rule, where only a pool's content may have changed */
    unsigned edited_aspects;    /* where only its handling was edited; else zero */
    enum influence influence;
    enum direction direction;
    enum family family;
    struct cause cause;
};

typedef VECTOR(struct suspect) suspect_vector;

/* Remarks, besides, on edits to the lists that give no verdict: accounting and icmp-head groups. */
void suspects_find(struct comparison *comparison, suspect_vector *suspects);
/* The packets, as the filter sees them, on which the suspect can have made a difference. */
struct packet_set suspect_packets(struct comparison *comparison, const struct suspect *suspect);

#endif
