/* What an empty diff cannot vouch for: it knows only these files, and tables that are not full. */
#ifndef LIB_FIX_RESERVATIONS_H
#define LIB_FIX_RESERVATIONS_H

#include "lib/fix/trial.h"

/*
 * Why a way that changes nothing is still not safe to take unseen, completing "but", or NULL.
 * `rules` are those that the finding is about.
 */
const char *reservation_find(const struct loaded *rules, const struct finding *finding,
                             const splice_vector *splices, const struct trial_result *result);

#endif
