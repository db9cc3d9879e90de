/* --print: the rules as loaded, normalised, and in the order in which they are tried. */
#ifndef REPORTS_LISTING_H
#define REPORTS_LISTING_H

#include <stdio.h>

#include "engine/load/firewall.h"

/* Where there is more than one kind of file, a comment names each part. */
void listing_write(FILE *out, const struct firewall *firewall);
/* Only filter and NAT rules, as ipfstat and ipnat list them, each with its source line. */
void listing_write_numbered(FILE *out, const struct firewall *firewall);

#endif
