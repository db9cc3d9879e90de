/* Telling the hit counts of `ipfstat -h` from collection numbers, which stand in the same place. */
#ifndef PARSERS_IPF_LISTING_H
#define PARSERS_IPF_LISTING_H

#include "ir/source.h"

bool listing_has_hit_counts(const struct source *source);

#endif
