/*
 * The rule scan over a box of packets. It is for listing all that an allow list of thousands of
 * rules passes, which takes fifty times as long with packet sets.
 *
 * It has no account of the scan of its own. It runs one packet on the engine, and packets that
 * match the same of the rules that were tried for that one must get the same result.
 */
#ifndef ANALYZER_REACH_BOX_SCAN_H
#define ANALYZER_REACH_BOX_SCAN_H

#include "analyzer/query/scans.h"
#include "analyzer/reach/ends.h"

struct scanned_box {
    struct ends ends;
    struct scan_result result;
};

typedef VECTOR(struct scanned_box) scanned_box_vector;

/* NULL for a firewall with rules that it cannot follow, such as `call` or `block ... to`. */
struct box_scans *box_scans_new(const struct firewall *firewall, struct scans *scans);
void box_scans_free(struct box_scans *scans);

/* Sets all of the packets but their ends. The example's unknowns must all be false. */
void box_scans_aim(struct box_scans *scans, const struct example *frame);
/*
 * Appends disjoint parts of the box, each with one result, and their lists in the arena. It leaves
 * out those that are blocked and make no state. False where it gives up, as boxes do not suit.
 */
bool box_scan(struct box_scans *scans, struct arena *arena, const struct ends *box,
              scanned_box_vector *parts);
/* Its count of steps, to which those of a worker are added. */
uint64_t *box_scans_steps(struct box_scans *scans);
/* The limit on ranges in the arena or on steps that has made a scan give up, or LIMIT_COUNT. */
enum limit_id box_scans_passed_limit(const struct box_scans *scans, const struct arena *arena);

#endif
