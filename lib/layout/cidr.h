/* The layout of a Postfix CIDR table. */
#ifndef LIB_LAYOUT_CIDR_H
#define LIB_LAYOUT_CIDR_H

#include "lib/layout/page.h"

void cidr_lay_out(struct page *page, const struct source *source);

#endif
