/*
 * What a change does to its own gate.
 *
 * Whatever would make the gate milder, for this change or for the next, is a `gate-changed`
 * finding, and the change is judged without it. Whatever makes it stricter counts at once.
 */
#ifndef LIB_FLEET_LOOSENING_H
#define LIB_FLEET_LOOSENING_H

#include "lib/fleet/side.h"

struct gate_review {
    struct site_side *old; /* for a site that is new, it has the settings above, and no rules */
    struct site_side *new;
    struct lint_options *judged; /* starts as those of `new` */
    struct findings *findings;
};

static inline bool review_is_of_new_site(const struct gate_review *review)
{
    return review->old->rules.files.count == 0;
}

/* Reports, and leaves in `judged` and in both sides' limits what the change is to be judged by. */
void gate_review(const struct gate_review *review);

/* Its larger parts. */
void review_settings(const struct gate_review *review);
void review_promises(const struct gate_review *review);

#endif
