/*
 * Holds the files against dumps of what a kernel had loaded, and gives each rule its counter.
 *
 * A dump says nothing of the options that made it, so a list or a family counts as covered only on
 * a sign in the dumps. What is not covered is never called missing.
 *
 *     listed_form.c   a rule as ipfstat would show it
 *     pairing.c       which loaded rule is which of the files
 *     drift.c         which lists there are to pair
 *     drift_report.c  the findings
 */
#ifndef ANALYZER_DIFF_DRIFT_H
#define ANALYZER_DIFF_DRIFT_H

#include "engine/load/firewall.h"
#include "ir/dump.h"

/* What the dumps say of one rule of the files. Both flags are set where they disagree. */
struct standing {
    bool is_loaded;
    bool is_missing;
    const char *doubt; /* where it is neither: why that cannot be told */
    bool is_loose;     /* it was recognised without the parts that are not known here */
    bool has_hits;
    uint64_t hits; /* the highest, since a later dump includes the counts of an earlier one */
};

struct drift {
    struct standing *of_rule; /* by rule id */
    struct standing *of_nat;  /* by entry id; a bimap has only its first entry's */
    bool is_found;
};

/* The result lives in the findings' arena. */
struct drift drift_find(const struct firewall *firewall, const dump_vector *dumps,
                        struct findings *findings);
/* False for the second entry of a bimap. */
bool drift_lists_nat_entry(const struct firewall *firewall, size_t id);

#endif
