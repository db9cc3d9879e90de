/*
 * Finds the frames that only show a packet again: on a VLAN and its parent, on a bridge and its
 * port, in a second capture, or from a mirror that sends it twice.
 *
 * A copy has the packet's bytes, but for the TTL and the checksums, and is seen soon after it at
 * another spot. A retransmission comes by a spot that has seen the packet already, so it is new.
 * Only where the first frames show that one spot sees packets twice as a rule is that allowed for.
 * A packet's way in and its way out are two legs and not copies, unless the run makes both itself.
 */
#ifndef SIM_INPUT_COPIES_H
#define SIM_INPUT_COPIES_H

#include "base/hashmap.h"
#include "sim/input/frame.h"

struct copy_options {
    bool forwards;
    uint32_t known_interfaces; /* the rules or the options name those with ids up to this */
};

enum copy_cause {
    COPY_SEEN_ELSEWHERE,
    COPY_DOUBLED,
    COPY_RETRIED,
};

/* Starts as {0}, which finds none. */
struct copy_finder {
    struct copy_options options;
    struct sighting *sightings; /* NULL until it is needed */
    bool is_started;
    bool is_needed; /* it rests while nothing hints at copies, as it costs time */
    unsigned most_at_one_spot;
    struct copy_lesson *lesson; /* only while it learns */
    uint64_t counted;           /* the number of the last frame that the next two include */
    VECTOR(uint64_t) frames_on; /* by interface id */
    struct hashmap shared;      /* for two interfaces, how many packets both have seen */
    struct hashmap better_interfaces;
    struct arena arena;

    uint64_t copies;
    uint64_t first_copy; /* these two are packet numbers */
    uint64_t first_original;
    enum copy_cause first_cause;
    uint64_t moved; /* frames that took the interface of their copies */
    uint32_t first_moved_from;
    uint32_t first_moved_to;
};

/* Learns from the first frames, and marks them. */
void copy_finder_start(struct copy_finder *finder, struct copy_options options,
                       struct frame *sample, size_t count);
/* Omits the frame if it is a copy. May give it the interface on which its copy will be seen. */
void copy_finder_mark(struct copy_finder *finder, struct frame *frame, uint64_t number);
void copy_finder_free(struct copy_finder *finder);

static inline bool copy_finder_wants(const struct copy_finder *finder, const struct frame *frame)
{
    return finder->is_needed || (frame->tap != 0 && finder->is_started);
}

#endif
